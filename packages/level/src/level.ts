import {
  type BatchOperation,
  type Bytes,
  CairnError,
  type Database,
  LIMITS,
  quote,
  type Reader,
  toBytes,
  tooLarge,
} from "@cairnkv/contract";
import { type AbstractDatabaseOptions, AbstractLevel } from "abstract-level";
import { clear } from "./clear.js";
import { toLevelError } from "./errors.js";
import { type IteratorOptions, LevelIterator } from "./iterator.js";
import { KeyLayout, type LevelRange } from "./key-layout.js";
import { LevelSnapshot } from "./snapshot.js";

/** An open database, which stays yours to close; or a function, whose database `close()` closes. */
export type DatabaseSource = Database | (() => Database | Promise<Database>);

export interface CairnLevelOptions<K = string, V = string> extends AbstractDatabaseOptions<K, V> {
  /** Goes before every stored key. By default there is none, and Level sees the whole database. */
  prefix?: Bytes | undefined;
}

interface ReadOptions {
  snapshot?: unknown;
}

interface WriteOptions {
  sync?: unknown;
}

interface ClearOptions extends LevelRange, ReadOptions {
  reverse: boolean;
  /** -1 for none. */
  limit: number;
}

type LevelOperation = { type: "put"; key: Buffer; value: Buffer } | { type: "del"; key: Buffer };

const MANIFEST = {
  encodings: { buffer: true },
  implicitSnapshots: true,
  explicitSnapshots: true,
  has: true,
  permanence: true,
  createIfMissing: false,
  errorIfExists: false,
};

/**
 * An abstract-level database over any Cairn database. Each hook below calls the database before its first
 * `await`, so that writes, iterators and snapshots keep the order in which they were issued.
 */
export class CairnLevel<K = string, V = string> extends AbstractLevel<Buffer | Uint8Array | string, K, V> {
  readonly #source: DatabaseSource;
  readonly #keys: KeyLayout;
  readonly #running = new Set<Promise<unknown>>();
  #opened: Database | undefined;

  constructor(source: DatabaseSource, options?: CairnLevelOptions<K, V>) {
    // Checked first, since the base class starts to open as soon as it is made.
    if (typeof source !== "function") checkDatabase(source);
    const { prefix: givenPrefix = "", ...levelOptions } = options ?? {};
    const prefix = toBytes("The prefix", givenPrefix);
    if (prefix.length >= LIMITS.keyBytes) throw tooLarge("The prefix", prefix.length, LIMITS.keyBytes - 1);
    super(MANIFEST, levelOptions);
    this.#source = source;
    this.#keys = new KeyLayout(prefix);
  }

  protected async _open(): Promise<void> {
    const source = this.#source;
    this.#opened = typeof source === "function" ? checkDatabase(await this.#run(source())) : source;
  }

  protected async _close(): Promise<void> {
    await Promise.allSettled(this.#running);
    if (typeof this.#source === "function") await this.#run(this.#database.close());
    this.#opened = undefined;
  }

  protected _get(key: Buffer, options: ReadOptions): Promise<Buffer | undefined> {
    return this.#run(this.#reader(options).get(this.#keys.encode(key)));
  }

  protected _getMany(keys: Buffer[], options: ReadOptions): Promise<(Buffer | undefined)[]> {
    return this.#run(this.#reader(options).getMany(keys.map((key) => this.#keys.encode(key))));
  }

  protected async _has(key: Buffer, options: ReadOptions): Promise<boolean> {
    return (await this._get(key, options)) !== undefined;
  }

  protected async _hasMany(keys: Buffer[], options: ReadOptions): Promise<boolean[]> {
    return (await this._getMany(keys, options)).map((value) => value !== undefined);
  }

  protected async _put(key: Buffer, value: Buffer, { sync }: WriteOptions): Promise<void> {
    await this.#run(this.#database.put(this.#keys.encode(key), value, { sync: sync !== false }));
  }

  protected async _del(key: Buffer, { sync }: WriteOptions): Promise<void> {
    await this.#run(this.#database.delete(this.#keys.encode(key), { sync: sync !== false }));
  }

  protected async _batch(operations: LevelOperation[], { sync }: WriteOptions): Promise<void> {
    const stored = operations.map((operation): BatchOperation => {
      const key = this.#keys.encode(operation.key);
      return operation.type === "put"
        ? { type: "put", key, value: operation.value }
        : { type: "delete", key };
    });
    await this.#run(this.#database.batch(stored, { sync: sync !== false }));
  }

  protected _clear(options: ClearOptions): Promise<void> {
    return this.#run(
      clear(this.#database, {
        range: this.#keys.range(options),
        reverse: options.reverse,
        limit: options.limit < 0 ? undefined : Math.min(options.limit, Number.MAX_SAFE_INTEGER),
        view: LevelSnapshot.viewOf(this, options.snapshot),
      }),
    );
  }

  protected _iterator(options: IteratorOptions): unknown {
    const explicit = LevelSnapshot.viewOf(this, options.snapshot);
    const view = explicit ?? this.#database.snapshot();
    return new LevelIterator(this, { view, ownsView: explicit === undefined, keys: this.#keys }, options);
  }

  protected _snapshot(options: object): unknown {
    return new LevelSnapshot(this, this.#database.snapshot(), options);
  }

  get #database(): Database {
    if (this.#opened === undefined) throw new Error(`abstract-level made a call while ${this.status}.`);
    return this.#opened;
  }

  #reader(options: ReadOptions): Reader {
    return LevelSnapshot.viewOf(this, options.snapshot) ?? this.#database;
  }

  /** Makes `close()` wait for the call, as Level's users expect. */
  async #run<T>(call: T | Promise<T>): Promise<T> {
    const running = Promise.resolve(call);
    this.#running.add(running);
    try {
      return await running;
    } catch (error) {
      throw toLevelError(error);
    } finally {
      this.#running.delete(running);
    }
  }
}

function checkDatabase(database: Database): Database {
  // A collection has every other call, but its keys and values are not bytes.
  if (typeof database?.compact === "function") return database;
  throw new CairnError(
    "INVALID_ARGUMENT",
    `CairnLevel needs a Cairn database, or a function that opens one, but got ${quote(database)}. ` +
      'Pass await open("./data"), or () => open("./data").',
  );
}
