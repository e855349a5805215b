/**
 * Storage is the state that the log produces: the tree, the registered clients and the settings. `apply` is
 * the only way to change it, and takes no decision, so every node that applies the same entries has the same
 * state. It also replaces the manifest, and keeps the tables that a backup or a resync is copying.
 */
import type { CairnError } from "@cairnkv/contract";
import type { Disk } from "@cairnkv/wal";
import { closed, isFailedSync, toCairnError } from "../../0-base/errors.js";
import { Serial } from "../../0-base/serial.js";
import { CATALOG_KEY, Catalog } from "../../1-format/catalog.js";
import { parseExpiryKey, Space } from "../../1-format/encoding/stored-key.js";
import type { Levels, LevelsChange } from "../../1-format/levels.js";
import { EntryReader, type LogEntry, type Note } from "../../1-format/log-entry.js";
import { Format, type Manifest, type Settings, writeManifest } from "../../1-format/manifest.js";
import { OpenTables, type TablePool } from "../../1-format/table/open-tables.js";
import { type TableInfo, tablePath } from "../../1-format/table/table-info.js";
import { Tree } from "../tree/tree.js";
import { Clients } from "./clients.js";
import { Snapshots } from "./snapshots.js";
import type { SealedMemtable, StorageCounters, StorageManager } from "./storage-manager.js";

export class LsmStorage implements StorageManager {
  readonly tree: Tree;
  readonly snapshots: Snapshots = new Snapshots();
  readonly clients: Clients;
  readonly sealed: SealedMemtable[] = [];
  revision: number;
  tokensRevision: number;
  time: number;
  keyCount: number;
  deletions = 0;
  settings: Settings;
  format: number;
  catalogRevision: number;
  failure: CairnError | undefined;
  onDamage: ((error: CairnError) => void) | undefined;
  readonly #disk: Disk;
  readonly #directory: string;
  readonly #tables: OpenTables;
  readonly #entry = new EntryReader();
  readonly #manifestWrites = new Serial();
  #manifest: Manifest;
  /** Read when it is first needed after a change. */
  #catalog: Catalog | undefined;
  #nextTableId: number;
  #unsealedLogBytes = 0;
  /** For each backup or resync under way, the ids of the tables that it copies. */
  readonly #pins = new Set<ReadonlySet<number>>();
  /** Those of them that have been replaced since. */
  readonly #awaitingRemoval: number[] = [];

  constructor(disk: Disk, directory: string, manifest: Manifest, pool: TablePool) {
    this.#disk = disk;
    this.#directory = directory;
    this.#manifest = manifest;
    this.#nextTableId = manifest.nextTableId;
    this.#tables = new OpenTables(disk, directory, pool, (error) => this.onDamage?.(error));
    this.tree = new Tree(this.#tables, manifest.levels);
    const { checkpoint } = manifest;
    this.revision = checkpoint.revision;
    this.tokensRevision = checkpoint.revision;
    this.catalogRevision = checkpoint.revision;
    this.format = checkpoint.format;
    this.time = checkpoint.time;
    this.keyCount = checkpoint.keyCount;
    this.settings = checkpoint.settings;
    this.clients = new Clients(checkpoint.clients);
  }

  get damage(): CairnError | undefined {
    return this.#tables.damage;
  }

  get flushedRevision(): number {
    return this.#manifest.checkpoint.revision;
  }

  get flushedTime(): number {
    return this.#manifest.checkpoint.time;
  }

  get levels(): Levels {
    return this.#manifest.levels;
  }

  get unsealedBytes(): number {
    return Math.max(this.tree.activeMemtable.sizeBytes, this.#unsealedLogBytes);
  }

  get catalog(): Catalog {
    this.#catalog ??= this.#readCatalog(Number.POSITIVE_INFINITY);
    return this.#catalog;
  }

  catalogAt(revision: number): Catalog {
    return revision >= this.catalogRevision ? this.catalog : this.#readCatalog(revision);
  }

  apply({ revision, payload }: LogEntry): number {
    if (revision !== this.revision + 1) throw new Error(`Entry ${revision} cannot follow ${this.revision}.`);
    const entry = this.#entry.open(payload);
    let earliestExpiry = Number.POSITIVE_INFINITY;
    for (let item = entry.next(); item !== undefined; item = entry.next()) {
      if (item !== "write") {
        this.#applyNote(item, revision, entry.time);
        continue;
      }
      this.tree.add(entry, revision, entry.time);
      if (payload[entry.keyStart] === Space.token) this.tokensRevision = revision;
      if (payload[entry.keyStart] === Space.catalog)
        [this.catalogRevision, this.#catalog] = [revision, undefined];
      // A deletion's body is its flags alone.
      if (entry.bodyEnd - entry.bodyStart === 1) {
        this.deletions++;
        continue;
      }
      this.snapshots.deletedNow.exclude(payload, entry.keyStart, entry.keyEnd);
      if (payload[entry.keyStart] === Space.expiry) {
        const { expiresAt } = parseExpiryKey(payload.subarray(entry.keyStart + 1, entry.keyEnd));
        earliestExpiry = Math.min(earliestExpiry, expiresAt);
      }
    }
    this.revision = revision;
    this.format = Math.max(this.format, entry.format);
    this.time = Math.max(this.time, entry.time);
    this.keyCount += entry.keyCountChange;
    this.#unsealedLogBytes += Math.max(1, payload.length);
    return earliestExpiry;
  }

  seal(): void {
    if (this.#unsealedLogBytes === 0) return;
    const { format, revision, time, keyCount, settings } = this;
    const checkpoint = { format, revision, time, keyCount, settings, clients: this.clients.save() };
    this.sealed.push({ memtable: this.tree.activeMemtable, checkpoint });
    this.tree.startMemtable();
    this.#unsealedLogBytes = 0;
  }

  sampleKeys(info: TableInfo, count: number): Uint8Array[] {
    const table = this.#tables.get(info);
    const length = Math.min(count, table.blockCount);
    return Array.from({ length }, (_, at) =>
      table.separator(Math.ceil(((at + 1) * table.blockCount) / length) - 1),
    );
  }

  reserveTableIds(count: number): number {
    this.#nextTableId += count;
    return this.#nextTableId - count;
  }

  install(change: LevelsChange, flushed?: SealedMemtable): Promise<void> {
    return this.#manifestWrites.run(async () => {
      const manifest: Manifest = {
        log: this.#manifest.log,
        nextTableId: this.#nextTableId,
        checkpoint: flushed?.checkpoint ?? this.#manifest.checkpoint,
        levels: this.levels.changed(change),
      };
      await this.#write(manifest);
      this.#manifest = manifest;
      this.tree.useLevels(manifest.levels);
      if (flushed === undefined) return;
      this.sealed.shift();
      this.tree.dropOldestMemtable();
    });
  }

  supersede(next: (manifest: Manifest) => Manifest): Promise<Manifest> {
    return this.#manifestWrites.run(async () => {
      const manifest = next({ ...this.#manifest, nextTableId: this.#nextTableId });
      await this.#write(manifest);
      this.failure = closed();
      return manifest;
    });
  }

  async discard(ids: readonly number[]): Promise<void> {
    if (this.failure !== undefined) return;
    for (const id of ids) this.#tables.close(id);
    for (const id of ids) {
      if ([...this.#pins].some((pinned) => pinned.has(id))) this.#awaitingRemoval.push(id);
      else await this.#disk.remove(tablePath(this.#directory, id));
    }
  }

  async withManifest<T>(use: (manifest: Manifest) => Promise<T>): Promise<T> {
    const pinned = new Set(this.levels.all.map(({ id }) => id));
    this.#pins.add(pinned);
    try {
      return await use(this.#manifest);
    } finally {
      this.#pins.delete(pinned);
      await this.discard(this.#awaitingRemoval.splice(0));
    }
  }

  counters(): StorageCounters {
    const { lookups, blocksConsulted } = this.tree;
    return {
      lookups,
      blocksConsulted,
      cacheHits: this.#tables.cache.hits,
      cacheMisses: this.#tables.cache.misses,
    };
  }

  close(): void {
    this.#tables.closeAll();
  }

  async #write(manifest: Manifest): Promise<void> {
    if (this.failure !== undefined) throw this.failure;
    try {
      await writeManifest(this.#disk, this.#directory, manifest);
    } catch (cause) {
      const error = toCairnError(cause, "write the manifest");
      if (isFailedSync(error)) this.failure = error;
      throw error;
    }
  }

  #readCatalog(revision: number): Catalog {
    const record = this.format === Format.plain ? undefined : this.tree.find(CATALOG_KEY, revision);
    return record === undefined ? Catalog.EMPTY : Catalog.decode(record.copyValue());
  }

  #applyNote(note: Note, revision: number, time: number): void {
    if (note.kind === "settings") this.settings = note.settings;
    else this.clients.apply(note, revision, time);
  }
}
