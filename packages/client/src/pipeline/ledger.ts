import { type CairnError, cancelled } from "@cairnkv/contract";
import type { cairn } from "@cairnkv/protocol/internal";
import type { Connection } from "../transport/connection.js";
import { Call } from "./call.js";
import { Clock, type Moment } from "./clock.js";
import type { Handle } from "./handle.js";
import { CallQueue } from "./queue.js";
import { Restarts } from "./restarts.js";
import { Signals } from "./signals.js";
import { Window } from "./window.js";
import { WriteNumbers } from "./write-numbers.js";

const RENEW_AFTER_CALLS = 512;

export interface LedgerListener {
  /** A call was queued, or room was made for one. */
  onChange(): void;
  timeoutError(timeoutMs: number): CairnError;
  /** The clock has moved, which it does only while a call or a watch is open. */
  onTick(): void;
}

/** Holds every unsettled call, and moves it between its states. Each leaves through `#settle`, once. */
export class Ledger {
  readonly clock: Clock;
  readonly window = new Window();
  readonly numbers = new WriteNumbers();
  readonly restarts = new Restarts();
  readonly ordered = new CallQueue();
  readonly unordered = new CallQueue();
  /** The calls that are sent or resting, by id. */
  started = new Map<number, Call>();
  /** Nothing in order is sent while a write rests, or it would overtake that. */
  readonly restingWrites = new Set<Call>();
  connection: Connection | undefined;
  /** How many calls somebody awaits. */
  awaited = 0;
  onIdle: (() => void) | undefined;
  /** The highest ids so far. They tell whether sending a call again would take it out of its order. */
  lastWriteSent = 0;
  lastWriteDecided = 0;
  lastOpeningSent = 0;
  readonly #timeoutMs: number;
  readonly #listener: LedgerListener;
  readonly #signals = new Signals((call, signal) => this.abandon(call, cancelled(signal)));
  #lastId = 0;
  #renewedAtId = 0;
  #lastDecidedAt: Moment = { atMs: 0 };

  constructor(timeoutMs: number, listener: LedgerListener) {
    this.#timeoutMs = timeoutMs;
    this.#listener = listener;
    this.clock = new Clock(timeoutMs, () => {
      this.#expire();
      listener.onTick();
    });
  }

  add(call: Call): Promise<cairn.Answer> {
    this.#enqueue(call);
    call.request.id = call.id;
    call.since = this.clock.moment;
    if (call.opens !== undefined) {
      call.opens.opening = call;
      call.opens.id = call.id;
      if (Restarts.isOrdered(call)) this.restarts.add(call.opens);
    }
    if (call.signal !== undefined) this.#signals.add(call.signal, call);
    if (!call.internal && this.awaited++ === 0) this.clock.hold();
    return new Promise((resolve, reject) => {
      call.resolve = resolve;
      call.reject = reject;
    });
  }

  /** Tells the server something about a handle, if its session still stands by then. */
  notify(handle: Handle, request: cairn.Request): Call {
    const notice = new Call("notice", request);
    notice.needs = handle;
    if (handle.lost) notice.state = "settled";
    else this.#enqueue(notice);
    return notice;
  }

  release(handle: Handle): void {
    // The reads that were issued before the release still need it to open.
    if (handle.opening?.state === "settled") this.restarts.delete(handle);
    if (handle.released) return;
    handle.released = true;
    if (handle.connection !== undefined || handle.openFailure === undefined) {
      this.notify(handle, { id: 0, lane: 0, release: handle.id });
    }
  }

  /** Readies a handle whose opening is sent again. A release that went with the lost session must follow it. */
  reopen(handle: Handle): void {
    handle.connection = undefined;
    if (handle.released) this.notify(handle, { id: 0, lane: 0, release: handle.id });
  }

  /**
   * V8 chains each table that a map has outgrown to the next, with its entries. Once one is in the old
   * generation, every later call would survive each minor collection. A fresh map now and then cuts the chain.
   */
  renewMap(): void {
    if (this.#lastId - this.#renewedAtId < RENEW_AFTER_CALLS + 4 * this.started.size) return;
    this.#renewedAtId = this.#lastId;
    this.started = new Map(this.started);
  }

  *calls(): Generator<Call> {
    yield* this.started.values();
    yield* this.unordered;
    yield* this.ordered;
  }

  markSent(call: Call, connection: Connection): void {
    if (call.kind === "notice") {
      call.state = "settled";
      return;
    }
    this.#restartClock(call);
    call.state = "sent";
    call.answeredBefore = connection.messagesAnswered;
    this.started.set(call.id, call);
    this.window.enter(call, connection);
    if (call.writes) this.lastWriteSent = Math.max(this.lastWriteSent, call.id);
    if (call.opens !== undefined) {
      call.opens.connection = connection;
      if (!call.unordered) this.lastOpeningSent = Math.max(this.lastOpeningSent, call.id);
    }
  }

  /** Takes a sent call out of the window, once this attempt is known to be over. */
  rest(call: Call): void {
    this.window.leave(call, this.connection);
    call.state = "resting";
    call.parts = undefined;
    call.withheld = undefined;
    if (call.kind === "write") this.restingWrites.add(call);
  }

  /** Puts resting calls back in their queues, in the order issued. */
  requeue(calls: readonly Call[]): void {
    for (const call of calls) {
      this.started.delete(call.id);
      this.restingWrites.delete(call);
      call.state = "queued";
      if (call.unordered) this.unordered.push(call);
    }
    this.ordered.restore(calls.filter((call) => !call.unordered));
    this.#listener.onChange();
  }

  noteDecided(write: Call): void {
    write.decided = true;
    this.lastWriteDecided = Math.max(this.lastWriteDecided, write.id);
    this.#lastDecidedAt = this.clock.moment;
  }

  succeed(call: Call, answer: cairn.Answer): void {
    const { opens, needs } = call;
    if (needs !== undefined) this.#observe(needs);
    // That a snapshot is open tells its holder nothing about its state.
    if (opens !== undefined && (call.request.snapshot === undefined || opens.released)) this.#observe(opens);
    // The call would keep its answer alive, which is a whole page.
    if (opens !== undefined && call.request.scan !== undefined) opens.opening = undefined;
    if (this.#settle(call)) call.resolve(answer);
  }

  /** Gives the caller exactly this error, so it must be a definite answer. */
  fail(call: Call, error: CairnError): void {
    if (!this.#settle(call)) return;
    if (call.opens !== undefined) {
      call.opens.openFailure = error;
      this.release(call.opens);
    }
    call.reject(error);
  }

  /** Stops waiting for a call. A write that may have been logged is reported as `OUTCOME_UNKNOWN`. */
  abandon(call: Call, reason: CairnError): void {
    if (call.state === "sent" && call.writes) call.mayHaveRun = true;
    this.fail(call, call.uncertain(reason));
    this.#listener.onChange();
  }

  #observe(handle: Handle): void {
    if (handle.observed) return;
    handle.observed = true;
    this.restarts.delete(handle);
  }

  #enqueue(call: Call): void {
    call.id = ++this.#lastId;
    (call.unordered ? this.unordered : this.ordered).push(call);
    this.#listener.onChange();
  }

  #settle(call: Call): boolean {
    const { state } = call;
    if (state === "settled") return false;
    call.state = "settled";
    if (call.kind === "notice") return false;
    if (state === "sent") this.window.leave(call, this.connection);
    else if (state === "resting") this.restingWrites.delete(call);
    this.started.delete(call.id);
    if (call.kind === "write") this.numbers.finish(call);
    if (call.writes && (state === "sent" || call.mayHaveRun)) this.restarts.passedBy(call);
    if (call.signal !== undefined) this.#signals.remove(call.signal, call);
    if (!call.internal && --this.awaited === 0) {
      this.clock.letGo();
      this.onIdle?.();
    }
    return true;
  }

  /** Time behind this client's own writes does not count while they are being answered. */
  #restartClock(call: Call): void {
    const behind = call.id > this.lastWriteDecided && !call.unordered;
    // A notice has no clock and must not get one: a release that timed out would leave its handle open.
    if (behind && call.since !== undefined && this.#lastDecidedAt.atMs > call.since.atMs)
      call.since = this.#lastDecidedAt;
  }

  #expire(): void {
    const errors = new Map<number, CairnError>();
    const expire = (call: Call): void => {
      this.#restartClock(call);
      const { since, timeoutMs = this.#timeoutMs } = call;
      const extraMs = call.state === "sent" ? call.extraMs : 0;
      if (since === undefined || this.clock.nowMs - since.atMs < timeoutMs + extraMs) return;
      const error = errors.get(timeoutMs) ?? this.#listener.timeoutError(timeoutMs);
      errors.set(timeoutMs, error);
      this.abandon(call, error);
    };
    for (const call of this.started.values()) expire(call);
    for (const call of this.unordered) expire(call);
    for (const call of this.ordered) {
      expire(call);
      // Those behind it are younger, and there may be millions.
      if (call.state === "queued" && call.since !== undefined && call.timeoutMs === undefined) break;
    }
    // Drops what was settled, though nothing can be sent.
    this.unordered.peek();
    this.ordered.peek();
  }
}
