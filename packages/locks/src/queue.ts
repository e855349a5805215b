/**
 * The waiters for one lock. The queue decides only who tries next, so no fault in it can give a lock two holders.
 *
 * A waiter's ticket is the revision of a write, which orders it with no contention. It waits for the nearest
 * waiter ahead to go, and only the first watches the holder key. So each change wakes one waiter.
 *
 * Every past waiter leaves a tombstone that a scan must step over. Scans therefore start at a *floor*: a revision
 * below which nobody waits. The queue key holds one, and since tickets rise, an old floor is slower but still right.
 */
import { type BatchOperation, type Database, untilCancelled } from "@cairnkv/contract";
import { type Target, ticketOf } from "./target.js";
import { hasCode, retrying } from "./waiting.js";

/** The longest that a dead waiter stays. The queue key lives this long after any write, so it outlasts them all. */
export const WAITER_TTL_MS_MAX = 5000;

const inUse: WeakMap<Database, Map<string, Queue>> = new WeakMap();

/** What the callers of one database handle share of a lock's queue. */
export class Queue {
  /** How many of them have joined, and not left. */
  waiters = 0;
  /** By ticket, when each has left. The one behind it needs no watch, of which a server allows only so many. */
  readonly departures = new Map<number, Promise<void>>();
  readonly #target: Target;
  #floor = 0;
  #users = 0;
  #arrivals: Promise<unknown> = Promise.resolve();

  constructor(target: Target) {
    this.#target = target;
  }

  /** Lends out the shared queue of a lock, which is forgotten when its last user is done. */
  static async use<T>(target: Target, work: (queue: Queue) => Promise<T>): Promise<T> {
    const queues = inUse.get(target.db) ?? new Map<string, Queue>();
    const queue = queues.get(target.queueKey) ?? new Queue(target);
    inUse.set(target.db, queues.set(target.queueKey, queue));
    queue.#users++;
    try {
      return await work(queue);
    } finally {
      if (--queue.#users === 0) queues.delete(target.queueKey);
    }
  }

  /** Runs `arrive` after those of earlier calls, so that calls get their tickets in the order made. */
  inOrder<T>(arrive: () => Promise<T>, signal: AbortSignal | undefined): Promise<T> {
    const earlier = this.#arrivals;
    const arrived = untilCancelled(earlier, signal).then(arrive);
    const next = (): Promise<unknown> => earlier;
    this.#arrivals = arrived.then(next, next);
    return arrived;
  }

  raiseFloor(revision: number): void {
    this.#floor = Math.max(this.#floor, revision);
  }

  /** Keeps the queue key alive. A waiter that was passed over while it stalled lowers the floor to its `ticket`. */
  mark(ticket: number = this.#floor): BatchOperation {
    const value = String(Math.min(this.#floor, ticket));
    return { type: "put", key: this.#target.queueKey, value, format: "json", ttlMs: WAITER_TTL_MS_MAX };
  }

  /** The ticket of the nearest waiter ahead of this one. */
  async ahead(ticket: number, signal: AbortSignal | undefined): Promise<number | undefined> {
    return ticket <= this.#floor ? undefined : this.#find("last", this.#floor, ticket, signal);
  }

  /**
   * Says whether anyone waits, and removes the queue key if nobody does. `reached` is a revision that the database
   * had before this call, and so a floor if the queue is empty.
   */
  async hasWaiters(reached: number, signal: AbortSignal | undefined): Promise<boolean> {
    const { db, queueKey } = this.#target;
    const marked = await retrying(() => db.entry(queueKey, { consistency: "strong", signal }), signal);
    if (marked === undefined) {
      this.raiseFloor(reached);
      return false;
    }
    // No ticket is above the key's revision, so a value that is higher, or no number, is not a floor.
    const stored = Number(String(marked.value));
    const floor = Number.isInteger(stored) && stored >= 0 && stored <= marked.revision ? stored : 0;
    const first = await this.#find("first", floor, marked.revision + 1, signal);
    // Were the stored floor only copied, each newcomer could write an old one over a newer, for ever.
    this.raiseFloor(first ?? floor);
    if (first !== undefined) return true;
    try {
      await retrying(() => db.delete(queueKey, { ifRevision: marked.revision, signal }), signal);
    } catch (error) {
      if (!hasCode(error, "CONFLICT")) throw error;
      // Each write of a waiter key also writes the queue key, so someone has just come, unless the key is gone.
      return error.currentRevision !== 0;
    }
    return false;
  }

  async #find(
    which: "first" | "last",
    from: number,
    below: number,
    signal: AbortSignal | undefined,
  ): Promise<number | undefined> {
    const { db, waiterKey } = this.#target;
    const range = { start: waiterKey(from), end: waiterKey(below), reverse: which === "last", limit: 1 };
    const scan = (): Promise<{ key: Buffer }[]> =>
      db.scan({ ...range, keysOnly: true, consistency: "strong", signal }).toArray();
    const [found] = await retrying(scan, signal);
    return found && ticketOf(found.key);
  }
}
