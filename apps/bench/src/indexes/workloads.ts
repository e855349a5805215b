/** What the `indexes` suite times, in a contender's own process. Each answer is checked. */
import { stopwatch, timeAsync, watchStalls } from "../load/timing.js";
import type { Sample } from "../rows.js";
import { cairnOrders, type Orders, type Row, sqliteOrders } from "./orders.js";

const BATCH_ROWS = 1000;
const PAGE_ROWS = 20;
const ORDERS_PER_USER = 50;
const STATUSES = ["placed", "paid", "sent", "returned"];

/** A bijection of 32-bit numbers, so that references are unique and arrive in no order. */
const scrambled = (index: number): number => Math.imul(index, 0x9e3779b1) >>> 0;
const referenceOf = (index: number): string => `${scrambled(index).toString(36)}@shop.example`;
const below = (bound: number): number => Math.floor(Math.random() * bound);

export class IndexWorkloads {
  #orders: Orders | undefined;
  #users = 1;
  /** How many orders the load made, and how many there are. */
  #loaded = 0;
  #count = 0;

  /** Makes a new database with its indexes, and times loading it. */
  async loadOrders(contender: string, directory: string, records: number): Promise<Sample> {
    await this.closeOrders();
    const orders = await (contender === "better-sqlite3"
      ? sqliteOrders(directory)
      : cairnOrders(directory, contender === "cairn"));
    [this.#orders, this.#users] = [orders, Math.ceil(records / ORDERS_PER_USER)];
    [this.#loaded, this.#count] = [records, 0];
    const stop = stopwatch();
    while (this.#count < records) {
      const length = Math.min(BATCH_ROWS, records - this.#count);
      await orders.insertAll(Array.from({ length }, () => this.#row(this.#count++)));
    }
    return stop(records);
  }

  async insertOrders(inFlight: number, windowMs: number): Promise<Sample> {
    const orders = this.#open;
    const operation = {
      pick: () => this.#count++,
      start: (index: number) => orders.insert(this.#row(index)),
    };
    return (await timeAsync({ inFlight, windowMs }, operation)).sample;
  }

  async writeNotes(inFlight: number, windowMs: number): Promise<Sample> {
    const orders = this.#open;
    const start = (index: number): unknown =>
      orders.note(`note:${index}`, `${performance.now()}`.padEnd(100));
    return (await timeAsync({ inFlight, windowMs }, { pick: () => below(this.#loaded), start })).sample;
  }

  async findOrders(windowMs: number): Promise<Sample> {
    const orders = this.#open;
    const { sample } = await timeAsync(
      { inFlight: 1, windowMs },
      {
        pick: () => below(this.#loaded),
        start: (index) => orders.byReference(referenceOf(index)),
        finish(index, found) {
          if (found?.value.cents !== index) throw new Error(`Order ${index} was not found by its reference.`);
        },
      },
    );
    return sample;
  }

  async pageOrders(windowMs: number): Promise<Sample> {
    const orders = this.#open;
    const { sample } = await timeAsync(
      { inFlight: 1, windowMs },
      {
        pick: () => below(this.#users),
        start: (user) => orders.newest(user, PAGE_ROWS),
        finish(user, { entries }) {
          if (entries.length !== PAGE_ROWS)
            throw new Error(`The page of user ${user} has ${entries.length} orders.`);
        },
      },
    );
    return sample;
  }

  /** The compound index is dropped first, which is not timed. */
  async buildIndex(): Promise<Sample> {
    const orders = this.#open;
    await orders.dropCompound();
    globalThis.gc?.();
    const before = process.memoryUsage.rss();
    let peak = before;
    const sampler = setInterval(() => {
      peak = Math.max(peak, process.memoryUsage.rss());
    }, 50);
    const [stopStalls, stop] = [await watchStalls(), stopwatch()];
    await orders.buildCompound();
    const sample = stop(this.#count);
    clearInterval(sampler);
    const grownMiB = Math.round((Math.max(peak, process.memoryUsage.rss()) - before) / 2 ** 20);
    return {
      ...sample,
      stallMs: (await stopStalls()).longestMs,
      facts: { "MiB more memory at its peak": grownMiB },
    };
  }

  async closeOrders(): Promise<void> {
    await this.#orders?.close();
    this.#orders = undefined;
  }

  get #open(): Orders {
    if (this.#orders === undefined) throw new Error("No orders are loaded.");
    return this.#orders;
  }

  /** Keys rise, as ids do. A user's orders lie far apart. */
  #row(index: number): Row {
    const order = {
      reference: referenceOf(index),
      user: (index * 7919) % this.#users,
      placedAt: 1_800_000_000_000 + 1000 * index,
      status: STATUSES[index % STATUSES.length],
      cents: index,
      note: scrambled(~index).toString(16).repeat(4),
    };
    return [String(index).padStart(10, "0"), order];
  }
}
