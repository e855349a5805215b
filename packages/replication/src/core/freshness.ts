/**
 * How stale this node's state can be, for reads that accept some staleness.
 *
 * A read index covers every write that was acknowledged before it was asked for. So once it is applied, this node
 * is known to have been current at the moment of asking. That moment is on this node's own monotonic clock, and
 * the answer may take any time and any way to come.
 */

const AWAITED_MAX = 64;

export class Freshness {
  /** The applied state holds every write that was acknowledged before this time. */
  currentAt: number = Number.NEGATIVE_INFINITY;
  /** Oldest first. They outlast their reads, since a node that always lags is still current as of some time. */
  private awaited: { readonly askedAt: number; readonly index: number }[] = [];

  answered(askedAt: number, index: number): void {
    if (this.awaited.length === AWAITED_MAX) this.awaited.pop();
    this.awaited.push({ askedAt, index });
  }

  applied(sequence: number): void {
    while (this.awaited.length > 0 && this.awaited[0].index <= sequence) {
      this.currentAt = Math.max(this.currentAt, this.awaited[0].askedAt);
      this.awaited.shift();
    }
  }

  /** What was known of one timeline says nothing about the next. */
  forget(): void {
    this.currentAt = Number.NEGATIVE_INFINITY;
    this.awaited = [];
  }
}
