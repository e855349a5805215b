import {
  type CairnError,
  type Entry,
  LIMITS,
  type ScanRequest,
  type ScanSource,
  tooLarge,
} from "@cairnkv/contract";
import { isExpired, NO_VALUE, type RecordView } from "../encoding/record.js";
import { Space, storedKey } from "../encoding/stored-key.js";
import type { StatsCollector } from "../stats/stats-collector.js";
import type { StorageManager } from "../storage/storage-manager.js";
import { nextTurn, type Time } from "../time.js";
import type { TreeReader } from "../tree/tree.js";
import type { InFlight } from "../write/in-flight.js";
import type { Moment } from "./moment.js";
import { type PageReport, RangeScan, type ScanHost } from "./range-scan.js";

/** Reads finish at once, so a loop that awaits nothing else would starve timers and I/O, a pending fsync too. */
const CALLS_PER_TURN = 1024;

/** Reads users' keys, at a held moment or, without one, at the present. */
export class Reads implements ScanHost {
  readonly tree: TreeReader;
  readonly #storage: StorageManager;
  readonly #inFlight: InFlight;
  readonly #time: Time;
  readonly #stats: StatsCollector;
  #calls = 0;
  #ending: (() => CairnError) | undefined;

  constructor(storage: StorageManager, inFlight: InFlight, time: Time, stats: StatsCollector) {
    this.tree = storage.tree;
    this.#storage = storage;
    this.#inFlight = inFlight;
    this.#time = time;
    this.#stats = stats;
  }

  get isOpen(): boolean {
    return this.#ending === undefined;
  }

  assertOpen(): void {
    if (this.#ending !== undefined) throw this.#ending();
  }

  close(ending: () => CairnError): void {
    this.#ending = ending;
  }

  pageRead({ bytes, first, startedAt }: PageReport): void {
    this.#stats.bytesRead(bytes);
    if (first) this.#stats.timed("scan", startedAt);
  }

  /** Resolves with the value, now and then only after the event loop has had a turn. */
  paced<T>(value: T): Promise<T> {
    return ++this.#calls % CALLS_PER_TURN === 0 ? nextTurn().then(() => value) : Promise.resolve(value);
  }

  entry(key: Buffer, version: number | undefined, moment?: Moment): Entry | undefined {
    this.assertOpen();
    const startedAt = performance.now();
    try {
      const stored = storedKey(Space.user, key);
      const newest = this.live(stored, moment);
      const record = newest && version !== undefined ? this.#version(stored, newest, version) : newest;
      const entry = record?.toEntry(key);
      this.#stats.bytesRead(entry === undefined ? 0 : key.length + entry.value.length);
      this.#stats.timed("get", startedAt);
      return entry;
    } catch (error) {
      throw this.#stats.failed(error);
    }
  }

  /** A long list is read over several turns, from a moment that is held meanwhile. */
  async entries(
    keys: readonly Buffer[],
    version: number | undefined,
    at?: Moment,
  ): Promise<(Entry | undefined)[]> {
    this.assertOpen();
    const moment = at ?? this.present();
    const hold = keys.length > CALLS_PER_TURN ? this.#storage.snapshots.hold(moment.revision) : undefined;
    try {
      const entries: (Entry | undefined)[] = [];
      let bytes = 0;
      for (const key of keys) {
        if (entries.length > 0 && entries.length % CALLS_PER_TURN === 0) await nextTurn();
        const entry = this.entry(key, version, moment);
        bytes = addToAnswer(bytes, entry);
        entries.push(entry);
      }
      return await this.paced(entries);
    } finally {
      hold?.release();
    }
  }

  history(key: Buffer, moment?: Moment): Entry[] {
    this.assertOpen();
    const stored = storedKey(Space.user, key);
    const newest = this.live(stored, moment);
    if (newest === undefined) return [];
    const { kept, revision } = newest;
    const entries: Entry[] = [];
    let bytes = 0;
    this.tree.find(stored, revision, (record) => {
      const entry = record.toEntry(Buffer.from(key));
      bytes = addToAnswer(bytes, entry);
      return entries.push(entry) === kept;
    });
    this.#stats.bytesRead(bytes);
    return entries.reverse();
  }

  /** A scan at the applied revision, which holds it until the scan ends. */
  scan(request: ScanRequest, moment: Moment = this.present()): ScanSource {
    return this.#scan(this, Space.user, request, moment);
  }

  /** The keys of one of the store's own spaces. They are not counted as a caller's reads. */
  scanSpace(space: Space, start: Buffer = NO_VALUE, end?: Buffer): ScanSource {
    const host = { tree: this.tree, largePages: true, assertOpen: () => this.assertOpen(), pageRead() {} };
    return this.#scan(host, space, { start, end, reverse: false, keysOnly: true }, this.present());
  }

  /** The stored key's record, unless it is deleted or expired. */
  live(key: Buffer, moment?: Moment): RecordView | undefined {
    const record = this.tree.find(key, moment?.revision ?? Number.POSITIVE_INFINITY);
    if (record === undefined || record.deleted) return undefined;
    return record.expiresAt !== 0 && isExpired(record, moment?.time ?? this.present().time)
      ? undefined
      : record;
  }

  present(): Moment {
    return { revision: this.#storage.revision, time: Math.min(this.#time.now(), this.#inFlight.readTimeMax) };
  }

  #scan(host: ScanHost, space: Space, request: ScanRequest, moment: Moment): ScanSource {
    this.assertOpen();
    return new RangeScan(host, space, request, moment, this.#storage.snapshots.hold(moment.revision));
  }

  #version(key: Buffer, { kept, revision }: RecordView, version: number): RecordView | undefined {
    let seen = 0;
    const record = this.tree.find(key, revision, (older) => ++seen === kept || older.version <= version);
    return record?.version === version ? record : undefined;
  }
}

/** An entry weighs something even when its value is empty. */
const ENTRY_OVERHEAD_BYTES = 128;

function addToAnswer(bytes: number, entry: Entry | undefined): number {
  const total =
    bytes + (entry === undefined ? 0 : entry.key.length + entry.value.length + ENTRY_OVERHEAD_BYTES);
  if (total > LIMITS.answerBytes) throw tooLarge("The first part of the answer", total, LIMITS.answerBytes);
  return total;
}
