/**
 * A monitor tells which peers are alive. Its owner registers each peer and reports each heartbeat that arrives, over
 * any transport. A peer that stays silent for the timeout is down, and its next heartbeat makes it healthy again.
 *
 * `detector.ts` has the rules, which count only the time in which this process was running. This file adds the timer
 * that drives them and the listeners that hear of each change. `sender.ts` is the other end.
 */
import type { Clock, Timer } from "./clock.js";
import { Detector, type PeerStatus } from "./detector.js";
import { guard, printFailure } from "./guard.js";
import { checkFunction, checkId, readTiming, show } from "./input.js";

export interface MonitorOptions {
  /** How often peers are expected to send a heartbeat. */
  intervalMs: number;
  /** The silence after which a peer is down. It must be longer than the interval. Default: three intervals. */
  timeoutMs?: number | undefined;
  clock?: Clock | undefined;
  /** Gets what a listener throws. Default: it is printed with `console.error`. */
  onError?: ((error: unknown, id: string) => void) | undefined;
}

export type MonitorEvent = "down" | "healthy";

interface Subscription {
  event: MonitorEvent;
  listener: (status: PeerStatus) => void;
}

/** Decides which peers are healthy from the heartbeats it is told of. It runs one timer for all of them. */
export class HeartbeatMonitor {
  readonly intervalMs: number;
  readonly timeoutMs: number;
  readonly #clock: Clock;
  readonly #onError: (error: unknown, id: string) => void;
  readonly #detector: Detector;
  readonly #subscriptions = new Set<Subscription>();
  /** A change that a listener causes waits here, so that every listener hears the changes in order. */
  readonly #changes: PeerStatus[] = [];
  #timer: Timer | undefined;
  #closed = false;

  constructor(options: MonitorOptions) {
    const { intervalMs, timeoutMs, clock } = readTiming(options, ["onError"]);
    if (timeoutMs <= intervalMs) {
      throw new RangeError(
        `timeoutMs (${timeoutMs}) must be longer than intervalMs (${intervalMs}), or punctual peers would go down`,
      );
    }
    const { onError = (error) => printFailure(error) } = options;
    checkFunction("onError", onError);
    this.intervalMs = intervalMs;
    this.timeoutMs = timeoutMs;
    this.#clock = clock;
    this.#onError = onError;
    this.#detector = new Detector(intervalMs, timeoutMs);
  }

  /**
   * Starts to watch a peer. It is healthy, and has one timeout for its first heartbeat. Returns false, and
   * changes nothing, if it is registered already or the monitor is closed.
   */
  register(id: string): boolean {
    checkId(id);
    if (this.#closed) return false;
    const added = this.#detector.register(id, this.#clock.monotonicNow());
    this.#schedule();
    return added;
  }

  /** Forgets a peer, with no event. Returns whether it was registered. */
  remove(id: string): boolean {
    const removed = this.#detector.remove(id);
    this.#schedule();
    return removed;
  }

  /** Records a heartbeat. One from a peer that is not registered is ignored, and gives false. */
  heartbeat(id: string): boolean {
    if (this.#closed) return false;
    const outcome = this.#detector.heartbeat(id, this.#clock.monotonicNow(), this.#clock.now());
    if (outcome === "recovered") {
      this.#schedule();
      this.#announce(id);
    }
    return outcome !== "unknown";
  }

  /** `undefined` for a peer that is not registered. */
  status(id: string): PeerStatus | undefined {
    return this.#detector.has(id) ? this.#detector.status(id, this.#clock.monotonicNow()) : undefined;
  }

  /** Every peer, in the order registered. */
  snapshot(): PeerStatus[] {
    const now = this.#clock.monotonicNow();
    return Array.from(this.#detector.ids(), (id) => this.#detector.status(id, now));
  }

  /** For each peer, `down` and `healthy` alternate, starting with `down`. Returns a function that unsubscribes. */
  on(event: MonitorEvent, listener: (status: PeerStatus) => void): () => void {
    if (event !== "down" && event !== "healthy") {
      throw new TypeError(`Unknown event ${show(event)}; the events are down, healthy`);
    }
    checkFunction("listener", listener);
    const subscription = { event, listener };
    this.#subscriptions.add(subscription);
    return () => void this.#subscriptions.delete(subscription);
  }

  /** Stops the timer and the events. Peers keep the health that they had. */
  close(): void {
    this.#closed = true;
    this.#subscriptions.clear();
    this.#schedule();
  }

  /** The timer runs exactly while some peer could go down. */
  #schedule(): void {
    if (!this.#closed && this.#detector.watching) {
      this.#timer ??= this.#clock.setTimer(
        () => this.#check(),
        this.#detector.plan(this.#clock.monotonicNow()),
      );
    } else if (this.#timer) {
      this.#timer.cancel();
      this.#timer = undefined;
      this.#detector.check(this.#clock.monotonicNow());
    }
  }

  #check(): void {
    this.#timer = undefined;
    this.#detector.check(this.#clock.monotonicNow());
    // One at a time, since a listener may remove or renew a peer that is next.
    while (!this.#closed) {
      const id = this.#detector.takeDown();
      if (id === undefined) break;
      this.#announce(id);
    }
    this.#schedule();
  }

  #announce(id: string): void {
    const changes = this.#changes;
    if (changes.push(this.#detector.status(id, this.#clock.monotonicNow())) > 1) return;
    for (const status of changes) {
      const event = status.healthy ? "healthy" : "down";
      for (const subscription of [...this.#subscriptions]) {
        if (subscription.event !== event || !this.#subscriptions.has(subscription)) continue;
        guard(
          () => subscription.listener({ ...status }),
          (error) => guard(() => this.#onError(error, status.id), printFailure),
        );
      }
    }
    changes.length = 0;
  }
}
