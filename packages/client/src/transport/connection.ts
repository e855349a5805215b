import { CairnError, quote } from "@cairnkv/contract";
import { cairn, errorFromStatus, TRANSPORT } from "@cairnkv/protocol";
import { type ClientDuplexStream, type ServiceError, status } from "@grpc/grpc-js";
import { Channel, type Target } from "./channel.js";
import { Lanes } from "./lanes.js";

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
  /** grpc-js counts messages, and accepts any number of them. */
  unsentBytes = 0;
  readonly #channel: Channel;
  readonly #stream: ClientDuplexStream<Buffer, cairn.Answers>;
  #notReady: ((error: CairnError) => void) | undefined;

  constructor(target: Target, replaces: string) {
    this.#channel = new Channel(target);
    const { client, metadata } = this.#channel;
    if (replaces !== "") metadata.set(TRANSPORT.replacesHeader, replaces);
    const { path, responseDeserialize } = cairn.CairnServiceService.pipeline;
    this.#stream = client.makeBidiStreamRequest(
      path,
      (bytes: Buffer) => bytes,
      responseDeserialize,
      metadata,
    );
    this.lanes = new Lanes(target, this.#receive, (error) => this.end(this.#explain(error)));
    this.ready = new Promise((resolve, reject) => {
      this.#notReady = reject;
      this.#stream.on("data", (message: cairn.Answers) => {
        if (message.welcome === undefined) return this.#receive(message);
        // It goes back in a header.
        this.session = message.welcome.session.replace(/[^!-~]/g, "");
        this.lanes.session = this.session;
        this.node = message.welcome.node;
        resolve();
      });
    });
    // The status can overtake the last messages, which `end` comes after.
    let failure = new CairnError("UNAVAILABLE", "the server ended the session");
    const finish = (): void => this.end(failure);
    this.#stream.on("end", finish).on("error", (error: ServiceError) => {
      failure = this.#explain(error);
      setImmediate(finish);
    });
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
    this.#stream.cancel();
    this.#channel.close();
    this.lanes.close();
    this.#notReady?.(failure);
    const { listener } = this;
    this.listener = undefined;
    listener?.onLost();
  }

  readonly #receive = (message: cairn.Answers): void => {
    this.saidGoodbye ||= message.goodbye;
    this.messagesAnswered++;
    this.revision = Math.max(this.revision, message.revision ?? 0);
    this.listener?.onAnswers(message.answers);
  };

  #explain(error: ServiceError): CairnError {
    const { refusal, mayNeedTls } = this.#channel.credentials;
    if (refusal !== undefined) {
      this.refused = true;
      return refusal;
    }
    if (error.code === status.UNIMPLEMENTED) {
      this.refused = true;
      return new CairnError("UNAVAILABLE", "it speaks gRPC, but is not a Cairn server", { cause: error });
    }
    const { code } = errorFromStatus(error);
    const denied = code === "UNAUTHENTICATED" || code === "FORBIDDEN";
    this.refused ||= denied;
    const hint =
      mayNeedTls && error.details.startsWith("No connection established") ? "; it may need TLS" : "";
    return new CairnError(denied ? code : "UNAVAILABLE", briefly(error.details) + hint, { cause: error });
  }
}

/** The cause in one of grpc-js's long texts. It may come from the peer, so it is made safe to print. */
function briefly(details: string): string {
  const cause = details
    .replace(/^No connection established\. Last error: (Error: )?/, "")
    .replace(/\.? Resolution note:.*$/s, "")
    .replace(/ ?\(\d{4}-[\d\-T:.]+Z\)/, "")
    .replace(/\.$/, "");
  return /^[ -~]{1,300}$/.test(cause) ? cause : quote(cause);
}
