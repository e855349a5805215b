/**
 * The calls of a store as Keyv 6 makes them. Unlike Keyv 5, it passes keys without their namespace, gives an
 * expiry as a time, and wants an answer for each key of a batch.
 */
import type { BatchOperation, Database } from "@cairnkv/contract";
import { checkKey, checkValue, toTtlMs } from "./arguments.js";
import { liveEntries } from "./live-entries.js";
import { type Namespace, rangeOf } from "./namespace.js";

export interface Keyv6Calls {
  get(key: string): Promise<string | undefined>;
  getMany(keys: string[]): Promise<(string | undefined)[]>;
  has(key: string): Promise<boolean>;
  set(key: string, value: unknown, expires?: number): Promise<boolean>;
  setMany(entries: { key: string; value: unknown; expires?: number }[]): Promise<boolean[]>;
  delete(key: string): Promise<boolean>;
  deleteMany(keys: string[]): Promise<boolean[]>;
  clear(): Promise<void>;
  iterator(): AsyncGenerator<[string, string], void>;
}

/** A key is written to the first of its namespace's `starts`, and read from the first that has it. */
export function keyv6Calls(
  database: Database,
  namespace: () => Namespace,
  checkUnshared: () => void,
): Keyv6Calls {
  const placesOf = (key: string): string[] => namespace().starts.map((start) => start + checkKey(key));

  const calls: Keyv6Calls = {
    async get(key) {
      return (await calls.getMany([key]))[0];
    },

    async getMany(keys) {
      const count = namespace().starts.length;
      const values = await database.getMany(keys.flatMap(placesOf));
      return keys.map((_, at) =>
        values
          .slice(at * count, (at + 1) * count)
          .find((value) => value !== undefined)
          ?.toString(),
      );
    },

    async has(key) {
      return (await calls.get(key)) !== undefined;
    },

    async set(key, value, expires) {
      const [place, ...others] = placesOf(key);
      const text = checkValue(value);
      // As a duration, since `expires` is by this process's clock and not the database's.
      const leftMs = typeof expires === "number" ? expires - Date.now() : expires;
      const ttlMs = leftMs === 0 ? "expired" : toTtlMs(leftMs);
      const write: BatchOperation =
        ttlMs === "expired"
          ? { type: "delete", key: place }
          : { type: "put", key: place, value: text, ttlMs };
      // A value left in another place would come back when this one expires.
      await database.batch([write, ...others.map((other) => ({ type: "delete" as const, key: other }))]);
      return true;
    },

    async setMany(entries) {
      return Promise.all(entries.map(({ key, value, expires }) => calls.set(key, value, expires)));
    },

    async delete(key) {
      // The first place goes last, so that no reader sees an older value in between.
      const results = await Promise.all(
        placesOf(key)
          .reverse()
          .map((place) => database.delete(place)),
      );
      return results.some(({ deleted }) => deleted);
    },

    async deleteMany(keys) {
      return Promise.all(keys.map(calls.delete));
    },

    async clear() {
      checkUnshared();
      await Promise.all(
        namespace()
          .starts.toReversed()
          .map((start) => database.deleteRange(rangeOf(start))),
      );
    },

    async *iterator() {
      const { starts } = namespace();
      for (const [index, start] of starts.entries()) {
        for await (const entry of liveEntries(database, rangeOf(start))) {
          const key = entry.key.toString().slice(start.length);
          const earlier = starts.slice(0, index).map((other) => other + key);
          const isHidden =
            index > 0 && (await database.getMany(earlier)).some((value) => value !== undefined);
          if (!isHidden) yield [key, entry.value.toString()];
        }
      }
    },
  };
  return calls;
}
