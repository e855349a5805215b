import { CLOCK_SKEW_MS_MAX } from "../clocks.js";
import type { LocalNode } from "../node.js";
import type { Roster } from "../primary/roster.js";
import { type Deferred, deferred } from "../waiting.js";

/** Long enough for a heartbeat from each voter that was sent after the doubt arose. */
const DOUBT_BEATS = 3;

/** Keeps a primary from logging a time that most voters' clocks contradict. See `ReplicationManager.agreedTime`. */
export class AgreedTime {
  /** The other voters' clocks less this node's monotonic one, latest first. */
  private offsets: number[] = [];
  private voters = 1;
  /** Set while this node's clock is far from the majority's. */
  private farBeats: number | undefined;
  private news: Deferred<void> | undefined;

  constructor(
    private readonly node: LocalNode,
    private readonly roster: Roster,
  ) {}

  /** This node's clock has been far off for so long that the fault must be its own. */
  get isOwnClockWrong(): boolean {
    return (this.farBeats ?? 0) >= DOUBT_BEATS;
  }

  judge(reading: number): number | Promise<void> {
    const agreed = this.given(reading);
    if (Math.abs(reading - agreed) <= CLOCK_SKEW_MS_MAX) {
      this.farBeats = undefined;
      return reading;
    }
    this.farBeats ??= 0;
    if (this.isOwnClockWrong) return agreed;
    this.news ??= deferred();
    return this.news.promise;
  }

  /** The majority's time, if this node's clock shows `reading`. Every write runs this, so it sorts nothing. */
  given(reading: number): number {
    const needed = Math.floor(this.voters / 2);
    if (needed === 0 || this.offsets.length < needed) return reading;
    const now = this.node.settings.clock.monotonicNow();
    const [latest, earliest] = [
      this.offsets[needed - 1],
      this.offsets.at(needed) ?? Number.NEGATIVE_INFINITY,
    ];
    return Math.round(Math.min(Math.max(reading, now + earliest), now + latest));
  }

  /** Call it at each beat, with this node's clock. */
  beat(reading: number | undefined): void {
    if (this.farBeats !== undefined) this.farBeats++;
    this.update();
    if (reading !== undefined) void this.judge(reading);
  }

  /** Call it after each heartbeat, and at the end. */
  update(): void {
    const { voterIds, nodeId } = this.node.driver.core;
    const now = this.node.settings.clock.monotonicNow();
    // A voter that is down may have had a wrong clock, so the last time that was agreed stands in for it.
    const offsetOf = (id: string): number | undefined => {
      const clock = this.roster.isHealthy(id) ? this.roster.get(id)?.clock.at(now) : undefined;
      return clock === undefined ? this.node.agreedOffsetMs : clock - now;
    };
    this.voters = voterIds.length;
    this.offsets = voterIds
      .flatMap((id) => (id === nodeId ? [] : (offsetOf(id) ?? [])))
      .sort((a, b) => b - a);
    this.news?.resolve();
    this.news = undefined;
  }
}
