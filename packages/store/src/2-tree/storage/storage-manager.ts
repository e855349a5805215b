import type { CairnError } from "@cairnkv/contract";
import type { Catalog } from "../../1-format/catalog.js";
import type { Levels, LevelsChange } from "../../1-format/levels.js";
import type { LogEntry } from "../../1-format/log-entry.js";
import type { Checkpoint, Manifest, Settings } from "../../1-format/manifest.js";
import type { Memtable } from "../../1-format/memtable/memtable.js";
import type { TableInfo } from "../../1-format/table/table-info.js";
import type { TreeReader } from "../tree/tree.js";
import type { Clients } from "./clients.js";
import type { Snapshots } from "./snapshots.js";

/** A memtable that takes no more writes, and the state that its last write left. */
export interface SealedMemtable {
  readonly memtable: Memtable;
  readonly checkpoint: Checkpoint;
}

export interface StorageCounters {
  readonly lookups: number;
  readonly blocksConsulted: number;
  readonly cacheHits: number;
  readonly cacheMisses: number;
}

/** The applied state: memtables, tables and the manifest. Only committed entries change what it holds. */
export interface StorageManager {
  readonly tree: TreeReader;
  readonly snapshots: Snapshots;
  readonly clients: Clients;
  /** The newest applied. */
  readonly revision: number;
  /** The newest that the tables hold, so that the log up to it is not needed to recover. */
  readonly flushedRevision: number;
  readonly flushedTime: number;
  /** No entry after this one has made or removed a token. */
  readonly tokensRevision: number;
  /** The time that the applied entries have reached. */
  readonly time: number;
  readonly keyCount: number;
  /** How many deletions of stored keys have been applied since the open. */
  readonly deletions: number;
  readonly settings: Settings;
  /** The newest `Format` among the applied entries. */
  readonly format: number;
  readonly catalog: Catalog;
  /** No entry after this one has changed the catalog. */
  readonly catalogRevision: number;
  readonly levels: Levels;
  /** Oldest first. */
  readonly sealed: readonly SealedMemtable[];
  /** What the active memtable holds, or what its entries take in the log if that is more. */
  readonly unsealedBytes: number;
  /** Set once a manifest may or may not have been replaced. No table may then be removed. */
  readonly failure: CairnError | undefined;
  /** The first damage that a read has met. */
  readonly damage: CairnError | undefined;
  onDamage: ((error: CairnError) => void) | undefined;

  /** Returns the earliest expiry that the entry sets, or infinity. */
  apply(entry: LogEntry): number;
  /** The revision must be held. */
  catalogAt(revision: number): Catalog;
  /** Seals the active memtable, unless nothing has been applied since the last was sealed. */
  seal(): void;
  /** Up to so many keys that lie evenly through a table. They need not exist. */
  sampleKeys(table: TableInfo, count: number): Uint8Array[];
  /** Returns the first of `count` ids that no table has had. */
  reserveTableIds(count: number): number;
  /**
   * Makes a change of tables durable in one manifest step, and only then visible. With `flushed`, which
   * must be the oldest sealed memtable, that step also moves the checkpoint.
   */
  install(change: LevelsChange, flushed?: SealedMemtable): Promise<void>;
  /** Writes the manifest of another state, after which this one changes no file. */
  supersede(next: (manifest: Manifest) => Manifest): Promise<Manifest>;
  /** Removes the files of tables that no manifest names. */
  discard(ids: readonly number[]): Promise<void>;
  /** Keeps the files of the present manifest on disk while `use` runs. */
  withManifest<T>(use: (manifest: Manifest) => Promise<T>): Promise<T>;
  counters(): StorageCounters;
  close(): void;
}
