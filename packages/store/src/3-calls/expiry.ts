import type { Entry } from "@cairnkv/contract";
import type { TaskExecutor } from "@cairnkv/task-executor";
import { closed, toCairnError } from "../0-base/errors.js";
import type { Time, Timer } from "../0-base/time.js";
import { NO_VALUE } from "../1-format/encoding/record.js";
import { expiryKey, parseExpiryKey, Space } from "../1-format/encoding/stored-key.js";
import type { Note } from "../1-format/log-entry.js";
import type { Config } from "../2-tree/config.js";
import type { StorageManager } from "../2-tree/storage/storage-manager.js";
import type { Reads } from "./read/reads.js";
import type { Draft } from "./write/draft.js";
import { deletePage, logNotes } from "./write/housekeeping.js";
import type { Pipeline } from "./write/pipeline.js";
import type { Receipts } from "./write/receipts.js";
import type { Slot } from "./write/slot-map.js";

/** The clock is looked at this often while anything can expire, since it may jump. */
const CHECK_MS_MAX = 250;
/** Keys that expire close together are deleted together. */
const CHECK_MS_MIN = 10;
const RETRY_MS = 1000;
/** Writers fill each fsync with thousands of keys, so a sweep that awaited every page would fall ever further behind. */
const PAGES_PENDING_MAX = 8;
/** A client is remembered for at least this long, so that a short `requestIdTtlMs` spoils no resend. */
const CLIENT_MS_MIN = 60_000;

export interface ExpiryParts {
  config: Config;
  storage: StorageManager;
  reads: Reads;
  pipeline: Pipeline;
  receipts: Receipts;
  executor: TaskExecutor;
  time: Time;
}

/**
 * Deletes expired keys and receipts, and forgets vanished clients. Reads do not depend on it. It goes
 * through the log, so that watchers see the deletions and compaction needs no clock.
 */
export class Expiry {
  readonly #parts: ExpiryParts;
  /** No index record is earlier, so a search from here skips the tombstones of all before it. */
  #nextKeyAt = 0;
  #nextClientAt = 0;
  #timer: Timer | undefined;
  #failing = false;
  /** Where the running sweep began, which `#nextKeyAt` does not show meanwhile. */
  #sweepingFrom = Number.POSITIVE_INFINITY;
  /** Only on a primary: the deletions reach a replica through the log. */
  #started = false;
  #stopped = false;

  constructor(parts: ExpiryParts) {
    this.#parts = parts;
    parts.executor.addTask({ id: "expire", execute: () => this.#sweep() });
  }

  start(): void {
    this.#started = true;
    this.#schedule();
  }

  /** A sweep that is running ends when its next write is refused. */
  pause(): void {
    this.#started = false;
    this.#timer?.cancel();
    this.#timer = undefined;
  }

  /** False when no stored key has expired by this time. */
  mayBeOverdue(time: number): boolean {
    return Math.min(this.#nextKeyAt, this.#sweepingFrom) <= time;
  }

  /** Called for each entry applied. */
  applied(earliestExpiry: number): void {
    if (earliestExpiry < this.#nextKeyAt) this.#nextKeyAt = earliestExpiry;
    if (this.#nextClientAt === Number.POSITIVE_INFINITY && this.#parts.storage.clients.size > 0)
      this.#nextClientAt = 0;
    if (this.#timer === undefined) this.#schedule();
  }

  #schedule(delayMsMin = CHECK_MS_MIN): void {
    const dueAt = Math.min(this.#nextKeyAt, this.#nextClientAt);
    if (!this.#started || this.#stopped || dueAt === Number.POSITIVE_INFINITY) return;
    const { time } = this.#parts;
    this.#timer?.cancel();
    this.#timer = time.setTimer(
      () => this.#tick(),
      Math.max(delayMsMin, Math.min(dueAt - time.now(), CHECK_MS_MAX)),
    );
  }

  /** Resolves once everything that has expired by now is deleted. */
  async sweepNow(): Promise<void> {
    if (!this.#started) return;
    await this.#parts.executor
      .run("expire")
      .catch((error: unknown) => Promise.reject(this.#stopped ? closed() : error));
  }

  stop(): void {
    this.#stopped = true;
    this.#timer?.cancel();
  }

  async #tick(): Promise<void> {
    const { config, time, pipeline } = this.#parts;
    try {
      if (Math.min(this.#nextKeyAt, this.#nextClientAt) <= time.now()) await this.sweepNow();
      this.#failing = false;
    } catch (cause) {
      const error = toCairnError(cause, "delete expired keys");
      if (!this.#failing && !this.#stopped && this.#started)
        config.warn(`Expired keys could not be deleted. ${error.message}`, error);
      this.#failing = true;
    }
    this.#timer?.cancel();
    this.#timer = undefined;
    if (pipeline.failure === undefined) this.#schedule(this.#failing ? RETRY_MS : CHECK_MS_MIN);
  }

  async #sweep(): Promise<void> {
    const now = this.#parts.time.now();
    if (this.#nextKeyAt <= now) await this.#deleteKeys(now);
    if (this.#nextClientAt <= now) await this.#forgetClients(now);
  }

  async #deleteKeys(now: number): Promise<void> {
    const { reads, pipeline, receipts } = this.#parts;
    const from = this.#nextKeyAt;
    const scan = reads.scanSpace(Space.expiry, expiryKey(from, NO_VALUE).subarray(1));
    // Entries applied from here on lower it again.
    this.#nextKeyAt = Number.POSITIVE_INFINITY;
    this.#sweepingFrom = from;
    let nextAt: number | undefined = from;
    let receiptCount = 0;
    const countReceipts = (slots: readonly Slot[]): void => {
      for (const { key } of slots) if (key[0] === Space.receipt) receiptCount++;
    };
    const pending: Promise<void>[] = [];
    try {
      let firstLaterAt: number | undefined = from;
      for (let done = false; !done && !this.#stopped; ) {
        const page = await scan.next();
        const later = page.entries.findIndex(({ key }) => parseExpiryKey(key).expiresAt > now);
        const due = later < 0 ? page.entries : page.entries.slice(0, later);
        if (due.length > 0) {
          const deleting = deletePage(pipeline, due, slotIfDue, countReceipts);
          // The first failure ends the sweep, and the next repeats all of it.
          deleting.catch(() => {});
          pending.push(deleting);
        }
        if (pending.length === PAGES_PENDING_MAX) await pending.shift();
        done = page.done || later >= 0;
        if (done) firstLaterAt = later < 0 ? undefined : parseExpiryKey(page.entries[later].key).expiresAt;
      }
      for (const deleting of pending) await deleting;
      nextAt = firstLaterAt;
    } finally {
      scan.close();
      receipts.ledger.cleaned(receiptCount);
      this.#sweepingFrom = Number.POSITIVE_INFINITY;
      this.#nextKeyAt = Math.min(this.#nextKeyAt, nextAt ?? Number.POSITIVE_INFINITY);
      // A tick that came during a sweep by `sweepNow` saw nothing ahead, and set no timer.
      if (this.#timer === undefined) this.#schedule();
    }
  }

  async #forgetClients(now: number): Promise<void> {
    const { storage, pipeline } = this.#parts;
    const ttlMs = Math.max(storage.settings.requestIdTtlMs, CLIENT_MS_MIN);
    const vanished = [...storage.clients.all()].filter(({ lastSeenAt }) => lastSeenAt + ttlMs <= now);
    const notes = vanished.map(({ id }): Note => ({ kind: "forget", client: id }));
    if (notes.length > 0 && !this.#stopped) await logNotes(pipeline, notes);
    this.#nextClientAt = Math.min(
      ...Array.from(storage.clients.all(), ({ lastSeenAt }) => lastSeenAt + ttlMs),
    );
  }
}

function slotIfDue(draft: Draft, indexEntry: Entry): Slot | undefined {
  const { expiresAt, key } = parseExpiryKey(indexEntry.key);
  const slot = draft.slot(key);
  // Otherwise the key was written since the scan began, and that write removed this index record.
  return slot.stored?.expiresAt === expiresAt ? slot : undefined;
}
