import type { Disk } from "@cairnkv/wal";
import type { Clock, Founder, Logger, ReplicationStatus } from "../api.js";
import type { Transport } from "../transport.js";

export interface ReplicateOptions<State, Command, Answer> {
  /** This node's own, for its log and its snapshot. It is made if it is missing. */
  directory: string;
  /** Which of `members` this node is. */
  name: string;
  /** 1 to 9, in the same order on every node. */
  members: readonly Founder[];
  transport: Transport;
  /** The state before any command: an object, and the same on every node. */
  initial: () => State;
  /**
   * Changes the state, and returns the answer. Every node runs it, also again after a restart, so it must be
   * synchronous and depend only on its arguments. What it changed before it threw stays changed.
   */
  apply: (state: State, command: Command) => Answer;
  /** Turns the state into a snapshot's bytes. Default: `serialize` of `node:v8`. Give `load` with it. */
  save?: ((state: State) => Uint8Array) | undefined;
  load?: ((bytes: Buffer) => State) | undefined;
  /** Default: this member's address. */
  listenAddress?: string | undefined;
  /** How long a call may wait, as for an election. Default 30,000. */
  timeoutMs?: number | undefined;
  /** A snapshot is taken once the log has grown by this, and by the size of the last one. Default 4 MiB. */
  snapshotBytes?: number | undefined;
  /** At least this many of the latest commands' `id`s are remembered, and at most twice as many. Default 10,000. */
  idsKept?: number | undefined;
  /** Default 300. Give every node the same. */
  heartbeatIntervalMs?: number | undefined;
  /** Default three intervals. */
  heartbeatTimeoutMs?: number | undefined;
  logger?: Logger | undefined;
  disk?: Disk | undefined;
  clock?: Clock | undefined;
  /** Like `Math.random`, for election timeouts. */
  random?: (() => number) | undefined;
}

export interface CallOptions {
  signal?: AbortSignal | undefined;
  /** Default: the node's. */
  timeoutMs?: number | undefined;
}

export interface ExecuteOptions extends CallOptions {
  /** Makes it safe to send the command again, on any node: a repeat gets the first outcome. 1 to 256 characters. */
  id?: string | undefined;
}

/** One node of a replicated state machine. */
export interface Replicated<State, Command, Answer> extends AsyncDisposable {
  /**
   * Applies a command once, on every node. Resolves with a copy of the answer when a majority has the command on
   * disk, or rejects with what `apply` threw. After `OUTCOME_UNKNOWN` it may have been applied, or may yet be.
   */
  execute(command: Command, options?: ExecuteOptions): Promise<Answer>;
  /**
   * Resolves with a copy of what `view` returns. It sees every command that was answered, on any node, before
   * this call. It must be synchronous, and must not change the state.
   */
  read<View>(view: (state: State) => View, options?: CallOptions): Promise<View>;
  status(): ReplicationStatus;
  /** Rejects the calls that wait, and frees the port and the directory. A second call is harmless. */
  close(): Promise<void>;
}
