/*
 * The synchronous core: it is told the time and the heartbeats, and says who is down.
 *
 * A process that is not running hears nothing, so silence is measured in *listening time*. The driver
 * checks in at least once a step. Listening time follows the monotonic clock until a check is due, and
 * stands still until that check happens. So a stall of any length adds at most one step to a peer's
 * silence. Yet every check adds its step, so no run of stalls can hide a dead peer.
 */

export interface PeerStatus {
  id: string;
  healthy: boolean;
  /** Unix time in milliseconds, or `undefined` before the first heartbeat. */
  lastHeartbeatAt: number | undefined;
  /** By the monotonic clock, stalls included, or `undefined` before the first heartbeat. */
  sinceLastHeartbeatMs: number | undefined;
}

interface Heartbeat {
  wallMs: number;
  monotonicMs: number;
}

/** Every `now` is monotonic time in milliseconds. */
export class Detector {
  readonly #timeoutMs: number;
  readonly #stepMs: number;
  /** Every peer, in the order registered. */
  readonly #peers = new Map<string, Heartbeat | undefined>();
  /** Each healthy peer's deadline in listening time. Renewing one moves it last, so they are in order. */
  readonly #deadlines = new Map<string, number>();
  /** Listening time when the present wait began. */
  #listenedMs = 0;
  /** The listening time up to which every heartbeat that arrived is taken to have been read. */
  #readUpToMs = 0;
  #wait: { since: number; delayMs: number } | undefined;

  constructor(intervalMs: number, timeoutMs: number) {
    this.#timeoutMs = timeoutMs;
    // Half of the slack that a punctual peer has, within bounds that keep the checks cheap.
    const slackMs = Math.min(intervalMs, timeoutMs - intervalMs);
    this.#stepMs = Math.ceil(Math.max(slackMs / 2, intervalMs / 10));
  }

  register(id: string, now: number): boolean {
    if (this.#peers.has(id)) return false;
    this.#peers.set(id, undefined);
    this.#renew(id, now);
    return true;
  }

  remove(id: string): boolean {
    this.#deadlines.delete(id);
    return this.#peers.delete(id);
  }

  heartbeat(id: string, now: number, wallMs: number): "unknown" | "renewed" | "recovered" {
    if (!this.#peers.has(id)) return "unknown";
    this.#peers.set(id, { wallMs, monotonicMs: now });
    const wasHealthy = this.#deadlines.delete(id);
    this.#renew(id, now);
    return wasHealthy ? "renewed" : "recovered";
  }

  /** Whether any peer could still go down. */
  get watching(): boolean {
    return this.#deadlines.size > 0;
  }

  /** Begins a wait, and returns how long from now the driver must call `check`. */
  plan(now: number): number {
    const [earliest = Number.POSITIVE_INFINITY] = this.#deadlines.values();
    const leftMs = earliest - this.#listenedMs;
    // A peer that is overdue already was spared by a late check, and gets a whole step to be heard in.
    const delayMs = leftMs > 0 ? Math.min(this.#stepMs, Math.ceil(leftMs)) : this.#stepMs;
    this.#wait = { since: now, delayMs };
    return delayMs;
  }

  /** Ends the wait. The driver then calls `takeDown` until it returns nothing. */
  check(now: number): void {
    const wait = this.#wait;
    if (!wait) return;
    const stalled = now - wait.since - wait.delayMs > this.#stepMs / 4;
    const before = this.#listenedMs;
    this.#listenedMs = this.#listened(now);
    // After a stall, timers run before sockets are read: what arrived during this wait is still unread.
    this.#readUpToMs = stalled ? before : this.#listenedMs;
    this.#wait = undefined;
  }

  /** Marks down the peer that has been overdue the longest, if any is. */
  takeDown(): string | undefined {
    const [first] = this.#deadlines;
    if (!first || first[1] > this.#readUpToMs) return undefined;
    this.#deadlines.delete(first[0]);
    return first[0];
  }

  has(id: string): boolean {
    return this.#peers.has(id);
  }

  ids(): Iterable<string> {
    return this.#peers.keys();
  }

  status(id: string, now: number): PeerStatus {
    const last = this.#peers.get(id);
    return {
      id,
      healthy: this.#deadlines.has(id),
      lastHeartbeatAt: last?.wallMs,
      sinceLastHeartbeatMs: last && now - last.monotonicMs,
    };
  }

  #renew(id: string, now: number): void {
    this.#deadlines.set(id, this.#listened(now) + this.#timeoutMs);
  }

  #listened(now: number): number {
    const wait = this.#wait;
    return this.#listenedMs + (wait ? Math.min(now - wait.since, wait.delayMs) : 0);
  }
}
