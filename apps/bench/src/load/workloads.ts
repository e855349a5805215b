import { setTimeout as pause } from "node:timers/promises";
import { callOf, type Driver, type Found } from "../drivers/driver.js";
import type { Sample } from "../rows.js";
import { DataSet, type DataShape, keyAt, markOf } from "./data-set.js";
import { Random, zipfianRanks } from "./random.js";
import { type Extent, type Operation, stopwatch, timeAsync, timeSync, watchStalls } from "./timing.js";

/** The share of reads. The rest of A and B are updates; E reads short ranges, and inserts. */
const YCSB_READS = { a: 0.5, b: 0.95, c: 1, e: 0.95 } as const;
export type YcsbMix = keyof typeof YCSB_READS;

const RANGE_KEYS_MAX = 100;
const ZIPFIAN_DRAWS_MAX: number = 2 ** 20;
const READ_BACK_KEYS = 32;
const STALL_BATCH_KEYS = 1000;
const PROBE_EVERY_MS = 10;
const FAILOVER_MS_MAX = 60_000;

/** What is timed, the same for every contender. Each throws rather than give a figure for wrong work. */
export class Workloads {
  readonly #driver: Driver;
  readonly #data: DataSet;
  readonly #random = new Random(1);
  /** Keys from here on have not been written. */
  #fresh: number;
  #ranks: Uint32Array | undefined;
  #draws = 0;

  constructor(driver: Driver, shape: DataShape) {
    this.#driver = driver;
    this.#data = new DataSet(shape);
    this.#fresh = shape.keys;
  }

  /** Writes the data set, and compacts where the contender can. The latencies are those of whole batches. */
  async load(batchKeys: number, inFlight: number): Promise<Sample> {
    const { keys } = this.#data;
    const stop = stopwatch();
    let batches = 0;
    const { sample } = await timeAsync(
      { inFlight, count: Math.ceil(keys / batchKeys) },
      {
        pick: () => batches++ * batchKeys,
        start: (first) => this.#batch(first, Math.min(batchKeys, keys - first)),
      },
    );
    const compactingAt = performance.now();
    await this.#driver.compact?.();
    const facts = this.#driver.compact && { "ms compacting": performance.now() - compactingAt };
    const loaded = { ...stop(keys), p50Ms: sample.p50Ms, p99Ms: sample.p99Ms, facts };
    await this.#readBack(0, keys);
    return loaded;
  }

  /** Puts new keys. */
  async put(extent: Extent): Promise<Sample> {
    return (await this.#put(extent)).sample;
  }

  async putSteadily(extent: Extent): Promise<Sample> {
    const { sample, longestPauseMs } = await this.#put(extent);
    return { ...sample, facts: { "ms longest pause between acknowledgements": longestPauseMs } };
  }

  async get(extent: Extent): Promise<Sample> {
    const [data, get] = [this.#data, callOf(this.#driver, "get")];
    const operation: Operation<Found> = {
      pick: () => this.#random.below(data.keys),
      start: (index) => get(keyAt(index)),
      finish: (index, value) => data.check(index, value),
    };
    return (await timeAsync(extent, operation)).sample;
  }

  async getSync(windowMs: number): Promise<Sample> {
    const [data, getSync] = [this.#data, callOf(this.#driver, "getSync")];
    return timeSync(windowMs, () => {
      const index = this.#random.below(data.keys);
      data.check(index, getSync(keyAt(index)));
    });
  }

  async scan(way: "iterate" | "iterateBack" | "visitAll"): Promise<Sample> {
    let [count, sum] = [0, 0];
    const stop = stopwatch();
    const scan = callOf(this.#driver, way);
    await scan((value) => {
      count++;
      sum = (sum + markOf(value)) | 0;
    });
    const sample = stop(count);
    if (count !== this.#fresh) throw new Error(`A scan gave ${count} entries, not ${this.#fresh}.`);
    if (sum !== this.#data.markSum(count)) throw new Error("A scan gave a wrong value.");
    return sample;
  }

  async ycsb(mix: YcsbMix, extent: Extent): Promise<Sample> {
    const [data, random, firstFresh] = [this.#data, this.#random, this.#fresh];
    this.#ranks ??= zipfianRanks(data.keys, Math.min(ZIPFIAN_DRAWS_MAX, 16 * data.keys), random);
    const ranks = this.#ranks;
    const [get, put] = [callOf(this.#driver, "get"), callOf(this.#driver, "put")];
    const range = callOf(this.#driver, "range");
    const popular = (): number => ranks[this.#draws++ % ranks.length];
    // A write is picked as the complement of its key's index, which is negative.
    const { sample } = await timeAsync<unknown>(extent, {
      pick: () => {
        if (random.fraction() < YCSB_READS[mix]) return popular();
        return ~(mix === "e" ? this.#fresh++ : popular());
      },
      start(picked) {
        if (picked < 0) return put(keyAt(~picked), data.valueAt(~picked));
        return mix === "e" ? range(keyAt(picked), 1 + random.below(RANGE_KEYS_MAX)) : get(keyAt(picked));
      },
      finish(picked, answer) {
        if (picked >= 0) data.check(picked, answer as Found);
      },
    });
    await this.#readBack(firstFresh, this.#fresh);
    return sample;
  }

  /** The longest that the event loop was kept from a timer, in milliseconds, while new keys are written. */
  async stall(writes: "puts" | "batches", extent: Extent): Promise<Sample> {
    const firstFresh = this.#fresh;
    const batches: Operation<unknown> = {
      pick: () => {
        this.#fresh += STALL_BATCH_KEYS;
        return this.#fresh - STALL_BATCH_KEYS;
      },
      start: (first) => this.#batch(first, STALL_BATCH_KEYS),
    };
    const stop = await watchStalls();
    await timeAsync(extent, writes === "puts" ? this.#puts() : batches);
    const { longestMs, ...percentiles } = await stop();
    await this.#readBack(firstFresh, this.#fresh);
    return {
      value: longestMs,
      ...percentiles,
      facts: { "keys written": this.#fresh - firstFresh },
    };
  }

  /**
   * Milliseconds from a signal to the primary until a write issued after it is acknowledged. A new write
   * starts every 10 ms, so that no client's timeout on a lost one is counted.
   */
  async failover(primaryPid: number, signal: "SIGKILL" | "SIGSTOP"): Promise<Sample> {
    const puts = this.#puts();
    await puts.start(puts.pick());
    const first: { index?: number; at: number; failure?: unknown } = { at: 0 };
    process.kill(primaryPid, signal);
    const signalledAt = performance.now();
    while (first.index === undefined) {
      if (performance.now() - signalledAt > FAILOVER_MS_MAX) {
        throw new Error(`No write was acknowledged after ${signal}. Last error: ${first.failure ?? "none"}`);
      }
      // Pausing first lets the signal land.
      await pause(PROBE_EVERY_MS);
      const index = puts.pick();
      Promise.resolve(puts.start(index)).then(
        () => first.index === undefined && Object.assign(first, { index, at: performance.now() }),
        (failure: unknown) => Object.assign(first, { failure }),
      );
    }
    await this.#readBack(first.index, first.index + 1);
    return { value: first.at - signalledAt };
  }

  /** Deletes every key and compacts. */
  async clear(): Promise<Sample> {
    const stop = stopwatch();
    await callOf(this.#driver, "clear")();
    await this.#driver.compact?.();
    const sample = stop(this.#fresh);
    this.#fresh = 0;
    await this.scan("visitAll");
    return sample;
  }

  #puts(): Operation<unknown> {
    const [data, put] = [this.#data, callOf(this.#driver, "put")];
    return { pick: () => this.#fresh++, start: (index) => put(keyAt(index), data.valueAt(index)) };
  }

  async #put(extent: Extent): ReturnType<typeof timeAsync> {
    const firstFresh = this.#fresh;
    const timed = await timeAsync(extent, this.#puts());
    await this.#readBack(firstFresh, this.#fresh);
    return timed;
  }

  #batch(first: number, count: number): Promise<unknown> {
    const puts = Array.from({ length: count }, (_, offset) => ({
      type: "put" as const,
      key: keyAt(first + offset),
      value: this.#data.valueAt(first + offset),
    }));
    return callOf(this.#driver, "batch")(puts);
  }

  /** Checks some of the keys just written, the last among them. The bare append has no way to read. */
  async #readBack(first: number, end: number): Promise<void> {
    const { get } = this.#driver;
    if (get === undefined) return;
    const step = Math.ceil((end - first) / READ_BACK_KEYS);
    const indexes: number[] = [];
    for (let index = end - 1; index >= first; index -= step) indexes.push(index);
    await Promise.all(indexes.map(async (index) => this.#data.check(index, await get(keyAt(index)))));
  }
}
