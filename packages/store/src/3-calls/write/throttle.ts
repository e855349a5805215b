import { CairnError } from "@cairnkv/contract";
import type { Time, Timer } from "../../0-base/time.js";
import type { CompactionManager } from "../../2-tree/compaction/compaction-manager.js";

/** Under pressure, writers pause this many times for each memtable that they fill. */
const PAUSES_PER_MEMTABLE = 256;
const PAUSE_BYTES_MIN = 16 * 1024;
const STALL_MS_MAX = 60_000;

export interface ThrottleListener {
  resume(): void;
  /** The writes that are waiting cannot be made. */
  refuse(error: CairnError): void;
}

/** Slows writers down, and at last stops them, while flushing and compaction are behind. */
export class Throttle {
  stalls = 0;
  readonly #compaction: CompactionManager;
  readonly #time: Time;
  readonly #listener: ThrottleListener;
  readonly #pauseBytes: number;
  #bytesSincePause = 0;
  #timer: Timer | undefined;
  #waitingSinceMs = 0;
  #waitedMs = 0;

  constructor(compaction: CompactionManager, time: Time, memtableBytes: number, listener: ThrottleListener) {
    this.#compaction = compaction;
    this.#time = time;
    this.#listener = listener;
    this.#pauseBytes = Math.max(memtableBytes / PAUSES_PER_MEMTABLE, PAUSE_BYTES_MIN);
  }

  get stalledMs(): number {
    return this.#waitedMs + (this.#timer === undefined ? 0 : this.#time.timerNowMs() - this.#waitingSinceMs);
  }

  /** Whether a write of this size may go on now. After a no, the listener is called in time. */
  admit(sizeBytes: number): boolean {
    if (this.#timer !== undefined) return false;
    const { pressure } = this.#compaction;
    if (pressure.kind === "none") return true;
    if (pressure.kind === "stop") {
      this.#stop();
      return false;
    }
    if (this.#bytesSincePause < this.#pauseBytes) {
      this.#bytesSincePause += sizeBytes;
      return true;
    }
    const pauses = this.#bytesSincePause / this.#pauseBytes;
    this.#bytesSincePause = 0;
    this.#wait(pressure.pauseMs * pauses, this.#listener.resume);
    return false;
  }

  /** Ends any wait, without calling the listener. */
  reset(): void {
    this.#waitedMs = this.stalledMs;
    this.#timer?.cancel();
    this.#timer = undefined;
  }

  #stop(): void {
    const timer = this.#wait(STALL_MS_MAX, () => {
      const message = `Writes have waited ${STALL_MS_MAX / 1000} s for the disk to catch up. Try again later.`;
      this.#listener.refuse(new CairnError("OVERLOADED", message));
    });
    // A new attempt, so that a writer is never refused for a fault that has since passed.
    this.#compaction.relieve().catch((error: CairnError) => {
      if (this.#timer === timer) this.#listener.refuse(error);
    });
  }

  #wait(delayMs: number, then: () => void): Timer {
    this.stalls++;
    this.#waitingSinceMs = this.#time.timerNowMs();
    const onTime = (): void => {
      this.reset();
      then();
    };
    this.#timer = this.#time.setTimer(onTime, delayMs, true);
    return this.#timer;
  }
}
