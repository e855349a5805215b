import { type BatchOperation, untilCancelled } from "@cairnkv/contract";
import { type Claim, type Grant, WHO } from "./claim.js";
import { type Queue, WAITER_TTL_MS_MAX } from "./queue.js";
import { retrying, untilGone } from "./waiting.js";

/** One call's place in a queue. Its key expires unless it is renewed, so a dead waiter drops out by itself. */
export class Waiter {
  readonly #queue: Queue;
  readonly #claim: Claim;
  readonly #signal: AbortSignal | undefined;
  readonly #ttlMs: number;
  #ticket: number | undefined;
  #timer: NodeJS.Timeout | undefined;
  #hasLeft = false;
  #announceDeparture: (() => void) | undefined;

  constructor(queue: Queue, claim: Claim, signal: AbortSignal | undefined) {
    this.#queue = queue;
    this.#claim = claim;
    this.#signal = signal;
    this.#ttlMs = Math.min(claim.target.ttlMs, WAITER_TTL_MS_MAX);
  }

  /** Asks for a ticket at once, and resolves with the lock. Whatever the outcome, `leave` must follow. */
  async wait(): Promise<Grant> {
    const [queue, signal] = [this.#queue, this.#signal];
    const { db, holderKey, waiterKey } = this.#claim.target;
    const ticket = await this.#join();
    for (;;) {
      const ahead = await queue.ahead(ticket, signal);
      if (ahead !== undefined) {
        const departure = queue.departures.get(ahead);
        await (departure ? untilCancelled(departure, signal) : untilGone(db, waiterKey(ahead), signal));
        continue;
      }
      const outcome = await this.#claim.take(true, signal);
      if (outcome.kind === "granted") {
        queue.raiseFloor(ticket);
        return outcome;
      }
      await untilGone(db, holderKey, signal);
    }
  }

  /** Never rejects, since whatever it fails to remove expires. */
  async leave(): Promise<void> {
    const queue = this.#queue;
    const { db, waiterKey } = this.#claim.target;
    const ignore = (): void => {};
    this.#hasLeft = true;
    clearTimeout(this.#timer);
    const isLastHere = --queue.waiters === 0;
    if (this.#ticket !== undefined) {
      const key = waiterKey(this.#ticket);
      const remove = (): Promise<unknown> => db.batch([{ type: "delete", key }, queue.mark()]);
      await retrying(remove, undefined, this.#ttlMs).catch(ignore);
      queue.departures.delete(this.#ticket);
      this.#announceDeparture?.();
    }
    if (isLastHere && queue.waiters === 0)
      await queue.hasWaiters(0, AbortSignal.timeout(WAITER_TTL_MS_MAX)).catch(ignore);
  }

  async #join(): Promise<number> {
    const [queue, signal] = [this.#queue, this.#signal];
    const { db } = this.#claim.target;
    queue.waiters++;
    const { revision: ticket } = await retrying(() => db.batch([queue.mark()], { signal }), signal);
    this.#ticket = ticket;
    const departure = new Promise<void>((resolve) => {
      this.#announceDeparture = resolve;
    });
    queue.departures.set(ticket, departure);
    await retrying(() => db.batch(this.#presence(ticket), { signal }), signal);
    this.#renewLater(ticket);
    return ticket;
  }

  /** It has no condition, so a waiter whose key expired while it stalled gets its place back. */
  #presence(ticket: number): BatchOperation[] {
    const key = this.#claim.target.waiterKey(ticket);
    return [{ type: "put", key, value: WHO, format: "json", ttlMs: this.#ttlMs }, this.#queue.mark(ticket)];
  }

  #renewLater(ticket: number): void {
    if (this.#hasLeft) return;
    // A failure that lasts also reaches the calls of `wait`, which report it.
    const again = (): void => this.#renewLater(ticket);
    const renew = (): Promise<void> => this.#claim.target.db.batch(this.#presence(ticket)).then(again, again);
    this.#timer = setTimeout(renew, this.#ttlMs / 3).unref();
  }
}
