import { CLOCK_SKEW_MS_MAX, type PeerClock, skewWords } from "../clocks.js";
import { quote } from "../errors.js";
import { conditionOf, type LocalNode } from "../node.js";
import type { Membership } from "../transport.js";
import { type Deferred, deferred } from "../waiting.js";

/** Long enough for a heartbeat from each voter that was sent after the doubt arose. */
const DOUBT_BEATS = 3;
/** After a transfer for the clock's sake has failed, the next waits this many heartbeat timeouts. */
const REST_TIMEOUTS = 8;

/** Keeps a leader from logging a time that most voters' clocks contradict. See `ReplicationNode.agreedTime`. */
export class AgreedTime {
  /** The other voters' clocks less this node's monotonic one, latest first. */
  private offsets: number[] = [];
  /** How many other voters make a majority with this one. */
  private needed = 0;
  /** The one that those two are for. */
  private membership: Membership | undefined;
  /** Set while this node's clock is far from the majority's. */
  private farBeats: number | undefined;
  private news: Deferred<void> | undefined;
  private restsUntil = 0;

  constructor(
    private readonly node: LocalNode,
    private readonly peers: {
      isHealthy(nodeId: string): boolean;
      clockOf(nodeId: string): PeerClock | undefined;
    },
  ) {}

  judge(reading: number): number | Promise<void> {
    // A voter that has just been added counts at once, and not only from the next heartbeat.
    if (this.membership !== this.node.driver.log.membership) this.update();
    const agreed = this.given(reading);
    if (Math.abs(reading - agreed) <= CLOCK_SKEW_MS_MAX) {
      this.farBeats = undefined;
      return reading;
    }
    this.farBeats ??= 0;
    if (this.farBeats >= DOUBT_BEATS) return agreed;
    this.news ??= deferred();
    return this.news.promise;
  }

  contradicts(clock: PeerClock): boolean {
    const theirs = clock.at(this.node.settings.clock.monotonicNow());
    const own = conditionOf(this.node).clockMs;
    return (
      theirs !== undefined && own !== undefined && Math.abs(theirs - this.given(own)) > CLOCK_SKEW_MS_MAX
    );
  }

  /** Once this node's clock has been far off for so long that the fault must be its own, it hands over. */
  beat(): void {
    const { driver, settings } = this.node;
    const { clockMs } = conditionOf(this.node);
    if (this.farBeats !== undefined) this.farBeats++;
    this.update();
    if (clockMs === undefined) return;
    void this.judge(clockMs);
    const now = settings.clock.monotonicNow();
    if ((this.farBeats ?? 0) < DOUBT_BEATS || !driver.leading || now < this.restsUntil) return;
    const peers = driver.core.leader?.peers;
    const successor = peers?.successors().find(({ nodeId }) => !peers.get(nodeId)?.clockWrong);
    if (successor === undefined) return;
    this.restsUntil = now + REST_TIMEOUTS * settings.heartbeatTimeoutMs;
    const skew = skewWords(clockMs - this.given(clockMs));
    settings.logger.warn(
      `This node's clock is ${skew} the majority's, so it hands over to ${quote(successor.name)}.`,
    );
    driver.step({ type: "transfer", name: successor.name });
  }

  /** Call it after each heartbeat, and at the end. */
  update(): void {
    const now = this.node.settings.clock.monotonicNow();
    // A voter that is down may have had a wrong clock, so the last time that was agreed stands in for it.
    // If none ever was, the wrong clock may be this node's, and the voter's last word is all there is.
    const { agreedOffsetMs } = this.node;
    const offsetOf = (id: string): number | undefined => {
      const counts = this.peers.isHealthy(id) || agreedOffsetMs === undefined;
      const clock = counts ? this.peers.clockOf(id)?.at(now) : undefined;
      return clock === undefined ? agreedOffsetMs : clock - now;
    };
    const { log, wal } = this.node.driver;
    this.membership = log.membership;
    this.needed = Math.floor(log.voterIds.length / 2);
    this.offsets = log.voterIds
      .flatMap((id) => (id === wal.metadata.nodeId ? [] : (offsetOf(id) ?? [])))
      .sort((a, b) => b - a);
    this.news?.resolve();
    this.news = undefined;
  }

  /** The majority's time, if this node's clock shows `reading`. Every write runs this, so it sorts nothing. */
  private given(reading: number): number {
    const { needed, offsets } = this;
    if (needed === 0 || offsets.length < needed) return reading;
    const now = this.node.settings.clock.monotonicNow();
    const [latest, earliest] = [offsets[needed - 1], offsets.at(needed) ?? Number.NEGATIVE_INFINITY];
    return Math.round(Math.min(Math.max(reading, now + earliest), now + latest));
  }
}
