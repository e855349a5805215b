import { CairnError } from "@cairnkv/contract";
import type { Disk } from "@cairnkv/wal";
import { systemCode } from "@cairnkv/wal/internal";
import { BlockCache } from "./block-cache.js";
import { TableFile } from "./table-file.js";
import { type TableInfo, tablePath } from "./table-info.js";

export interface OpenTableLimits {
  readonly filesMax: number;
  /** For the indexes and filters of the open tables. */
  readonly indexBytesMax: number;
  readonly cacheBytes: number;
  /** For a reader of whole tables, large values included: each has a buffer of this size. */
  readonly readAheadBytes?: number;
}

/** The block cache, and the bounds on open files, of one directory's tables or of several. */
export class TablePool {
  readonly limits: OpenTableLimits;
  readonly cache: BlockCache;
  /** Each open table, with the function that closes it. */
  readonly #open = new Map<TableFile, () => void>();
  #indexBytes = 0;
  uses = 0;

  constructor(limits: OpenTableLimits) {
    this.limits = limits;
    this.cache = new BlockCache(limits.cacheBytes);
  }

  get isEmpty(): boolean {
    return this.#open.size === 0;
  }

  makeRoom(): void {
    const { filesMax, indexBytesMax } = this.limits;
    while (this.#open.size >= filesMax || this.#indexBytes > indexBytesMax) this.closeOldest();
  }

  add(table: TableFile, close: () => void): void {
    this.#open.set(table, close);
    this.#indexBytes += table.memoryBytes;
    this.cache.tableBytes += table.sizeBytes;
  }

  remove(table: TableFile): void {
    this.#open.delete(table);
    this.#indexBytes -= table.memoryBytes;
    this.cache.tableBytes -= table.sizeBytes;
  }

  closeOldest(): void {
    const oldest = [...this.#open.keys()].reduce((a, b) => (b.lastUsed < a.lastUsed ? b : a));
    this.#open.get(oldest)?.();
  }
}

/** One directory's open tables. Any `get` in their pool may close the one used least recently, so keep no `TableFile`. */
export class OpenTables {
  readonly cache: BlockCache;
  /** The first damage that a read has met. */
  damage: CairnError | undefined;
  readonly #disk: Disk;
  readonly #directory: string;
  readonly #pool: TablePool;
  readonly #onDamage: ((error: CairnError) => void) | undefined;
  readonly #open = new Map<number, TableFile>();

  constructor(disk: Disk, directory: string, pool: TablePool, onDamage?: (error: CairnError) => void) {
    this.#disk = disk;
    this.#directory = directory;
    this.#pool = pool;
    this.#onDamage = onDamage;
    this.cache = pool.cache;
  }

  get readsWholeTables(): boolean {
    return this.#pool.limits.readAheadBytes !== undefined;
  }

  get(info: TableInfo): TableFile {
    const table = this.#open.get(info.id) ?? this.#add(info);
    table.lastUsed = ++this.#pool.uses;
    return table;
  }

  close(id: number): void {
    const table = this.#open.get(id);
    if (table === undefined) return;
    this.#open.delete(id);
    this.#pool.remove(table);
    table.close();
  }

  closeAll(): void {
    for (const id of this.#open.keys()) this.close(id);
    if (this.#pool.isEmpty) this.cache.clear();
  }

  #add(info: TableInfo): TableFile {
    const pool = this.#pool;
    pool.makeRoom();
    let table: TableFile;
    try {
      table = TableFile.open(this.#disk, tablePath(this.#directory, info.id), info);
    } catch (error) {
      if (error instanceof CairnError && systemCode(error.cause) === "EMFILE" && !pool.isEmpty) {
        // The process is out of descriptors, so this table takes over another's.
        pool.closeOldest();
        return this.#add(info);
      }
      this.#noteFailure(error);
      throw error;
    }
    table.readAheadBytes = pool.limits.readAheadBytes ?? 0;
    table.onFailure = this.#noteFailure;
    this.#open.set(info.id, table);
    pool.add(table, () => this.close(info.id));
    return table;
  }

  readonly #noteFailure = (error: unknown): void => {
    if (this.damage !== undefined || !(error instanceof CairnError) || error.code !== "CORRUPTED") return;
    this.damage = error;
    this.#onDamage?.(error);
  };
}
