import type { Clock, Timer } from "./clock.js";
import { guard, printFailure } from "./guard.js";
import { checkFunction, checkId, readTiming, show } from "./input.js";

export interface SenderOptions {
  intervalMs: number;
  /**
   * Delivers one heartbeat by any transport. If it returns a promise, that peer gets no other until it
   * settles, so it must honour the signal, which aborts on a timeout, on `remove` and on `close`.
   */
  send(id: string, signal: AbortSignal): unknown;
  /** When a send is aborted, rounded up to whole intervals. Default: three intervals. */
  timeoutMs?: number | undefined;
  clock?: Clock | undefined;
  /** Told once of each send that fails or times out. Default: nothing, since peers are expected to fail. */
  onError?: ((error: unknown, id: string) => void) | undefined;
}

interface Peer {
  readonly id: string;
  timer: Timer | undefined;
  /** The send that has not settled, and how many beats have come due since it began. */
  sending: { controller: AbortController; missed: number } | undefined;
}

/** Sends each peer a heartbeat every interval, with at most one on its way to each. */
export class HeartbeatSender {
  readonly #intervalMs: number;
  readonly #timeoutMs: number;
  readonly #clock: Clock;
  readonly #send: SenderOptions["send"];
  readonly #onError: SenderOptions["onError"];
  readonly #peers = new Map<string, Peer>();
  #closed = false;

  constructor(options: SenderOptions) {
    const { intervalMs, timeoutMs, clock } = readTiming(options, ["send", "onError"]);
    checkFunction("send", options.send);
    if (options.onError !== undefined) checkFunction("onError", options.onError);
    this.#intervalMs = intervalMs;
    this.#timeoutMs = timeoutMs;
    this.#clock = clock;
    this.#send = options.send.bind(options);
    this.#onError = options.onError;
  }

  /**
   * Sends the first heartbeat before it returns. Returns false, and changes nothing, if the peer is there
   * already or the sender is closed.
   */
  add(id: string): boolean {
    checkId(id);
    if (this.#closed || this.#peers.has(id)) return false;
    const peer: Peer = { id, timer: undefined, sending: undefined };
    this.#peers.set(id, peer);
    this.#beat(peer);
    return true;
  }

  /** Stops a peer's heartbeats, and aborts the one on its way. Returns whether the peer was there. */
  remove(id: string): boolean {
    const peer = this.#peers.get(id);
    if (!peer) return false;
    this.#peers.delete(id);
    peer.timer?.cancel();
    peer.sending?.controller.abort();
    return true;
  }

  close(): void {
    this.#closed = true;
    for (const id of this.#peers.keys()) this.remove(id);
  }

  #beat(peer: Peer): void {
    // Set from now, so that a stall is followed by one beat and not by a burst. Set first, so that
    // users' code below can cancel it.
    peer.timer?.cancel();
    peer.timer = this.#clock.setTimer(() => this.#beat(peer), this.#intervalMs);
    const { sending } = peer;
    if (!sending) {
      this.#start(peer);
      return;
    }
    // Beats are counted, not time, so that a stall does not abort a send whose answer is waiting.
    sending.missed++;
    if (sending.missed * this.#intervalMs < this.#timeoutMs || sending.controller.signal.aborted) return;
    const message = `The heartbeat to ${show(peer.id)} took more than ${this.#timeoutMs} ms`;
    const error = new DOMException(message, "TimeoutError");
    sending.controller.abort(error);
    this.#report(error, peer.id);
  }

  #start(peer: Peer): void {
    const sending = { controller: new AbortController(), missed: 0 };
    const { signal } = sending.controller;
    const settled = (): void => {
      peer.sending = undefined;
      if (sending.missed > 0 && this.#peers.get(peer.id) === peer) this.#beat(peer);
    };
    const failed = (error: unknown): void => {
      if (!signal.aborted) this.#report(error, peer.id);
      settled();
    };
    peer.sending = sending;
    try {
      const returned = this.#send(peer.id, signal);
      if (isThenable(returned)) Promise.resolve(returned).then(settled, failed);
      else settled();
    } catch (error) {
      failed(error);
    }
  }

  #report(error: unknown, id: string): void {
    guard(() => this.#onError?.(error, id), printFailure);
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}
