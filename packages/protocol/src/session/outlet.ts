import type { CairnError } from "@cairnkv/contract";
import type * as cairn from "../generated/cairn/v1/cairn.js";
import type { AnswerStream, Budget, SessionHost } from "./ports.js";

/** Sends the answers of one turn as one message, and counts in bytes what the peer has not taken. */
export class Outlet {
  /** A stream accepts any number of messages, so the session keeps the bound. */
  unsentBytes = 0;
  /** Resolves when the stream has ended or broken. */
  readonly finished: Promise<void>;
  readonly #stream: AnswerStream;
  readonly #messageBytes: number;
  readonly #onSent: () => void;
  readonly #host: SessionHost;
  readonly #unsent: Budget | undefined;
  #answers: cairn.Answer[] = [];
  #bytes = 0;
  #scheduled = false;

  constructor(
    stream: AnswerStream,
    welcome: cairn.Welcome,
    messageBytes: number,
    onSent: () => void,
    host: SessionHost,
    unsent: Budget | undefined,
  ) {
    this.#unsent = unsent;
    this.#host = host;
    this.#stream = stream;
    this.#messageBytes = messageBytes;
    this.#onSent = onSent;
    this.finished = new Promise((resolve) => stream.onClose(resolve));
    this.#write({ answers: [], welcome, goodbye: false }, 0);
  }

  push(answer: cairn.Answer, bytes: number): void {
    if (this.#bytes + bytes > this.#messageBytes) this.#flush();
    this.#answers.push(answer);
    this.#bytes += bytes;
    this.unsentBytes += bytes;
    this.#unsent?.add(bytes);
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
    this.#stream.end(error);
  }

  #flush(): void {
    if (this.#answers.length === 0) return;
    const revision = this.#host.revision();
    this.#write({ answers: this.#answers, welcome: undefined, goodbye: false, revision }, this.#bytes);
    this.#answers = [];
    this.#bytes = 0;
  }

  #write(message: cairn.Answers, bytes: number): void {
    this.#stream.write(message, () => {
      this.unsentBytes -= bytes;
      this.#unsent?.add(-bytes);
      this.#onSent();
    });
  }
}
