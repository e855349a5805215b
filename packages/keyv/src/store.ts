import { EventEmitter } from "node:events";
import { CairnError, checkOptions, type Database, LIMITS, quote } from "@cairnkv/contract";
import type { KeyvStoreAdapter, StoredData } from "keyv";
import { liveEntries } from "./live-entries.js";
import { Namespace } from "./namespace.js";

export interface KeyvCairnOptions {
  /** Goes before every stored key. Default `"keyv:"`. */
  prefix?: string;
}

const RULES = { prefix: (value: unknown) => (typeof value === "string" ? undefined : "a string") };

/** A Keyv store over any Cairn database, which it never closes. Values are the text that Keyv serialized. */
export class KeyvCairn extends EventEmitter implements KeyvStoreAdapter {
  /** Keyv offers `iterator()` only when the dialect or the URL names a store on its own list. */
  opts: Record<string, unknown> = { dialect: "cairn", url: "cairn:iterable-like-etcd" };
  readonly #database: Database;
  readonly #prefix: string;
  /** Every namespace that a Keyv has set here. */
  readonly #names = new Set<string | undefined>();
  #name: string | undefined;

  constructor(database: Database, options?: KeyvCairnOptions) {
    super();
    // A collection has every other call, but would wrap the values in JSON.
    if (typeof database?.compact !== "function") {
      throw invalid(
        `KeyvCairn needs a Cairn database, but got ${quote(database)}. Await open() or connect().`,
      );
    }
    this.#database = database;
    this.#prefix = checkOptions("KeyvCairn", options, RULES).prefix ?? "keyv:";
  }

  get namespace(): string | undefined {
    return this.#name;
  }

  set namespace(name: string | undefined) {
    this.#name = name;
    this.#names.add(name);
  }

  async get<Value>(key: string): Promise<StoredData<Value>> {
    try {
      return (await this.#database.get(this.#encode(key)))?.toString() as StoredData<Value>;
    } catch (error) {
      // Keyv reports the failures of other calls itself, but takes this one for a miss in silence.
      this.emit("error", error);
      throw error;
    }
  }

  async getMany<Value>(keys: string[]): Promise<StoredData<Value | undefined>[]> {
    const values = await this.#database.getMany(keys.map((key) => this.#encode(key)));
    return values.map((value) => value?.toString() as StoredData<Value>);
  }

  async has(key: string): Promise<boolean> {
    return (await this.#database.get(this.#encode(key))) !== undefined;
  }

  async hasMany(keys: string[]): Promise<boolean[]> {
    return (await this.getMany(keys)).map((value) => value !== undefined);
  }

  async set(key: string, value: string, ttl?: number): Promise<void> {
    if (typeof value !== "string") {
      throw invalid(`Keyv's serialize option must give a string, but gave ${quote(value)}.`);
    }
    const ttlMs = toTtlMs(ttl);
    if (ttlMs === "expired") await this.#database.delete(this.#encode(key));
    else await this.#database.put(this.#encode(key), value, { ttlMs });
  }

  async delete(key: string): Promise<boolean> {
    return (await this.#database.delete(this.#encode(key))).deleted;
  }

  async clear(): Promise<void> {
    if (this.#isShared()) {
      throw invalid(
        `The namespaces ${[...this.#names].map((name) => quote(name)).join(", ")} share one KeyvCairn, and ` +
          "Keyv does not say which to clear. Give each Keyv its own, as createKeyv() does.",
      );
    }
    await this.#database.deleteRange(new Namespace(this.#prefix, this.#name).range);
  }

  async *iterator<Value>(name = this.#name): AsyncGenerator<[string, Awaited<Value>], void> {
    const namespace = new Namespace(this.#prefix, name);
    for await (const { key, value } of liveEntries(this.#database, namespace.range)) {
      yield [namespace.decode(key.toString()), value.toString() as Awaited<Value>];
    }
  }

  /** Each Keyv listens for its store's errors, and then overwrites the store's one `namespace`. */
  #isShared(): boolean {
    return this.#names.size > 1 && this.listenerCount("error") > 1;
  }

  #encode(key: string): string {
    if (typeof key !== "string") throw invalid(`A key must be a string, but is ${quote(key)}.`);
    return new Namespace(this.#prefix, this.#isShared() ? this.#nameIn(key) : this.#name).encode(key);
  }

  /** In a shared store only the key tells whose it is. */
  #nameIn(key: string): string | undefined {
    const matches = [...this.#names].filter((name) => name !== undefined && key.startsWith(`${name}:`));
    return matches.length > 0 ? matches.sort().at(-1) : this.#name;
  }
}

/** To Keyv a ttl of 0 is none, and a negative one has already passed. */
function toTtlMs(ttl: unknown): number | "expired" | undefined {
  if (ttl === undefined || ttl === null || ttl === 0) return undefined;
  if (typeof ttl !== "number" || Number.isNaN(ttl)) {
    throw invalid(`A ttl must be a number of milliseconds, but is ${quote(ttl)}.`);
  }
  if (ttl < 0) return "expired";
  return ttl > LIMITS.ttlMs ? undefined : Math.ceil(ttl);
}

function invalid(message: string): CairnError {
  return new CairnError("INVALID_ARGUMENT", message);
}
