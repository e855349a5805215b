import type { Clock } from "../api.js";
import { pause } from "../waiting.js";

/** The time spent on reading and sending is made up for, up to this much. */
const SLACK_MS = 100;

/** Keeps all who share it to a rate, in the order in which they ask. */
export class Pacer {
  private freeAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly clock: Clock,
    readonly bytesPerSecond: number = Number.POSITIVE_INFINITY,
  ) {}

  /** Resolves once these bytes may be sent, or the signal aborts. */
  async admit(bytes: number, signal: AbortSignal): Promise<void> {
    const now = this.clock.monotonicNow();
    this.freeAt = Math.max(this.freeAt, now - SLACK_MS) + (1000 * bytes) / this.bytesPerSecond;
    if (this.freeAt > now) await pause(this.clock, Math.ceil(this.freeAt - now), signal);
  }
}
