import { WalError } from "../errors.js";
import type { WalObserver } from "../wal.js";

interface Waiter {
  readonly sequence: number;
  resolve(sequence: number): void;
  reject(error: WalError): void;
}

/** How far entries have got, and everyone who waits to hear of it. */
export class Watermarks {
  accepted: number;
  written: number;
  synced: number;
  failure: WalError | undefined;
  /** Each list is in order of sequence. */
  private readonly waiters: Record<"written" | "synced", Waiter[]> = { written: [], synced: [] };
  /** Replaced and never changed, so that an observer may add or remove one while it is called. */
  private observers: readonly { readonly observer: WalObserver }[] = [];

  constructor(sequence: number) {
    this.accepted = sequence;
    this.written = sequence;
    this.synced = sequence;
  }

  observe(observer: WalObserver): () => void {
    const registration = { observer };
    this.observers = [...this.observers, registration];
    return () => {
      this.observers = this.observers.filter((other) => other !== registration);
    };
  }

  /** Resolves with the newest accepted sequence, once that has reached the stage. */
  wait(stage: "written" | "synced"): Promise<number> {
    const sequence = this.accepted;
    if (this[stage] >= sequence) return Promise.resolve(sequence);
    return new Promise((resolve, reject) => this.waiters[stage].push({ sequence, resolve, reject }));
  }

  advance(stage: "written" | "synced", sequence: number): void {
    // After a failure callers have been told that the outcome is unknown, and that stands.
    if (this.failure || sequence <= this[stage]) return;
    this[stage] = sequence;
    const waiters = this.waiters[stage];
    let count = 0;
    while (count < waiters.length && waiters[count].sequence <= sequence) count++;
    for (const waiter of waiters.splice(0, count)) waiter.resolve(waiter.sequence);
    this.tell((observer) => observer.progress());
  }

  /** Shows the observers the entries after `written`, which is about to advance to `lastSequence`. */
  show(bytes: Uint8Array, lastSequence: number): void {
    if (this.failure) return;
    const group = { firstSequence: this.written + 1, lastSequence, bytes };
    this.tell((observer) => observer.written?.(group));
  }

  /** Goes back after a truncation, when nothing is pending. */
  rewind(sequence: number): void {
    this.accepted = sequence;
    this.written = sequence;
    this.synced = sequence;
    this.tell((observer) => observer.progress());
  }

  /** Gives up the entries that are not written. Those that are must have been synced. */
  dropUnwritten(error: WalError): void {
    const fromSequence = this.written + 1;
    this.accepted = this.written;
    this.rejectAll(error);
    this.tell((observer) => observer.dropped(fromSequence, error));
  }

  fail(error: WalError): void {
    if (this.failure) return;
    const message = `${error.message} The log takes no more writes until it is reopened.`;
    const failure = new WalError("IO_FAILED", message, { cause: error.cause ?? error });
    this.failure = failure;
    this.rejectAll(outcomeUnknown(failure));
    this.tell((observer) => observer.failed(failure));
  }

  private rejectAll(error: WalError): void {
    for (const waiter of this.waiters.written.splice(0)) waiter.reject(error);
    for (const waiter of this.waiters.synced.splice(0)) waiter.reject(error);
  }

  private tell(call: (observer: WalObserver) => void): void {
    for (const { observer } of this.observers) {
      try {
        call(observer);
      } catch (error) {
        // Thrown from here, it would stop a write half-way and be taken for the disk's.
        queueMicrotask(() => {
          throw error;
        });
      }
    }
  }
}

export function outcomeUnknown(failure: WalError): WalError {
  const message = `The write may or may not have reached the disk. ${failure.message}`;
  return new WalError("OUTCOME_UNKNOWN", message, { cause: failure });
}
