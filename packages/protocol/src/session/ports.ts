/** What a session needs from whoever serves it: a stream, an engine, and what the node knows of itself. */
import type {
  Backend,
  CairnError,
  ChangeSource,
  IndexBackend,
  ReadContext,
  ScanRequest,
  ScanSource,
  WatchRequest,
} from "@cairnkv/contract";
import type * as cairn from "../generated/cairn/v1/cairn.js";
import type { NodeInfo } from "../node-info.js";

/** A way back to the client. */
export interface AnswerStream {
  /** `onSent` is called once the message has left the process. After the stream's end this does nothing. */
  write(message: cairn.Answers, onSent: () => void): void;
  /** Ends the stream after what has been written, and tells the client why. */
  end(error?: CairnError): void;
  /** Calls back, perhaps more than once, when the stream has ended or broken. */
  onClose(listener: () => void): void;
}

/** The server's end of a session. The session reads only when it has room, which slows the client down. */
export interface SessionStream extends AnswerStream {
  /** The next encoded `Requests`, if one has arrived. */
  read(): Buffer | undefined;
  /** Whether the client has ended its side, and every message has been read. */
  readonly exhausted: boolean;
  /** Calls back when there may be more to read, and when the stream becomes exhausted. */
  onReadable(listener: () => void): void;
}

/** A source that counts its last page as unsent is told when the session takes that count over. */
export type Paged<Source> = Source & { handedOver?(): void };

/** A store's engine, or a guard in front of one. */
export interface SessionEngine extends Backend {
  readonly indexes: IndexBackend;
  scan(request: ScanRequest, context: ReadContext): Paged<ScanSource>;
  watch(request: WatchRequest): Paged<ChangeSource>;
  registerClient(): Promise<string>;
  forgetClient(name: string): Promise<void>;
}

/** Counts one session's bytes against a limit that it shares with others. */
export interface Budget {
  /** A negative amount gives some back. */
  add(bytes: number): void;
  /** From here on, a session that can be slowed down is. */
  readonly isHalfFull: boolean;
  /** Throws `OVERLOADED` if others leave no room for a message of this size. */
  assertRoom(bytes: number): void;
}

/** The client of one session. Only the first member is needed where there are no tokens or quotas. */
export interface Guest {
  /** Sessions with the same engine belong to the same caller. */
  readonly engine: SessionEngine;
  /** Fires when the caller's access ends, with a `CairnError` as its reason. */
  readonly ended?: AbortSignal;
  /** For requests that have no answer yet. */
  readonly pending?: Budget;
  /** For answers that the client has not taken. */
  readonly unsent?: Budget;
  /** The client's limit on the keys and values in one message of answers. */
  readonly messageBytes?: number;
  /** The name of the client's previous session. */
  readonly replaces?: string;
  /** Hears of each request as it ends. `arrivedAt` is from `performance.now()`. */
  readonly onAnswer?: (request: cairn.Request, answer: cairn.Answer | undefined, arrivedAt: number) => void;
}

/** What all the sessions of a node share. */
export interface SessionHost {
  /** The newest revision applied. */
  revision(): number;
  nodeInfo(): NodeInfo;
  /** Hears of an error that is no `CairnError`. The client is told only that the server failed. */
  onBug(error: unknown): void;
  /** In a cluster: whether this `UNAVAILABLE` comes from the lack of a primary. */
  isElectionAtFault?(error: CairnError): boolean;
  /** Starts timing a request. `arrivedAt` is from `performance.now()`. */
  time?(request: cairn.Request, arrivedAt: number): { end(errorCode?: string): void } | undefined;
}
