import type { Wal, WalEntry } from "@cairnkv/wal";
import type { ReplicationClock, StateMachine } from "../api.js";
import { ReplicationError } from "../errors.js";
import { timedOut } from "../waiting.js";
import { readPage } from "./log-reads.js";

type Entry = Pick<WalEntry, "sequence" | "kind" | "payload">;

interface Waiter {
  readonly sequence: number;
  settle(error?: Error): void;
}

const REPLAY_PAGE_BYTES = 1024 * 1024;

/** Hands entries to the machine once and in order, and tells those who wait for that. */
export class Applier {
  applied: number;
  /** The payload bytes of the entries that wait. */
  pendingBytes = 0;
  /** Appended and not applied. An `early` one need only be written. */
  private pending: { readonly entry: Entry; readonly early: boolean }[] = [];
  private readonly waiters = new Set<Waiter>();
  private stopped: Error | undefined;

  constructor(
    private readonly machine: StateMachine,
    private readonly clock: ReplicationClock,
    private readonly timeoutMs: number,
  ) {
    this.applied = machine.appliedSequence;
  }

  /** Applies what the log holds beyond the machine's state. */
  async replay(wal: Wal): Promise<void> {
    if (this.applied > wal.lastSequence || this.applied + 1 < wal.firstSequence) {
      const message =
        `The state is at sequence ${this.applied}, which does not fit a log that runs from ` +
        `${wal.firstSequence} to ${wal.lastSequence}.`;
      throw new ReplicationError("CORRUPTED", message);
    }
    while (this.applied < wal.syncedSequence) {
      for (const entry of await readPage(wal, this.applied + 1, REPLAY_PAGE_BYTES)) {
        this.machine.apply(entry);
        this.applied = entry.sequence;
      }
      this.machine.progressed?.();
      await this.machine.backpressure?.();
    }
  }

  add(entry: Entry, early: boolean): void {
    this.pending.push({ entry, early });
    this.pendingBytes += entry.payload.length;
  }

  /** Returns whether it applied any. */
  applyUpTo(commitSequence: number, writtenSequence: number): boolean {
    let count = 0;
    for (; count < this.pending.length; count++) {
      const { entry, early } = this.pending[count];
      if (entry.sequence > (early ? writtenSequence : commitSequence)) break;
      this.machine.apply(entry);
      this.applied = entry.sequence;
      this.pendingBytes -= entry.payload.length;
    }
    this.pending.splice(0, count);
    if (count > 0) this.release();
    return count > 0;
  }

  dropFrom(sequence: number): void {
    this.pending = this.pending.filter(({ entry }) => entry.sequence < sequence);
    this.pendingBytes = this.pending.reduce((sum, { entry }) => sum + entry.payload.length, 0);
  }

  /** Fails those who wait for a proposal from here on, since another entry will take its sequence. */
  abandonFrom(sequence: number, error: Error): void {
    const last = this.pending.at(-1)?.entry.sequence ?? 0;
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

  private release(): void {
    for (const waiter of this.waiters) if (waiter.sequence <= this.applied) waiter.settle();
  }
}
