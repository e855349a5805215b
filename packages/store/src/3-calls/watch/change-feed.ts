/**
 * A watch is a position in the log, with no queue of its own, so a slow reader costs no memory. The feed knows
 * which watches each applied entry concerns and wakes them. `watcher.ts` then reads the entries, from memory
 * or from the log's files.
 */
import { CairnError } from "@cairnkv/contract";
import { Serial } from "../../0-base/serial.js";
import type { Time, Timer } from "../../0-base/time.js";
import type { StoredRange } from "../../1-format/encoding/stored-key.js";
import { EntryReader, type LogEntry } from "../../1-format/log-entry.js";
import type { Log } from "../../2-tree/log/log.js";
import type { RecentEntries } from "../../2-tree/log/recent-entries.js";
import { type Pacer, WORK } from "../../2-tree/pacer.js";
import type { StorageManager } from "../../2-tree/storage/storage-manager.js";
import { RangeIndex } from "../range-index.js";

const PAGE_ENTRIES_MAX = 1024;
const KEEP_ALIVE_MS = 2 ** 30;
/** Quiet watches hear how far the log has come this often, and this many at a time. */
const PROGRESS = { intervalMs: 200, watchesMax: 256 } as const;
/** A watch that is behind notes only long gaps, and so many. It reads through the others. */
const GAPS = { revisionsMin: 64, countMax: 256 } as const;

/** What the feed knows of one watch. It does not refer to the watch, which can thus be dropped unclosed. */
export interface Subscription extends StoredRange {
  /** It has read every change in its range up to here. */
  read: number;
  /** No applied entry after this one has a key in its range. */
  newestMatch: number;
  /** The part of that entry which holds those keys, if the feed saw it applied. */
  span: { readonly from: number; to: number } | undefined;
  /** Stretches of the log with no key in its range, oldest first. */
  readonly gaps: { readonly after: number; readonly last: number }[];
  /** The revision of the last batch that it handed out. */
  reported: number;
  isProgressDue: boolean;
  /** Set while it sleeps. */
  wake: (() => void) | undefined;
}

/** Without it, each of many watches would read all of a batch that changes the keys of all. */
export function spanIn(revision: number, { newestMatch, span }: Subscription): Subscription["span"] {
  return revision === newestMatch ? span : undefined;
}

export interface FeedParts {
  readonly log: Log;
  readonly storage: StorageManager;
  readonly recent: RecentEntries;
  readonly pacer: Pacer;
  readonly time: Time;
}

/**
 * The log as watches may see it: entries that are both applied and durable. Each entry's keys are looked up
 * in an index of the watched ranges, so a write costs nothing for the watches that it does not concern.
 */
export class ChangeFeed {
  /** Set once the feed will never move again. */
  ending: CairnError | undefined;
  readonly #log: Log;
  readonly #storage: StorageManager;
  readonly #parts: FeedParts;
  readonly #subscriptions = new RangeIndex<Subscription>();
  readonly #dropped = new FinalizationRegistry<Subscription>((subscription) =>
    this.unsubscribe(subscription),
  );
  /** Those whose reader waits for a batch, longest first. */
  readonly #waiting = new Set<Subscription>();
  /** Those of them that keep the process alive. */
  readonly #awaitedHere = new Set<Subscription>();
  /** Those of them that sleep with a change to read, until that is durable. */
  readonly #matched = new Set<Subscription>();
  readonly #entry = new EntryReader();
  readonly #disk = new Serial();
  /** By their first revision. Watchers at one position share a read. */
  readonly #diskReads = new Map<number, Promise<LogEntry[]>>();
  #keepAlive: NodeJS.Timeout | undefined;
  #progressTimer: Timer | undefined;

  constructor(parts: FeedParts) {
    this.#log = parts.log;
    this.#storage = parts.storage;
    this.#parts = parts;
  }

  get revision(): number {
    return Math.min(this.#storage.revision, this.#log.durableRevision);
  }

  get isWatched(): boolean {
    return this.#subscriptions.size > 0;
  }

  /** The oldest revision that an open watch has yet to read, leaving out those that are already too late. */
  get oldestNeeded(): number {
    let oldest = Number.POSITIVE_INFINITY;
    for (const { read, newestMatch } of this.#subscriptions.items()) {
      if (read < newestMatch && read + 1 >= this.#log.firstRevision) oldest = Math.min(oldest, read + 1);
    }
    return oldest;
  }

  /** It lasts until `unsubscribe`, or until `owner` is garbage collected. */
  subscribe(owner: object, { start, end }: StoredRange, afterRevision: number): Subscription {
    const subscription: Subscription = {
      start,
      end,
      read: afterRevision,
      newestMatch: this.#storage.revision,
      span: undefined,
      gaps: [],
      reported: afterRevision,
      isProgressDue: false,
      wake: undefined,
    };
    this.#subscriptions.add(subscription);
    this.#dropped.register(owner, subscription, subscription);
    this.#parts.recent.retain();
    return subscription;
  }

  unsubscribe(subscription: Subscription): void {
    if (!this.#subscriptions.delete(subscription)) return;
    this.#dropped.unregister(subscription);
    this.#parts.recent.release();
    this.#wake(subscription);
    this.stopWaiting(subscription);
  }

  /** The newest revision up to which a watch has nothing left to read. */
  position({ read, newestMatch }: Subscription): number {
    return read < newestMatch ? Math.min(read, this.revision) : this.revision;
  }

  /** The watch has no batch for its reader at present. */
  wait(subscription: Subscription, keepsAlive: boolean): void {
    this.#waiting.add(subscription);
    if (keepsAlive) {
      this.#awaitedHere.add(subscription);
      this.#keepAlive ??= setInterval(() => {}, KEEP_ALIVE_MS);
    }
    if (this.revision > subscription.reported) this.#scheduleProgress();
  }

  stopWaiting(subscription: Subscription): void {
    this.#waiting.delete(subscription);
    if (!this.#awaitedHere.delete(subscription) || this.#awaitedHere.size > 0) return;
    clearInterval(this.#keepAlive);
    this.#keepAlive = undefined;
  }

  /** Resolves when the watch has a change to read, or progress to report. */
  sleep(subscription: Subscription): Promise<void> {
    if (subscription.read < subscription.newestMatch) this.#matched.add(subscription);
    return new Promise((resolve) => {
      subscription.wake = resolve;
    });
  }

  applied({ revision, payload }: LogEntry): void {
    if (this.#subscriptions.size === 0) return;
    const entry = this.#entry.open(payload);
    let from = entry.offset;
    const match = (subscription: Subscription): void => {
      const { read, newestMatch, gaps, span } = subscription;
      if (span !== undefined && newestMatch === revision) {
        span.to = entry.offset;
        return;
      }
      subscription.span = { from, to: entry.offset };
      if (read >= newestMatch) subscription.read = Math.max(read, revision - 1);
      else if (revision - newestMatch > GAPS.revisionsMin && gaps.length < GAPS.countMax)
        gaps.push({ after: newestMatch, last: revision - 1 });
      subscription.newestMatch = revision;
      if (subscription.wake !== undefined) this.#matched.add(subscription);
    };
    for (let item = entry.next(); item !== undefined; item = entry.next()) {
      if (item === "write") this.#subscriptions.forEachHolding(payload, entry.keyStart, entry.keyEnd, match);
      from = entry.offset;
    }
  }

  progressed(): void {
    for (const subscription of this.#matched) if (subscription.read < this.revision) this.#wake(subscription);
    if (this.#waiting.size > 0) this.#scheduleProgress();
  }

  end(error: CairnError): void {
    this.ending ??= error;
    this.#progressTimer?.cancel();
    for (const subscription of this.#waiting) this.#wake(subscription);
  }

  /** A watch's next page of entries, up to its next gap. Payloads are shared, so copy from them. */
  async read(subscription: Subscription): Promise<LogEntry[]> {
    const { gaps, newestMatch } = subscription;
    for (; gaps.length > 0 && gaps[0].after <= subscription.read; gaps.shift())
      subscription.read = Math.max(subscription.read, gaps[0].last);
    const first = subscription.read + 1;
    const last = Math.min(gaps.at(0)?.after ?? newestMatch, this.revision);
    const page =
      this.#parts.recent.between(first, Math.min(last, first + PAGE_ENTRIES_MAX - 1)) ??
      (await this.#readLog(first)).filter(({ revision }) => revision <= last);
    // Each watcher copies what it is given. Thousands woken by one large write would otherwise fill the
    // memory before any reader could send or refuse its copy.
    let work: number = WORK.call;
    for (const { revision, payload } of page) {
      const span = spanIn(revision, subscription);
      work += WORK.call + (span ? span.to - span.from : payload.length);
    }
    return this.#parts.pacer.after(page, work);
  }

  #wake(subscription: Subscription): void {
    this.#matched.delete(subscription);
    subscription.wake?.();
    subscription.wake = undefined;
  }

  #scheduleProgress(): void {
    if (this.ending !== undefined) return;
    this.#progressTimer ??= this.#parts.time.setTimer(() => this.#tellProgress(), PROGRESS.intervalMs);
  }

  #tellProgress(): void {
    this.#progressTimer = undefined;
    let count = 0;
    for (const subscription of this.#waiting) {
      if (this.revision <= subscription.reported) continue;
      subscription.isProgressDue = true;
      this.#wake(subscription);
      if (++count < PROGRESS.watchesMax) continue;
      this.#scheduleProgress();
      return;
    }
  }

  #readDisk(fromRevision: number): Promise<LogEntry[]> {
    const read = async (): Promise<LogEntry[]> => {
      // Taken before the read, since entries beyond it may yet be replaced.
      const last = this.revision;
      return (await this.#log.read(fromRevision)).filter(({ revision }) => revision <= last);
    };
    const reading =
      this.#diskReads.get(fromRevision) ??
      this.#disk.run(read).finally(() => this.#diskReads.delete(fromRevision));
    this.#diskReads.set(fromRevision, reading);
    return reading;
  }

  async #readLog(fromRevision: number): Promise<LogEntry[]> {
    try {
      return await this.#readDisk(fromRevision);
    } catch (cause) {
      if (!(cause instanceof CairnError) || cause.code !== "REVISION_GONE") throw this.ending ?? cause;
      const { oldestRevision } = cause;
      const message = `The watch needs revision ${fromRevision}, and the log now starts at ${oldestRevision}. Start again with initial: true.`;
      throw new CairnError("REVISION_GONE", message, { cause, oldestRevision });
    }
  }
}
