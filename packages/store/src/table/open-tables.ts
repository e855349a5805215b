import { CairnError } from "@cairnkv/contract";
import { type Disk, systemCode } from "@cairnkv/wal";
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

/** A bounded set of open tables. Any `get` may close the one used least recently, so keep no `TableFile`. */
export class OpenTables {
  readonly cache: BlockCache;
  /** The first damage that a read has met. */
  damage: CairnError | undefined;
  readonly #disk: Disk;
  readonly #directory: string;
  readonly #limits: OpenTableLimits;
  readonly #open = new Map<number, TableFile>();
  #indexBytes = 0;
  #uses = 0;

  constructor(disk: Disk, directory: string, limits: OpenTableLimits) {
    this.#disk = disk;
    this.#directory = directory;
    this.#limits = limits;
    this.cache = new BlockCache(limits.cacheBytes);
  }

  get readsWholeTables(): boolean {
    return this.#limits.readAheadBytes !== undefined;
  }

  get(info: TableInfo): TableFile {
    const table = this.#open.get(info.id) ?? this.#add(info);
    table.lastUsed = ++this.#uses;
    return table;
  }

  close(id: number): void {
    const table = this.#open.get(id);
    if (table === undefined) return;
    this.#open.delete(id);
    this.#indexBytes -= table.memoryBytes;
    this.cache.tableBytes -= table.sizeBytes;
    table.close();
  }

  closeAll(): void {
    for (const id of this.#open.keys()) this.close(id);
    this.cache.clear();
  }

  #add(info: TableInfo): TableFile {
    const { filesMax, indexBytesMax } = this.#limits;
    while (this.#open.size >= filesMax || this.#indexBytes > indexBytesMax) this.#closeOldest();
    let table: TableFile;
    try {
      table = TableFile.open(this.#disk, tablePath(this.#directory, info.id), info);
    } catch (error) {
      if (error instanceof CairnError && systemCode(error.cause) === "EMFILE" && this.#open.size > 0) {
        // The process is out of descriptors, so this table takes over another's.
        this.#closeOldest();
        return this.#add(info);
      }
      this.#noteFailure(error);
      throw error;
    }
    table.readAheadBytes = this.#limits.readAheadBytes ?? 0;
    table.onFailure = this.#noteFailure;
    this.#open.set(info.id, table);
    this.#indexBytes += table.memoryBytes;
    this.cache.tableBytes += table.sizeBytes;
    return table;
  }

  readonly #noteFailure = (error: unknown): void => {
    if (error instanceof CairnError && error.code === "CORRUPTED") this.damage ??= error;
  };

  #closeOldest(): void {
    let oldest = { id: -1, lastUsed: Number.POSITIVE_INFINITY };
    for (const [id, { lastUsed }] of this.#open) if (lastUsed < oldest.lastUsed) oldest = { id, lastUsed };
    this.close(oldest.id);
  }
}
