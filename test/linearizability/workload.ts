import { setTimeout } from "node:timers/promises";
import type { Operation } from "./history.js";

/** A transaction spans the two keys of one group. */
const GROUPS = 3;
const CALLS = ["get", "get", "getMany", "put", "putIf", "transaction"] as const;
const EXPECTED = /^(OUTCOME_UNKNOWN|CONFLICT|TIMEOUT|UNAVAILABLE|NOT_PRIMARY|TRANSACTION_ENDED)$/;

const text = (value) => value?.toString() ?? null;

/** One client, with one call at a time. */
export class Caller {
  #calls = 0;
  #seen = new Map();

  constructor(
    readonly client: number,
    readonly db,
    readonly random: () => number,
    readonly history: Operation[],
  ) {}

  async run(signal: AbortSignal, calls: readonly Operation["call"][] = CALLS) {
    while (!signal.aborted) {
      const { outcome } = await this.call(this.#pick(calls), Math.floor(this.random() * GROUPS));
      await setTimeout(outcome === "ok" ? this.random() * 10 : 50);
    }
  }

  async readAll() {
    const operations = [];
    for (let group = 0; group < GROUPS; group++) operations.push(await this.call("getMany", group));
    return operations;
  }

  async call(call: Operation["call"], group: number) {
    const { client } = this;
    const operation = {
      client,
      call,
      outcome: "ok",
      start: performance.now(),
      reads: {},
      differs: {},
      writes: {},
    };
    try {
      await this.#perform(operation, [`${group}a`, `${group}b`]);
    } catch (error) {
      if (!EXPECTED.test(error.code)) throw error;
      Object.assign(operation, {
        outcome: error.code === "OUTCOME_UNKNOWN" ? "unknown" : "fail",
        error: error.code,
      });
    }
    this.history.push(Object.assign(operation, { end: performance.now() }));
    return operation;
  }

  async #perform(operation, keys: string[]) {
    const { db } = this;
    const key = this.#pick(keys);
    const value = `${this.client}-${this.#calls++}`;
    const readBoth = async (reader) => {
      const values = await reader.getMany(keys);
      operation.reads = Object.fromEntries(keys.map((name, at) => [name, text(values[at])]));
    };
    if (operation.call === "get") {
      const entry = await db.entry(key);
      operation.reads = { [key]: text(entry?.value) };
      this.#seen.set(key, entry);
    } else if (operation.call === "getMany") {
      await readBoth(db);
    } else if (operation.call === "put") {
      operation.writes = { [key]: value };
      await db.put(key, value);
    } else if (operation.call === "putIf") {
      const seen = this.#seen.get(key);
      Object.assign(operation, { reads: { [key]: text(seen?.value) }, writes: { [key]: value } });
      try {
        const { revision } = await db.put(key, value, { ifRevision: seen?.revision ?? 0 });
        this.#seen.set(key, { value, revision });
      } catch (error) {
        if (error.code !== "CONFLICT") throw error;
        Object.assign(operation, { reads: {}, differs: operation.reads, writes: {} });
      }
    } else {
      // Only the last attempt can have committed.
      await db.transaction(async (tx) => {
        await readBoth(tx);
        operation.writes = Object.fromEntries(this.#pick([keys, [key]]).map((name) => [name, value]));
        for (const name in operation.writes) await tx.put(name, value);
      });
    }
  }

  #pick(choices) {
    return choices[Math.floor(this.random() * choices.length)];
  }
}
