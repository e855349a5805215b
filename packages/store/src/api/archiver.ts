/** The port through which `@cairnkv/archive` follows an open store. It is internal, and promises nothing. */
import type { ArchiveStatus } from "@cairnkv/contract";

export interface Archiver {
  /** Called at the open, and again whenever a resync, a promotion or a refill has replaced the data. */
  attach(source: ArchiveSource): ArchiveAttachment;
}

export interface ArchiveAttachment {
  /** An entry has been applied. It is on the path of every write. */
  changed(): void;
  /** The source's `epoch` has changed. */
  roleChanged(): void;
  status(): ArchiveStatus;
  /** The source works until this resolves. With `isClosing`, the last write has been applied. It never rejects. */
  detach(isClosing: boolean): Promise<void>;
}

/** The part of the log that an archive still lacks. */
export interface HeldLog {
  readonly fromRevision: number;
  readonly bytesMax: number;
  /** The archiver's note of where in the archive it writes. */
  readonly branch: number;
}

export interface ArchiveSource {
  readonly lineage: { readonly clusterId: string; readonly timeline: number };
  readonly isReplicated: boolean;
  /** Unset while this node follows. */
  readonly epoch: number | undefined;
  /** The newest applied, and so committed. */
  readonly revision: number;
  /** The ends of the log. */
  readonly firstRevision: number;
  readonly lastRevision: number;
  /** The tables hold exactly the writes up to this revision, and the log has all the later ones. */
  readonly flushed: { readonly revision: number; readonly time: number; readonly sizeBytes: number };
  readonly held: HeldLog | undefined;
  /** Takes effect at once. After `saveHold` it also binds every later process that opens the directory. */
  hold(held: HeldLog): void;
  saveHold(): Promise<void>;
  /** Rejects unless this node still leads in that epoch. */
  confirm(epoch: number): Promise<void> | undefined;
  /** A page of durable entries, with at least one unless the log ends before it. */
  read(fromRevision: number): Promise<SourceEntry[]>;
  flush(): Promise<void>;
  /** The tables stay until `use` settles. */
  withTables<T>(use: (tables: SourceTables) => Promise<T>): Promise<T>;
}

export interface SourceEntry {
  readonly sequence: number;
  /** Only a `data` entry's payload is the store's. */
  readonly kind: string;
  /** The same on every node that has this entry. */
  readonly crc: number;
  readonly payload: Buffer;
}

export interface SourceTables {
  readonly revision: number;
  readonly time: number;
  readonly keyCount: number;
  readonly manifest: Buffer;
  /** In the manifest's order. */
  readonly tables: readonly SourceTable[];
}

export interface SourceTable {
  /** No other table of this source has it, but those of other nodes do. */
  readonly id: number;
  readonly sizeBytes: number;
  /** The footer holds the id. All before it is the same in every copy of the table. */
  readonly footerBytes: number;
  verify(check: () => void): Promise<void>;
  read(offset: number, length: number): Promise<Buffer>;
}
