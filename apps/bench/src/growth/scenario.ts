/**
 * A scenario gives a database a past of some size, and then times one kind of call. The `growth` suite runs
 * each at two sizes. Scenarios also run on the last release, so they take Cairn from their `Site` and import
 * only its types.
 */
import { rm } from "node:fs/promises";
import type { Client } from "@cairnkv/client";
import type { OpenOptions, Store } from "@cairnkv/store";
import type { Build } from "../builds.js";
import { stopwatch, timeAsync, watchStalls } from "../load/timing.js";
import type { Sizes } from "../modes.js";
import type { Row, Sample } from "../rows.js";

/** The largest calls take seconds on a slow build, and are to be timed, not given up. */
const REQUEST_MS_MAX = 600_000;

export interface Scenario extends Pick<Row, "id" | "runs"> {
  /** What one unit of cost is. `N` stands for the size. */
  title: string;
  /** The default is `ms`. */
  unit?: Row["unit"];
  /** The larger of the two. */
  size(sizes: Sizes): number;
  /** Two ways to compare at the larger size, in place of two sizes. */
  ways?: [string, string];
  /** It needs a server, with these flags. */
  serve?: string[];
  prepare(site: Site, size: number): Promise<Trial>;
}

/** What is done for each run. `run` throws rather than give a figure for wrong work. */
export interface Trial {
  /** Brings back what the last run used up. It comes before every run, and is not timed. */
  reset?(): Promise<unknown>;
  run(): Promise<Sample>;
}

export interface Setup {
  sizes: Sizes;
  /** `10x`, `1x`, or one of the scenario's `ways`. */
  variant: string;
  /** For an embedded database. */
  directory: string;
  server?: { address: string; http: string };
}

/** Where one scenario runs: it opens the databases and the clients, takes the times, and cleans up. */
export class Site {
  readonly setup: Setup;
  readonly #build: Build;
  readonly #clients: Client[] = [];
  #store: Store | undefined;

  constructor(build: Build, setup: Setup) {
    this.#build = build;
    this.setup = setup;
  }

  /** An empty database, in place of any earlier one. */
  async create(options?: OpenOptions): Promise<Store> {
    await this.#removeStore();
    return this.reopen(options);
  }

  async reopen(options?: OpenOptions): Promise<Store> {
    await this.closeStore();
    this.#store = await (await this.#build.store()).open(this.setup.directory, options);
    return this.#store;
  }

  async closeStore(): Promise<void> {
    await this.#store?.close();
  }

  async connect(): Promise<Client> {
    const { connect } = await this.#build.client();
    const client = await connect(this.#server.address, { requestTimeoutMs: REQUEST_MS_MAX });
    this.#clients.push(client);
    return client;
  }

  fetch(path: string): Promise<Response> {
    return fetch(`http://${this.#server.http}${path}`);
  }

  /**
   * The mean time of calls made one after another, for a window at most. Calls that write add to the past,
   * so they need a `count` that is small beside the smaller size.
   */
  repeat(count: number, call: () => Promise<unknown>): Promise<Sample> {
    const extent = { inFlight: 1, count, windowMs: this.setup.sizes.windowMs };
    return timed(async () => (await timeAsync(extent, { pick: () => 0, start: call })).sample);
  }

  /** The time of one piece of work, for each of its units. */
  once(units: number, work: () => Promise<unknown>): Promise<Sample> {
    return timed(async () => {
      const stop = stopwatch();
      await work();
      return stop(units);
    });
  }

  async close(): Promise<void> {
    await Promise.all(this.#clients.map((client) => client.close()));
    await this.#removeStore();
  }

  get #server(): NonNullable<Setup["server"]> {
    if (this.setup.server === undefined) throw new Error("This scenario asked for no server.");
    return this.setup.server;
  }

  async #removeStore(): Promise<void> {
    await this.closeStore();
    await rm(this.setup.directory, { recursive: true, force: true });
  }
}

/** Turns a rate into the milliseconds of each operation, and adds the longest stall meanwhile. */
async function timed(measureRate: () => Promise<Sample>): Promise<Sample> {
  const stop = await watchStalls();
  const sample = await measureRate();
  return { ...sample, value: 1000 / sample.value, stallMs: (await stop()).longestMs };
}

export function verify(what: string, actual: unknown, expected: string | number): void {
  if (String(actual) !== String(expected)) throw new Error(`${what} is ${actual}, not ${expected}.`);
}
