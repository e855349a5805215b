import { Heap, type HeapItem } from "../heap.js";
import type { Clock } from "./clock.js";

/** `setTimeout` turns anything longer into 1 ms. */
const TIMER_DELAY_MAX_MS = 2 ** 31 - 1;

export interface Alarm extends HeapItem {
  /** On the monotonic clock. */
  readonly at: number;
  readonly order: number;
  readonly ring: () => void;
}

/** Any number of deadlines, however far off, on at most one timer. */
export class Alarms {
  readonly #heap = new Heap<Alarm>((a, b) => a.at < b.at || (a.at === b.at && a.order < b.order));
  readonly #clock: Clock;
  readonly #afterRinging: () => void;
  #timer: { cancel(): void } | undefined;
  #timerAt = Number.POSITIVE_INFINITY;
  #created = 0;
  #ringing = false;

  /** `afterRinging` is called once all the alarms due at one moment have rung. */
  constructor(clock: Clock, afterRinging: () => void) {
    this.#clock = clock;
    this.#afterRinging = afterRinging;
  }

  set(at: number, ring: () => void): Alarm {
    const alarm: Alarm = { at, ring, order: this.#created++, heapIndex: -1 };
    this.#heap.add(alarm);
    this.#arm();
    return alarm;
  }

  after(delayMs: number, ring: () => void): Alarm {
    return this.set(this.#clock.monotonicNow() + delayMs, ring);
  }

  cancel(alarm: Alarm | undefined): void {
    if (!alarm) return;
    this.#heap.remove(alarm);
    this.#arm();
  }

  #arm(): void {
    if (this.#ringing) return;
    const first = this.#heap.first;
    // A timer that is too early is kept: waking for nothing is cheaper than resetting it for each task.
    if (first && first.at >= this.#timerAt) return;
    this.#timer?.cancel();
    this.#timer = undefined;
    this.#timerAt = first?.at ?? Number.POSITIVE_INFINITY;
    if (!first) return;
    const delayMs = Math.max(0, Math.ceil(first.at - this.#clock.monotonicNow()));
    this.#timer = this.#clock.setTimer(() => this.#ringDue(), Math.min(delayMs, TIMER_DELAY_MAX_MS));
  }

  #ringDue(): void {
    this.#timer = undefined;
    this.#timerAt = Number.POSITIVE_INFINITY;
    const now = this.#clock.monotonicNow();
    // Alarms set while ringing wait for the next timer, so this loop always ends.
    const created = this.#created;
    this.#ringing = true;
    for (let due = this.#heap.first; due && due.at <= now && due.order < created; due = this.#heap.first) {
      this.#heap.remove(due);
      due.ring();
    }
    this.#ringing = false;
    this.#arm();
    this.#afterRinging();
  }
}
