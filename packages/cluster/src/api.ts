import type { CairnError } from "@cairnkv/contract";
import type {
  Logger,
  PeerStatus,
  Promotion,
  ReplicationOptions,
  ReplicationStatus,
} from "@cairnkv/replication";
import type { ReplicatedOptions, Store } from "@cairnkv/store";
import type { Disk } from "@cairnkv/wal";

export interface ShardLogger extends Logger {
  /** For what an operator must look into. Default: `warn`. */
  error?(message: string, details: Readonly<Record<string, unknown>>): void;
}

/** The options that are not listed here are those of `@cairnkv/replication`. */
export interface ShardOptions extends Omit<ReplicationOptions, "machine" | "orphans" | "name" | "logger"> {
  directory: string;
  /** A cluster's voter needs one of its own. Otherwise the default is the directory's node id. */
  name?: string;
  /** Default: the real one. */
  disk?: Disk;
  /** Its `clock` defaults to the shard's, and its warnings go to `logger` unless it has `onWarning`. */
  store?: Omit<ReplicatedOptions, "disk">;
  /** Where clients reach a primary, for the error of a write that came to a replica. */
  clientAddress?: (primary: PeerStatus) => string | undefined;
  logger?: ShardLogger;
}

export interface ShardStatus extends ReplicationStatus {
  /** On a node of a cluster. The id is empty until it has joined. */
  cluster: { id: string; timeline: number } | undefined;
}

/** One node's copy of a replicated store. Every error is a `CairnError`. */
export interface Shard extends AsyncDisposable {
  /** It stays the same object through a resync and a refill. Close the shard, and not this. */
  readonly store: Store;
  /** Whether it elects its primary. */
  readonly clustered: boolean;
  /** `primary` from the moment that this node is elected. */
  readonly mode: "primary" | "replica";
  /** What clients are told. They should not come to a primary that has only begun, or is handing over. */
  readonly role: "primary" | "replica";
  /** Rejects when this node can never follow a primary, or could not refill. */
  readonly refused: Promise<never>;
  status(): ShardStatus;
  /**
   * Calls back after a role, a member's health or this node's readiness may have changed. Returns a function
   * that removes the listener, which must not throw.
   */
  onChange(listener: () => void): () => void;
  /** Looks at the condition after each change. Resolves with whether it held before the time was up. */
  until(condition: () => boolean, timeoutMs: number): Promise<boolean>;
  /** Why this node's role keeps it from taking a write, if it does. */
  refusal(): CairnError | undefined;
  /** Why a primary takes no writes or a replica is not in step, if that is so. */
  whyNotReady(): CairnError | undefined;
  /**
   * For callers that cannot look for a primary. A write that was refused during an election waits a moment for
   * its winner, and this resolves with a refusal that names it. Other errors get `undefined`.
   */
  namePrimary(error: unknown, signal: AbortSignal): Promise<CairnError> | undefined;
  /** Makes a replica the primary of a new timeline, once its own primary is gone. */
  promote(): Promise<Promotion>;
  /** On a cluster's primary: hands over to this voter, or to the best placed. Resolves with its name. */
  transfer(name?: string): Promise<string>;
  /** On a cluster's primary: removes a voter, and resolves with the names of those left. */
  remove(name: string): Promise<string[]>;
  /**
   * The first step of `close`, for a caller that has requests to finish in between. Gives the role of primary
   * away if the others can carry on, now and whenever this node wins it again. Takes at most 5 s, and never rejects.
   */
  handOver(): Promise<void>;
  /** Harmless a second time. */
  close(): Promise<void>;
}
