import type { Wal } from "@cairnkv/wal";
import { type AppendedEntry, CommitQueue } from "@cairnkv/wal/internal";
import type { Clock, StateMachine } from "../api.js";
import { ignore, timedOut } from "../waiting.js";
import { PAGE_BYTES, readPage } from "./log-reads.js";

/** Whoever has had to wait for an entry is likely to do so again. */
const AWAITED_FOR_MS = 10_000;

interface Waiter {
  readonly sequence: number;
  settle(error?: Error): void;
}

/** Hands entries to the machine once and in order, and tells those who wait for that. */
export class Applier {
  applied: number;
  /** Appended since the start, and not applied. */
  readonly pending: CommitQueue = new CommitQueue();
  /** Entries up to here were in the log at the start, or were spilled, and are read from it once they are committed. */
  backlogEnd = 0;
  /** Set while the backlog is being applied. It never rejects. */
  catchingUp: Promise<void> | undefined;
  private readonly waiters = new Set<Waiter>();
  private stopped: Error | undefined;
  private awaitedUntil = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly machine: StateMachine,
    private readonly clock: Clock,
    private readonly timeoutMs: number,
    private readonly onPageApplied: () => void,
  ) {
    this.applied = machine.appliedSequence;
  }

  /** Whether a caller has lately had to wait for an entry. */
  get isAwaited(): boolean {
    return this.clock.monotonicNow() < this.awaitedUntil;
  }

  /** Applies the backlog, as far as `limit` allows. */
  catchUp(wal: Wal, limit: () => number): Promise<void> {
    const done = this.replay(wal, limit).finally(() => {
      this.catchingUp = undefined;
    });
    this.catchingUp = done.catch(ignore);
    return done;
  }

  /** Returns whether it applied any. */
  applyUpTo(commitSequence: number, writtenSequence: number): boolean {
    if (this.applied < this.backlogEnd) return false;
    const count = this.pending.apply(commitSequence, writtenSequence, this.apply);
    if (count > 0) this.release();
    return count > 0;
  }

  dropFrom(sequence: number): void {
    this.backlogEnd = Math.min(this.backlogEnd, sequence - 1);
    this.pending.dropFrom(sequence);
  }

  /** Lets go of the entries that wait, which must be synced. They are read from the log once committed. */
  spill(): void {
    this.backlogEnd = Math.max(this.backlogEnd, this.pending.lastSequence);
    this.pending.dropFrom(0);
  }

  /** Fails those who wait for a proposal from here on, since another entry will take its sequence. */
  abandonFrom(sequence: number, error: Error): void {
    const last = this.pending.lastSequence;
    for (const waiter of this.waiters) {
      if (waiter.sequence >= sequence && waiter.sequence <= last) waiter.settle(error);
    }
  }

  /** After the machine has replaced its log. */
  jumpTo(sequence: number): void {
    this.dropFrom(0);
    this.applied = sequence;
    this.release();
  }

  waitFor(sequence: number): Promise<void> {
    if (sequence <= this.applied) return Promise.resolve();
    if (this.stopped) return Promise.reject(this.stopped);
    this.awaitedUntil = this.clock.monotonicNow() + AWAITED_FOR_MS;
    return new Promise((resolve, reject) => {
      const timer = this.clock.setTimer(() => {
        waiter.settle(
          timedOut(`This node, at ${this.applied}, did not reach sequence ${sequence}`, this.timeoutMs),
        );
      }, this.timeoutMs);
      const waiter: Waiter = {
        sequence,
        settle: (error) => {
          timer.cancel();
          this.waiters.delete(waiter);
          if (error) reject(error);
          else resolve();
        },
      };
      this.waiters.add(waiter);
    });
  }

  stop(error: Error): void {
    this.stopped = error;
    this.dropFrom(0);
    for (const waiter of this.waiters) waiter.settle(error);
  }

  private async replay(wal: Wal, limit: () => number): Promise<void> {
    for (;;) {
      // Taken before the read: what is not committed by now may be replaced while the page is on its way.
      const end = Math.min(limit(), this.backlogEnd);
      if (this.applied >= end) return;
      const page = await readPage(wal, this.applied + 1, PAGE_BYTES);
      if (this.stopped) return;
      for (const entry of page.slice(0, end - this.applied)) this.apply(entry);
      this.machine.progressed?.();
      this.release();
      this.onPageApplied();
      await this.machine.backpressure?.();
    }
  }

  private readonly apply = (entry: AppendedEntry): void => {
    this.machine.apply(entry);
    this.applied = entry.sequence;
  };

  private release(): void {
    for (const waiter of this.waiters) if (waiter.sequence <= this.applied) waiter.settle();
  }
}
