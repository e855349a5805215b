import { EventEmitter } from "node:events";
import { checkOptions, type Database, quote } from "@cairnkv/contract";
import { checkKey, checkValue, invalid, toTtlMs } from "./arguments.js";
import { keyv6Calls } from "./keyv-6.js";
import { liveEntries } from "./live-entries.js";
import { Namespace } from "./namespace.js";

export interface KeyvCairnOptions {
  /** Goes before every stored key. Default `"keyv:"`. */
  prefix?: string | undefined;
}

/** As Keyv 5 declares it. Keyv 6 does not, and these types must compile with both. */
export type StoredData<Value> =
  Value | { value?: Value | undefined; expires?: number | undefined } | undefined;

const RULES = { prefix: (value: unknown) => (typeof value === "string" ? undefined : "a string") };

/**
 * A Keyv store over any Cairn database, which it never closes. Values are the text that Keyv serialized.
 * The calls here are Keyv 5's. Keyv 6 gets its own by reading `capabilities`.
 */
export class KeyvCairn extends EventEmitter {
  /** Keyv 5 offers `iterator()` only when the dialect or the URL names a store on its own list. */
  opts: Record<string, unknown> = { dialect: "cairn", url: "cairn:iterable-like-etcd" };
  readonly #database: Database;
  readonly #prefix: string;
  /** Every namespace that a Keyv has set here. */
  readonly #names = new Set<string | undefined>();
  #name: string | undefined;
  #speaksKeyv6 = false;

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

  /**
   * Keyv 6 reads this when it takes a store, and Keyv 5 never does. The two mean different things by the same
   * calls and give no other sign of their version, so reading it switches the store to Keyv 6's calls.
   */
  get capabilities(): { expires: true } {
    if (!this.#speaksKeyv6) {
      this.#speaksKeyv6 = true;
      const namespace = (): Namespace => new Namespace(this.#prefix, this.#name);
      Object.assign(
        this,
        keyv6Calls(this.#database, namespace, () => this.#checkUnshared()),
      );
    }
    return { expires: true };
  }

  get namespace(): string | undefined {
    return this.#name;
  }

  set namespace(name: string | undefined) {
    this.#name = name;
    this.#names.add(name);
    // Keyv 6's keys do not tell whose they are, so from now on all go to this namespace.
    if (this.#speaksKeyv6 && this.#isShared()) process.emitWarning(this.#sharingMessage());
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
    checkValue(value);
    const ttlMs = toTtlMs(ttl);
    if (ttlMs === "expired") await this.#database.delete(this.#encode(key));
    else await this.#database.put(this.#encode(key), value, { ttlMs });
  }

  async delete(key: string): Promise<boolean> {
    return (await this.#database.delete(this.#encode(key))).deleted;
  }

  async clear(): Promise<void> {
    this.#checkUnshared();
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

  #checkUnshared(): void {
    if (this.#isShared()) throw invalid(this.#sharingMessage());
  }

  #sharingMessage(): string {
    return (
      `The namespaces ${[...this.#names].map((name) => quote(name)).join(", ")} share one KeyvCairn, and ` +
      "Keyv does not say which a call is for. Give each Keyv its own, as createKeyv() does."
    );
  }

  #encode(key: string): string {
    checkKey(key);
    return new Namespace(this.#prefix, this.#isShared() ? this.#nameIn(key) : this.#name).encode(key);
  }

  /** In a shared store only the key tells whose it is. */
  #nameIn(key: string): string | undefined {
    const matches = [...this.#names].filter((name) => name !== undefined && key.startsWith(`${name}:`));
    return matches.length > 0 ? matches.sort().at(-1) : this.#name;
  }
}
