import type { CairnError } from "@cairnkv/contract";

export interface LogEntry {
  readonly revision: number;
  /** Empty for an entry of replication's own, which only takes up its revision. */
  readonly payload: Buffer;
}

/** The oldest revisions that other nodes still need, or infinity. */
export interface LogNeeds {
  readonly resyncs: number;
  readonly replicas: number;
}

export interface LogSegmentInfo {
  readonly path: string;
  readonly lastRevision: number;
  readonly sizeBytes: number;
  readonly active: boolean;
}

/** Every call is synchronous with the change that it reports. */
export interface LogListener {
  /** The next entry to apply. */
  committed(entry: LogEntry): void;
  /** After a run of `committed`, and whenever `durableRevision` moves. */
  progressed(): void;
  /** The entries from this revision on will never commit, and their revisions will be used again. */
  dropped(fromRevision: number, error: CairnError): void;
  /** The entries not committed yet have an unknown outcome, and no more can be appended. */
  failed(error: CairnError): void;
}

/** The port that the store appends through and is handed committed entries by. */
export interface Log {
  readonly firstRevision: number;
  /** The newest appended. */
  readonly lastRevision: number;
  /** Everything up to here survives a power cut. Only `sync: false` lets a commit run ahead of it. */
  readonly durableRevision: number;
  /** Why this node may not append at present, if it may not. */
  refusal(): CairnError | undefined;
  needs(): LogNeeds;
  listen(listener: LogListener): void;
  /** Appends at `lastRevision + 1`, and calls no listener before it returns. */
  append(payload: Buffer, sync: boolean): void;
  /** Makes everything appended so far durable. */
  sync(): Promise<void>;
  /** A page of durable entries, which is empty only past the end. */
  read(fromRevision: number): Promise<LogEntry[]>;
  segments(): LogSegmentInfo[];
  /** Starts a new segment, so that the present one can be dropped. */
  seal(): Promise<void>;
  /** Drops the sealed segments wholly below a revision, and returns how many. */
  dropBefore(revision: number): Promise<number>;
  stats(): { syncs: number; bytesWritten: number };
  close(): Promise<void>;
}
