import { CairnError, quote } from "@cairnkv/contract";
import type { Clock } from "../api/store.js";

export interface Timer {
  cancel(): void;
}

const TIME_MAX = 2 ** 47;
/** Up to here, a step back of the clock is waited out. */
const STEP_BACK_MS_MAX = 60_000;
const JUMP_MS_MIN = 1000;
const CLOSED_MS_MAX = 30 * 24 * 3_600_000;

/** Lets timers and I/O run. Work that only awaits settled promises would starve them. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/**
 * The store's clocks and timers.
 *
 * The database's time is the clock's, but never earlier than the time in the log. After a small step back of
 * the clock, it stands still until the clock has caught up. After a large one it runs on from the log's time,
 * with a lead over the clock, so that keys still expire when they should. A reading that was never logged
 * is remembered only across a small step, so a clock that is far wrong for a moment leaves no trace. Only a
 * node that leads has a lead, since a follower's own clock says nothing of the time in its log.
 */
export class Time {
  /** How far the database's time runs ahead of the clock: 0, or more than `STEP_BACK_MS_MAX`. */
  leadMs = 0;
  /** `isLogged` once an entry carries a time with this lead. */
  onLeadChanged: ((isLogged: boolean) => void) | undefined;
  /** The lead that an earlier process had, and the log's time as it left it. */
  saved: { readonly leadMs: number; readonly logged: number } | undefined;
  /** In a cluster, the other voters have a say. See `LogOwner.agreedTime`. */
  agree: ((reading: number) => number | Promise<void>) | undefined;
  /** Set by `now` while the other voters are being asked. Nothing may be decided by the time meanwhile. */
  doubt: Promise<void> | undefined;
  readonly #clock: Clock | undefined;
  /** Of the newest entry, applied or in flight. */
  #logged = 0;
  #latest = 0;
  #leads = false;
  #isLeadLogged = true;
  /** While there is a lead: both clocks at the last reading, which show when the wrong one is corrected. */
  #last: { reading: number; tick: number | undefined } | undefined;

  constructor(clock: Clock | undefined) {
    this.#clock = clock;
  }

  /** This machine's clock, right or wrong. */
  reading(): number {
    const reading = this.#clock === undefined ? Date.now() : Math.floor(this.#clock.now());
    if (reading < TIME_MAX) return reading;
    throw new CairnError(
      "INVALID_ARGUMENT",
      `clock.now() must give Unix milliseconds, but gave ${quote(reading)}.`,
    );
  }

  /** The time that entries carry and expiry goes by. */
  now(): number {
    const own = this.reading();
    const reading = this.agree?.(own) ?? own;
    this.doubt = typeof reading === "number" ? undefined : reading;
    if (typeof reading !== "number") return Math.max(this.#latest, this.#logged);
    if (this.#leads && (this.leadMs > 0 || reading < this.#logged - STEP_BACK_MS_MAX))
      this.#adjustLead(reading);
    const now = Math.max(reading + this.leadMs, this.#logged);
    if (now > this.#latest || now < this.#latest - STEP_BACK_MS_MAX) this.#latest = now;
    return this.#latest;
  }

  /**
   * The expiry to store for one that a caller gave by the clock. A time that is still to come by the clock
   * must also be so in the database, however far ahead that is.
   */
  expiryFor(expiresAt: number, now: number): number {
    if (this.leadMs === 0 && expiresAt > now) return expiresAt;
    return expiresAt > this.reading() ? Math.max(expiresAt + this.leadMs, now + 1) : expiresAt;
  }

  /** An entry with this time has been appended or applied. */
  advanceTo(time: number): void {
    if (time > this.#logged) this.#logged = time;
    if (this.#isLeadLogged) return;
    this.#isLeadLogged = true;
    this.onLeadChanged?.(true);
  }

  /** Forgets every reading and entry but the log as it stands. */
  restartFrom(logged: number): void {
    if (logged < this.#logged - STEP_BACK_MS_MAX) this.#setLead(0);
    this.#logged = logged;
    this.#latest = 0;
  }

  /** This node decides the entries from now on. What its clock showed before was seen by no majority. */
  lead(logged: number): void {
    const leadMs = this.saved?.logged === logged ? this.saved.leadMs : 0;
    this.saved = undefined;
    this.#leads = true;
    this.restartFrom(logged);
    // A clock that was corrected while the database was closed looks like a long time closed.
    const closedMs = this.reading() + leadMs - logged;
    if (closedMs > 0 && closedMs < Math.min(leadMs / 2, CLOSED_MS_MAX)) this.#setLead(leadMs);
    if (leadMs > 0) this.#isLeadLogged = false;
    this.now();
  }

  follow(): void {
    this.#leads = false;
    this.#setLead(0);
  }

  #adjustLead(reading: number): void {
    // A test that advances its fake timers moves both clocks, and must not be taken for a correction of one.
    // biome-ignore lint/style/noRestrictedGlobals: it must follow the fakes, which the bare name does not.
    const tick = this.#clock === undefined ? globalThis.performance.now() : this.#clock.monotonicNow?.();
    const last = this.#last;
    let lead = this.leadMs;
    // A clock that jumps forward is being corrected, and the database's time must not jump with it. With no
    // second clock to tell a jump from a wait, only one that closes the whole lead counts.
    if (last !== undefined && lead > 0) {
      const jump = reading - last.reading - Math.round((tick ?? 0) - (last.tick ?? 0));
      if (jump > (tick === undefined ? lead - STEP_BACK_MS_MAX : JUMP_MS_MIN)) lead -= jump;
    }
    lead = Math.max(lead, this.#logged - reading);
    this.#last = { reading, tick };
    this.#setLead(lead > STEP_BACK_MS_MAX ? lead : 0);
  }

  #setLead(leadMs: number): void {
    const hasChanged = Math.abs(leadMs - this.leadMs) > JUMP_MS_MIN;
    this.leadMs = leadMs;
    if (leadMs === 0) this.#last = undefined;
    if (!hasChanged) return;
    this.#isLeadLogged = false;
    this.onLeadChanged?.(false);
  }

  /** For the age of a transaction. */
  elapsedMs(): number {
    return this.#clock === undefined ? performance.now() : (this.#clock.monotonicNow?.() ?? this.now());
  }

  /** The time that `setTimer` goes by. */
  timerNowMs(): number {
    return this.#clock?.setTimer === undefined ? performance.now() : this.elapsedMs();
  }

  /** A timer keeps the process alive only when a caller is waiting on it. */
  setTimer(callback: () => void, delayMs: number, keepsAlive = false): Timer {
    if (this.#clock?.setTimer !== undefined) return this.#clock.setTimer(callback, delayMs);
    const timeout = setTimeout(callback, delayMs);
    if (!keepsAlive) timeout.unref();
    return { cancel: () => clearTimeout(timeout) };
  }
}
