import { CairnError } from "@cairnkv/contract";
import type { cairn } from "@cairnkv/protocol/internal";
import { Lanes } from "./lanes.js";
import type { ClientStream, Transport } from "./transport.js";

export interface ConnectionListener {
  onAnswers(answers: cairn.Answer[]): void;
  /** Some of what was sent has left the process. */
  onSent(): void;
  onLost(): void;
}

/** One session on one node. Once it has ended it is never used again. */
export class Connection {
  /** Resolves once the server has welcomed it, so nothing is ever sent to a node that is not there. */
  readonly ready: Promise<void>;
  readonly lanes: Lanes;
  listener: ConnectionListener | undefined;
  session = "";
  /** What the node said of itself in its welcome. */
  node: cairn.NodeInfo | undefined;
  /** No answer so far has shown a newer state than this. */
  revision = 0;
  /** The node has turned out to be no longer the primary. Nothing more is sent to it. */
  deposed: CairnError | undefined;
  /** Why it ended, once it has. */
  failure: CairnError | undefined;
  /** The server stopped in good order: no write that it left unanswered was run. */
  saidGoodbye = false;
  /** Another try would be refused in the same way. */
  refused = false;
  messagesAnswered = 0;
  /** A stream accepts any number of messages, so the pipeline keeps the bound. */
  unsentBytes = 0;
  readonly #stream: ClientStream;
  #welcomed: (() => void) | undefined;
  #notReady: ((error: CairnError) => void) | undefined;

  constructor(transport: Transport, address: string, replaces: string, poolSize: number) {
    this.ready = new Promise((resolve, reject) => {
      this.#welcomed = resolve;
      this.#notReady = reject;
    });
    this.#stream = transport.open(address, replaces, { onMessage: this.#receive, onEnd: this.#onEnd });
    this.lanes = new Lanes(
      poolSize - 1,
      (listener) => transport.openLane?.(address, this.session, listener),
      {
        onMessage: this.#receive,
        onEnd: this.#onEnd,
      },
    );
  }

  send(message: Buffer): void {
    if (this.failure !== undefined) return;
    this.unsentBytes += message.length;
    this.#stream.write(message, () => {
      this.unsentBytes -= message.length;
      this.listener?.onSent();
    });
  }

  end(failure: CairnError): void {
    if (this.failure !== undefined) return;
    this.failure = failure;
    this.#stream.close();
    this.lanes.close();
    this.#notReady?.(failure);
    const { listener } = this;
    this.listener = undefined;
    listener?.onLost();
  }

  readonly #receive = (message: cairn.Answers): void => {
    if (message.welcome !== undefined) {
      // It goes back in a header.
      this.session = message.welcome.session.replace(/[^!-~]/g, "");
      this.node = message.welcome.node;
      this.#welcomed?.();
      return;
    }
    this.saidGoodbye ||= message.goodbye;
    this.messagesAnswered++;
    this.revision = Math.max(this.revision, message.revision ?? 0);
    this.listener?.onAnswers(message.answers);
  };

  readonly #onEnd = (failure?: CairnError, refused = false): void => {
    this.refused ||= refused;
    this.end(failure ?? new CairnError("UNAVAILABLE", "the server ended the session"));
  };
}
