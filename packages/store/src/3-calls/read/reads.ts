/**
 * A read sees one moment: a revision and a time. A gate chooses the moment (`read-gate.ts`), this file answers
 * point reads and histories at it, and `range-scan.ts` and `index-scan.ts` answer scans. A snapshot or a
 * transaction keeps one moment for many reads (`fixed-view.ts`). Long reads pause for the event loop.
 */
import {
  type CairnError,
  type Entry,
  LIMITS,
  type ScanRequest,
  type ScanSource,
  tooLarge,
} from "@cairnkv/contract";
import type { Time } from "../../0-base/time.js";
import { atVersion } from "../../1-format/cursor.js";
import { isExpired, NO_VALUE, type PartialBytes, type RecordView } from "../../1-format/encoding/record.js";
import { Space, storedKey } from "../../1-format/encoding/stored-key.js";
import { Pacer, WORK } from "../../2-tree/pacer.js";
import type { Moment } from "../../2-tree/storage/snapshots.js";
import type { StorageManager } from "../../2-tree/storage/storage-manager.js";
import type { RecordPicker, TreeReader } from "../../2-tree/tree/tree.js";
import type { StatsCollector } from "../stats.js";
import type { InFlight } from "../write/in-flight.js";
import { HistoryScan, type Stretch, walkVersions } from "./history-scan.js";
import { IndexScan } from "./index-scan.js";
import { type PageReport, RangeScan, type ScanHost } from "./range-scan.js";

/**
 * Reads users' keys, at a held moment or, without one, at the present. A read that must wait for the pacer
 * holds its moment, so it gives the answer that it would have given at once.
 */
export class Reads implements ScanHost {
  readonly storage: StorageManager;
  readonly pacer: Pacer = new Pacer();
  readonly #tree: TreeReader;
  readonly #inFlight: InFlight;
  readonly #time: Time;
  readonly #stats: StatsCollector;
  #ending: (() => CairnError) | undefined;

  constructor(storage: StorageManager, inFlight: InFlight, time: Time, stats: StatsCollector) {
    this.storage = storage;
    this.#tree = storage.tree;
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

  entrySync(key: Buffer, version: number | undefined, moment?: Moment): Entry | undefined {
    this.assertOpen();
    return this.#entry(key, version, moment, undefined) as Entry | undefined;
  }

  /** Reads in the caller's turn, unless that would hold the event loop too long. */
  entryAtOnce(key: Buffer, version: number | undefined, moment?: Moment): Entry | undefined | "later" {
    this.assertOpen();
    return this.pacer.isBusy ? "later" : this.#entry(key, version, moment, "later");
  }

  entry(key: Buffer, version: number | undefined, moment?: Moment): Promise<Entry | undefined> {
    const entry = this.entryAtOnce(key, version, moment);
    return entry === "later"
      ? this.entries([key], version, moment).then(([read]) => read)
      : Promise.resolve(entry);
  }

  async entries(
    keys: readonly Buffer[],
    version: number | undefined,
    moment: Moment = this.present(),
  ): Promise<(Entry | undefined)[]> {
    const entries: (Entry | undefined)[] = [];
    let bytes = 0;
    await this.#inSteps(moment, (unfilled) => {
      while (entries.length < keys.length && !this.pacer.isSpent) {
        const entry = this.#entry(keys[entries.length], version, moment, unfilled) as Entry | undefined;
        bytes = addToAnswer(bytes, entry);
        entries.push(entry);
      }
      return entries.length === keys.length;
    });
    return entries;
  }

  async history(key: Buffer, moment: Moment = this.present()): Promise<Entry[]> {
    const stored = storedKey(Space.user, key);
    const entries: Entry[] = [];
    let bytes = 0;
    let left: Stretch | undefined;
    await this.#inSteps(moment, (unfilled) => {
      left ??= { revision: moment.revision, count: this.live(stored, moment)?.kept ?? 0 };
      return walkVersions(this, stored, left, (record) => {
        const entry = record.toEntry(Buffer.from(key), true, unfilled);
        bytes = addToAnswer(bytes, entry);
        this.pacer.charge(WORK.lookup + 2 * entry.value.length);
        entries.push(entry);
      });
    });
    this.#stats.bytesRead(bytes);
    return entries.reverse();
  }

  /** A scan at the applied revision, which holds it until the scan ends. */
  scan(request: ScanRequest, moment: Moment = this.present()): ScanSource {
    this.assertOpen();
    if (request.index !== undefined) return new IndexScan(this, this, request, request.index, moment);
    if (!request.history) return this.#scan(this, Space.user, request, moment);
    return new HistoryScan(this, request, moment, this.storage.snapshots.hold(moment.revision));
  }

  /** The keys of one of the store's own spaces. They are not counted as a caller's reads. */
  scanSpace(space: Space, start: Buffer = NO_VALUE, end?: Buffer): ScanSource {
    const { storage, pacer } = this;
    const host = { storage, pacer, largePages: true, assertOpen: () => this.assertOpen(), pageRead() {} };
    return this.#scan(host, space, { start, end, reverse: false, keysOnly: true }, this.present());
  }

  /** The stored key's record, unless it is deleted or expired. */
  live(key: Buffer, moment?: Moment): RecordView | undefined {
    const record = this.#tree.find(key, moment?.revision ?? Number.POSITIVE_INFINITY);
    if (record === undefined || record.deleted) return undefined;
    return record.expiresAt !== 0 && isExpired(record, moment?.time ?? this.present().time)
      ? undefined
      : record;
  }

  /** Whether a key that is alive at a moment expires by a time. */
  expiresBy(key: Buffer, moment: Moment, time: number): boolean {
    const workBefore = this.#tree.work;
    const record = this.live(storedKey(Space.user, key), moment);
    this.pacer.charge(this.#tree.work - workBefore);
    return record !== undefined && isExpired(record, time);
  }

  present(): Moment {
    return { revision: this.storage.revision, time: Math.min(this.#time.now(), this.#inFlight.readTimeMax) };
  }

  #scan(host: ScanHost, space: Space, request: ScanRequest, moment: Moment): ScanSource {
    this.assertOpen();
    return new RangeScan(host, space, request, moment, this.storage.snapshots.hold(moment.revision));
  }

  /** Calls `read` until it returns true. Like a write, it goes on to its end if the database is closed. */
  #inSteps(moment: Moment, read: (unfilled: PartialBytes[]) => boolean): Promise<void> | undefined {
    this.assertOpen();
    const unfilled: PartialBytes[] = [];
    let isRead = false;
    const step = (): boolean => {
      isRead ||= read(unfilled);
      return isRead && this.pacer.fill(unfilled);
    };
    const mayStart = !this.pacer.isBusy;
    this.pacer.charge(mayStart ? WORK.step : 0);
    if (mayStart && step()) return undefined;
    const hold = this.storage.snapshots.hold(moment.revision);
    return this.pacer.repeat(step).finally(hold.release);
  }

  /** `large` says what becomes of a large value: it is added to a list unfilled, declined, or else read now. */
  #entry(
    key: Buffer,
    version: number | undefined,
    moment: Moment | undefined,
    large: PartialBytes[] | "later" | undefined,
  ): Entry | undefined | "later" {
    const startedAt = performance.now();
    const workBefore = this.#tree.work;
    try {
      const stored = storedKey(Space.user, key);
      const newest = this.live(stored, moment);
      const record = newest && version !== undefined ? this.#version(stored, newest, version) : newest;
      if (large === "later" && record?.openLargeValue) return large;
      const entry = record?.toEntry(key, true, large === "later" ? undefined : large);
      const bytes = entry === undefined ? 0 : key.length + entry.value.length;
      this.pacer.charge(bytes);
      this.#stats.bytesRead(bytes);
      this.#stats.timed("get", startedAt);
      return entry;
    } catch (error) {
      throw this.#stats.failed(error);
    } finally {
      this.pacer.charge(this.#tree.work - workBefore);
    }
  }

  #version(key: Buffer, newest: RecordView, version: number): RecordView | undefined {
    if (version < 1) return undefined;
    const search = atVersion(version);
    let left = newest.kept;
    // Imports can leave gaps between versions. Only counting then shows where the history ends.
    const count: RecordPicker = (cursor) => {
      do {
        const record = cursor.record();
        if (--left === 0 || !search.isTooNew(record)) return record;
      } while (cursor.older());
      return undefined;
    };
    const isSurelyKept = newest.version - version < newest.kept;
    const record = this.#tree.find(
      key,
      newest.revision,
      isSurelyKept ? (cursor) => cursor.seekOlder(search) : count,
    );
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
