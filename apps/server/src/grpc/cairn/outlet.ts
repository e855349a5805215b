import type { Writable } from "node:stream";
import type { CairnError } from "@cairnkv/contract";
import { type cairn, errorToStatus } from "@cairnkv/protocol";
import type { Holding } from "../../limits/quota.js";

/** A grpc-js stream of `Answers`. */
export type AnswerStream = Writable;

/** Sends the answers of one turn as one message, and counts in bytes what the peer has not taken. */
export class Outlet {
  /** grpc-js counts messages, and accepts any number of them. */
  unsentBytes = 0;
  /** Resolves when the stream has ended or broken. */
  readonly finished: Promise<void>;
  readonly #stream: AnswerStream;
  readonly #messageBytes: number;
  readonly #onSent: () => void;
  readonly #state: { readonly revision: number };
  readonly #unsent: Holding;
  #answers: cairn.Answer[] = [];
  #bytes = 0;
  #scheduled = false;

  constructor(
    stream: AnswerStream,
    welcome: cairn.Welcome,
    messageBytes: number,
    onSent: () => void,
    state: { readonly revision: number },
    unsent: Holding,
  ) {
    this.#unsent = unsent;
    this.#state = state;
    this.#stream = stream;
    this.#messageBytes = messageBytes;
    this.#onSent = onSent;
    this.finished = new Promise((resolve) => stream.once("finish", resolve).once("close", resolve));
    this.#write({ answers: [], welcome, goodbye: false }, 0);
  }

  push(answer: cairn.Answer, bytes: number): void {
    if (this.#bytes + bytes > this.#messageBytes) this.#flush();
    this.#answers.push(answer);
    this.#bytes += bytes;
    this.unsentBytes += bytes;
    this.#unsent.add(bytes);
    if (this.#scheduled) return;
    this.#scheduled = true;
    setImmediate(() => {
      this.#scheduled = false;
      this.#flush();
    });
  }

  sayGoodbye(): void {
    this.#flush();
    this.#write({ answers: [], welcome: undefined, goodbye: true }, 0);
  }

  end(error?: CairnError): void {
    this.#flush();
    if (!this.#stream.writable) return;
    if (error === undefined) this.#stream.end();
    else this.#stream.emit("error", errorToStatus(error));
  }

  #flush(): void {
    if (this.#answers.length === 0) return;
    const { revision } = this.#state;
    this.#write({ answers: this.#answers, welcome: undefined, goodbye: false, revision }, this.#bytes);
    this.#answers = [];
    this.#bytes = 0;
  }

  #write(message: cairn.Answers, bytes: number): void {
    if (!this.#stream.writable) return;
    this.#stream.write(message, () => {
      this.unsentBytes -= bytes;
      this.#unsent.add(-bytes);
      this.#onSent();
    });
  }
}
