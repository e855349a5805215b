/** Compares the clocks of the nodes' machines. Raft needs none of them, but a machine may log its time. */
import type { MemberStatus } from "./api.js";
import { quote } from "./errors.js";
import { conditionOf, type LocalNode } from "./node.js";
import type { MemberReport } from "./transport.js";

/** Far more than NTP leaves, or than a heartbeat is delayed. */
export const CLOCK_SKEW_MS_MAX = 10_000;

/** The latest time that a majority has reached, if enough clocks are known. A minority cannot move it forward. */
function majorityTime(clocks: readonly (number | undefined)[], voters: number): number | undefined {
  const known = clocks.filter((clock) => clock !== undefined);
  return known.sort((a, b) => b - a).at(Math.floor(voters / 2));
}

export function toMemberStatuses(members: readonly MemberReport[]): Omit<MemberStatus, "primary">[] {
  const voters = members.filter(({ voter }) => voter);
  const agreed = majorityTime(
    voters.map(({ clockMs }) => clockMs),
    voters.length,
  );
  return members.map(({ clockMs, diskFull, positionUnknown, priority, roundTripMs, ...member }) => ({
    ...member,
    ...(priority ? { priority } : {}),
    ...(roundTripMs ? { roundTripMs } : {}),
    positionKnown: !positionUnknown,
    ...(clockMs !== undefined && agreed !== undefined && { clockSkewMs: clockMs - agreed }),
    ...(diskFull && { diskFull }),
  }));
}

/** One peer's clock, as its heartbeats show it. It runs on between them by this node's monotonic clock. */
export class PeerClock {
  /** How far it was ahead of this node's at the last heartbeat. */
  skewMs: number | undefined;
  private offsetMs: number | undefined;
  private farHeartbeats = 0;

  constructor(private readonly node: LocalNode) {}

  at(monotonicMs: number): number | undefined {
    return this.offsetMs === undefined ? undefined : Math.max(0, Math.round(monotonicMs + this.offsetMs));
  }

  heard(name: string, clockMs: number | undefined): void {
    const { clock, logger } = this.node.settings;
    const own = clockMs === undefined ? undefined : conditionOf(this.node).clockMs;
    this.offsetMs = clockMs === undefined ? undefined : clockMs - clock.monotonicNow();
    this.skewMs = clockMs === undefined || own === undefined ? undefined : clockMs - own;
    const skewMs = this.skewMs ?? 0;
    if (Math.abs(skewMs) <= CLOCK_SKEW_MS_MAX) {
      if (this.skewMs !== undefined) this.node.agreedOffsetMs = this.offsetMs;
      if (this.farHeartbeats >= 2) logger.info(`The clock of ${quote(name)} agrees with this node's again.`);
      this.farHeartbeats = 0;
      // One heartbeat may only have been held up.
    } else if (++this.farHeartbeats === 2) {
      logger.warn(`The clock of ${quote(name)} is ${skewWords(skewMs)} this node's.`);
    }
  }
}

export function skewWords(skewMs: number): string {
  return `${Math.round(Math.abs(skewMs) / 1000).toLocaleString("en-US")} s ${skewMs > 0 ? "ahead of" : "behind"}`;
}
