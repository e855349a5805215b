import { ioFailed, isTransient } from "../errors.js";
import { MARK_BYTES } from "../format/mark.js";
import { Lane } from "../lane.js";
import type { RecentGroups } from "../reading/recent-groups.js";
import type { SegmentSet } from "../segments/segment-set.js";
import type { Settings } from "../settings.js";
import type { WalEntryKind } from "../wal.js";
import { EntryQueue } from "./entry-queue.js";
import type { Watermarks } from "./watermarks.js";

/** Half of the promised 100 ms, which leaves room for a late timer or a sync under way. */
const DEFERRED_SYNC_MS = 50;
const IDLE_MARK_MS = 200;

type Timer = { cancel(): void };

/**
 * Group commit. Whatever changes the active file runs in one lane. Only a sync runs beside the lane,
 * and only one at a time, because of two concurrent syncs just one is told of an error.
 */
export class GroupWriter {
  syncs = 0;
  bytesWritten = 0;
  private readonly queue = new EntryQueue();
  private readonly lane = new Lane();
  private stepPending = false;
  /** Never rejects. */
  private syncing: Promise<void> | undefined;
  /** The newest entry that is due to be synced now. */
  private syncDue = 0;
  /** The newest entry whose write must not wait for a sync under way. */
  private writeDue = 0;
  private deferredSync: Timer | undefined;
  private idleMark: Timer | undefined;
  private stopped = false;

  constructor(
    private readonly settings: Settings,
    private readonly files: SegmentSet,
    private readonly marks: Watermarks,
    private readonly recent: RecentGroups,
  ) {
    this.restartIdleTimer();
  }

  enqueue(payload: Uint8Array, term: number, kind: WalEntryKind, sync: boolean): number {
    const sequence = this.marks.accepted + 1;
    this.queue.push(sequence, term, kind, payload);
    this.marks.accepted = sequence;
    if (sync) this.syncDue = sequence;
    else this.writeDue = sequence;
    this.schedule();
    return sequence;
  }

  enqueueBatch(payloads: readonly Uint8Array[], term: number): void {
    this.queue.pushBatch(this.marks.accepted + 1, term, payloads);
    this.marks.accepted += payloads.length;
    this.syncUpTo(this.marks.accepted);
  }

  syncUpTo(sequence: number): void {
    this.syncDue = Math.max(this.syncDue, sequence);
    this.schedule();
  }

  /** Runs a task with the files to itself, once everything accepted so far is synced or dropped. */
  exclusively(task: () => Promise<void>): Promise<void> {
    const upTo = this.marks.accepted;
    return this.lane.run(async () => {
      try {
        await this.guard(async () => {
          while (!this.queue.isEmpty && this.marks.written < upTo) {
            // After a drop the numbers mean other entries, and their callers might retry for ever.
            if ((await this.writeGroup()) === "dropped") break;
          }
          await this.syncWritten();
        });
        await task();
      } finally {
        // A truncation may have freed these numbers, and their next entries have wishes of their own.
        this.syncDue = Math.min(this.syncDue, this.marks.accepted);
        this.writeDue = Math.min(this.writeDue, this.marks.accepted);
        this.restartIdleTimer();
      }
    });
  }

  /** Runs a change to the files. Any error but a transient one stops all writes. */
  async guard<T>(change: () => Promise<T>): Promise<T> {
    this.throwIfFailed();
    try {
      return await change();
    } catch (error) {
      if (isTransient(error)) throw error;
      this.fail(error);
      throw this.marks.failure;
    }
  }

  /** Finishes what is pending and writes the final mark. A failure shows in the watermarks. */
  async stop(): Promise<void> {
    this.stopped = true;
    const finish = async (): Promise<void> => {
      await this.writeLoneMark();
      await this.syncWritten();
      await this.files.active.dropFiller();
    };
    await this.exclusively(() => this.guard(finish)).catch(() => {});
    await this.syncing;
    this.cancelTimers();
  }

  /**
   * Steps run in the event loop's check phase. By then every caller of this turn has enqueued, and
   * so has every caller that the last sync woke.
   */
  private schedule(): void {
    if (this.stepPending || !(this.mayWrite || this.maySync)) return;
    this.stepPending = true;
    setImmediate(() => this.lane.run(() => this.step()));
  }

  private get mayWrite(): boolean {
    if (this.queue.isEmpty || this.marks.failure) return false;
    return !this.syncing || this.writeDue > this.marks.written;
  }

  private get maySync(): boolean {
    const { written, synced, failure } = this.marks;
    return !this.syncing && !failure && written > synced && this.syncDue > synced;
  }

  private async step(): Promise<void> {
    try {
      if (this.mayWrite) await this.writeGroup();
      // With others waiting, the thread has better things to do than to wait for the disk.
      if (this.maySync)
        this.startSync(this.settings.blockingSync && this.marks.accepted === this.marks.synced + 1);
    } catch (error) {
      this.fail(error);
    }
    this.stepPending = false;
    this.schedule();
  }

  /** Writes as much of the queue as the active segment has room for, or drops all after a transient error. */
  private async writeGroup(): Promise<"written" | "dropped"> {
    const { files, settings } = this;
    this.throwIfFailed();
    try {
      if (!files.isSettled) await files.settle();
      if (files.active.segment.sizeBytes >= settings.segmentBytes && !files.active.segment.isEmpty) {
        await this.syncWritten();
        await files.roll();
      }
      const group = this.queue.peekGroup(settings.segmentBytes - files.active.segment.sizeBytes);
      await this.append(group, this.queue.holdsBatch(group));
      await files.active.fillAhead(group.length, settings.segmentBytes);
      this.recent.add(this.marks.written + 1, group);
      this.marks.show(group.subarray(MARK_BYTES), files.active.segment.lastSequence);
      this.queue.consume(group);
    } catch (error) {
      if (!isTransient(error)) throw error;
      await this.syncWritten();
      this.queue.clear();
      this.syncDue = 0;
      this.writeDue = 0;
      this.marks.dropUnwritten(error);
      this.restartIdleTimer();
      return "dropped";
    }
    this.marks.advance("written", files.active.segment.lastSequence);
    if (this.marks.written > this.syncDue) this.deferSync();
    return "written";
  }

  /** By the time it rejects with a transient error, no power cut can bring back a part of the group. */
  private async append(group: Buffer, allOrNone = false): Promise<void> {
    this.throwIfFailed();
    try {
      if (allOrNone) {
        // Recovery stops at a missing mark, and the mark is written only once all behind it is durable.
        await this.files.active.stage(group);
        await this.syncNow();
      }
      await this.files.active.append(group, allOrNone);
      this.bytesWritten += group.length;
    } catch (error) {
      if (isTransient(error)) {
        await this.files.active.trim();
        await this.syncNow();
      }
      throw error;
    }
  }

  /** Vouches for the last group, which otherwise only the next group would. */
  private async writeLoneMark(): Promise<void> {
    if (!this.files.active.needsMark) return;
    try {
      if (!this.files.isSettled) await this.files.settle();
      await this.append(Buffer.alloc(MARK_BYTES));
      await this.syncing;
      this.throwIfFailed();
      this.startSync();
    } catch (error) {
      if (!isTransient(error)) throw error;
      // No entry depends on the mark, so a full disk is no reason to fail, or to keep trying.
      this.idleMark?.cancel();
    }
  }

  private startSync(blocking = false): void {
    const sequence = this.marks.written;
    const startedAt = performance.now();
    this.syncs++;
    this.syncing = this.files.active.sync(blocking).then(
      () => {
        this.settings.onSync?.(performance.now() - startedAt);
        this.syncing = undefined;
        if (sequence === this.marks.written) this.cancelDeferredSync();
        this.marks.advance("synced", sequence);
        this.restartIdleTimer();
        this.schedule();
      },
      (error: unknown) => {
        this.syncing = undefined;
        this.fail(error);
      },
    );
  }

  private async syncNow(): Promise<void> {
    await this.syncing;
    this.throwIfFailed();
    this.startSync();
    await this.syncing;
    this.throwIfFailed();
  }

  private async syncWritten(): Promise<void> {
    await this.syncing;
    this.throwIfFailed();
    if (this.marks.written > this.marks.synced) await this.syncNow();
  }

  private deferSync(): void {
    if (this.marks.failure) return;
    this.deferredSync ??= this.settings.clock.setTimer(() => {
      this.deferredSync = undefined;
      this.syncUpTo(this.marks.written);
    }, DEFERRED_SYNC_MS);
  }

  private restartIdleTimer(): void {
    this.idleMark?.cancel();
    this.idleMark = undefined;
    if (!this.isIdle || !this.files.active.needsMark) return;
    this.idleMark = this.settings.idleClock.setTimer(() => {
      this.idleMark = undefined;
      this.lane.run(async () => {
        if (this.isIdle) await this.writeLoneMark().catch((error: unknown) => this.fail(error));
      });
    }, IDLE_MARK_MS);
  }

  private get isIdle(): boolean {
    return !this.stopped && !this.marks.failure && this.marks.synced === this.marks.accepted;
  }

  private fail(error: unknown): void {
    this.cancelTimers();
    this.marks.fail(ioFailed("write the log", error));
  }

  private throwIfFailed(): void {
    if (this.marks.failure) throw this.marks.failure;
  }

  private cancelDeferredSync(): void {
    this.deferredSync?.cancel();
    this.deferredSync = undefined;
  }

  private cancelTimers(): void {
    this.cancelDeferredSync();
    this.idleMark?.cancel();
  }
}
