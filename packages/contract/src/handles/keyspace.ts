import type { CollectionOptions, MigrateOptions, TupleCollectionOptions } from "../api/collection-options.js";
import type {
  BaseCollection,
  ChangeOf,
  Collection,
  Index,
  Keyspace,
  Shape,
  Snapshot,
  Transaction,
  TransactionScope,
  TupleCollection,
  Watch,
} from "../api/database.js";
import type { IndexInfo, IndexOptions } from "../api/indexes.js";
import type {
  AbsoluteCheck,
  BatchOperation,
  BeginOptions,
  CallOptions,
  DeleteOptions,
  DeleteRangeOptions,
  IncrementOptions,
  PutOptions,
  TouchOptions,
  TransactionOptions,
  Tuple,
  WatchOptions,
  WriteOptions,
} from "../api/options.js";
import type {
  CommitResult,
  DeleteResult,
  IncrementResult,
  MigrateProgress,
  PutResult,
  Synced,
  TouchResult,
} from "../api/results.js";
import {
  anything,
  CALL_RULES,
  CONDITION_RULES,
  callback,
  checkOptions,
  flag,
  INCREMENT_SETTING_RULES,
  PUT_SETTING_RULES,
  type Rules,
  TOUCH_SETTING_RULES,
  WRITE_RULES,
} from "../arguments/options.js";
import { checkRequestName, checkWrite } from "../arguments/writes.js";
import type { Backend, Write, WriteOutcome } from "../backend.js";
import {
  type AnyCollectionOptions,
  type CollectionCodec,
  collectionCodec,
  OPTIONS,
} from "../collections/codec.js";
import { migrate, update } from "../collections/rewrite.js";
import { invalid } from "../errors.js";
import { type Eventually, InOrder, whenReady } from "../eventually.js";
import { quote } from "../quote.js";
import { beginTransaction } from "../transaction/handles.js";
import { runTransaction } from "../transaction/retry-loop.js";
import { type Codec, RAW_CODEC } from "./codec.js";
import { dropIndex, listIndexes, openIndex } from "./indexes.js";
import { checkIncrements, toDelete, toIncrement, toOperations, toPut, toTouch } from "./operations.js";
import { ReaderHandle } from "./reader.js";
import { SnapshotHandle } from "./snapshot.js";
import { openWatch } from "./watch.js";

const PUT_RULES: Rules = { ...PUT_SETTING_RULES, ...WRITE_RULES };
const DELETE_RULES: Rules = { ...CONDITION_RULES, ...WRITE_RULES };
const INCREMENT_RULES: Rules = { ...INCREMENT_SETTING_RULES, ...WRITE_RULES };
const TOUCH_RULES: Rules = { ...TOUCH_SETTING_RULES, ...WRITE_RULES };
const MIGRATE_RULES: Rules = { onProgress: callback, ...CALL_RULES };
const DELETE_RANGE_RULES: Rules = {
  prefix: anything,
  start: anything,
  end: anything,
  all: flag,
  ...CALL_RULES,
};

export class KeyspaceHandle<S extends Shape> extends ReaderHandle<S> implements Keyspace<S> {
  readonly #backend: Backend;
  readonly #codec: Codec<S>;
  /** Keeps a write from passing an earlier one whose asynchronous schema is still at work. */
  readonly #order = new InOrder();

  constructor(backend: Backend, codec: Codec<S>) {
    super(backend, codec);
    this.#backend = backend;
    this.#codec = codec;
  }

  async put(key: S["keyInput"], value: S["valueInput"], options?: PutOptions): Promise<PutResult> {
    const checked = checkOptions("put", options, PUT_RULES);
    const { version, revision } = await this.#write(toPut(this.#codec, key, value, checked), checked);
    return { version, revision };
  }

  async delete(key: S["keyInput"], options?: DeleteOptions): Promise<DeleteResult> {
    const checked = checkOptions("delete", options, DELETE_RULES);
    const { changed, revision } = await this.#write(toDelete(this.#codec.encodeKey(key), checked), checked);
    return { deleted: changed, revision };
  }

  async increment(key: S["keyInput"], by = 1, options?: IncrementOptions): Promise<IncrementResult> {
    const checked = checkOptions("increment", options, INCREMENT_RULES);
    const write = toIncrement(this.#codec.encodeKey(key), by, checked);
    const { value = 0, version, revision } = await this.#write(write, checked);
    return { value, version, revision };
  }

  async touch(key: S["keyInput"], options: TouchOptions): Promise<TouchResult> {
    const checked = checkOptions("touch", options, TOUCH_RULES);
    const { changed, revision } = await this.#write(toTouch(this.#codec.encodeKey(key), checked), checked);
    return { touched: changed, revision };
  }

  async batch(
    operations: readonly (BatchOperation<S["keyInput"], S["valueInput"]> | AbsoluteCheck)[],
    options?: WriteOptions,
  ): Promise<CommitResult> {
    const checked = checkOptions("batch", options, WRITE_RULES);
    const write = whenReady(
      toOperations(this.#codec, operations),
      (all): Write => ({ type: "batch", operations: checkIncrements(this.#backend, all) }),
    );
    return { revision: (await this.#write(write, checked)).revision };
  }

  async deleteRange(options: DeleteRangeOptions<S["keyInput"]>): Promise<{ deleted: number }> {
    const checked = checkOptions("deleteRange", options, DELETE_RANGE_RULES);
    const range = this.#codec.range(checked);
    // An empty prefix or start is what a missing variable looks like, so it does not count as a bound.
    const narrows = (bound: unknown): boolean =>
      bound !== undefined && (bound as ArrayLike<unknown>).length > 0;
    if (!checked.all && !narrows(checked.prefix) && !narrows(checked.start) && checked.end === undefined) {
      throw invalid("deleteRange has no prefix, start or end. To delete every key, pass { all: true }.");
    }
    return {
      deleted: await this.#inOrder(range, (ready) => this.#backend.deleteRange(ready, checked.signal)),
    };
  }

  transaction<R>(
    work: (tx: TransactionScope<S>) => R | Promise<R>,
    options?: TransactionOptions,
  ): Promise<R> {
    return runTransaction(this.#backend, this.#codec, work, options);
  }

  begin(options?: BeginOptions): Promise<Transaction<S>> {
    return beginTransaction(this.#backend, this.#codec, options);
  }

  snapshot(options?: CallOptions): Snapshot<S> {
    const { signal } = checkOptions("snapshot", options, CALL_RULES);
    return new SnapshotHandle(this.#backend.snapshot(), this.#codec, signal);
  }

  watch(options: WatchOptions<S["keyInput"]> & { initial: true }): Watch<ChangeOf<S> | Synced>;
  watch(options?: WatchOptions<S["keyInput"]> & { initial?: false | undefined }): Watch<ChangeOf<S>>;
  watch(options?: WatchOptions<S["keyInput"]>): Watch<ChangeOf<S> | Synced>;
  watch(options?: WatchOptions<S["keyInput"]>): Watch<ChangeOf<S> | Synced> {
    return openWatch(this.#backend, this.#codec, options);
  }

  collection<T = unknown>(prefix: string, options?: CollectionOptions<T>): Collection<T>;
  collection<T = unknown, Key extends Tuple = Tuple>(
    prefix: string,
    options: TupleCollectionOptions<T, Key>,
  ): TupleCollection<T, Key>;
  collection<T = unknown>(prefix: string, options?: CollectionOptions<T>): Collection<T>;
  collection<C extends Shape>(prefix: string, options?: AnyCollectionOptions): BaseCollection<C> {
    const codec = collectionCodec<C>(this.#codec.prefix, prefix, options);
    return new CollectionHandle(this.#backend, codec);
  }

  /** Resolves once the writes that wait for an asynchronous schema or codec have been issued. */
  protected get earlierWrites(): Promise<void> | undefined {
    return this.#order.unfinished;
  }

  #write(write: Eventually<Write>, options: WriteOptions): Promise<WriteOutcome> {
    const { sync = true, requestId, signal } = options;
    return this.#inOrder(write, (ready) => {
      if (requestId !== undefined) checkRequestName({ requestId });
      return this.#codec.decodeErrors(this.#backend.write(checkWrite(ready), { sync, requestId, signal }));
    });
  }

  #inOrder<T, R>(input: Eventually<T>, issue: (input: T) => Promise<R>): Promise<R> {
    // The answer is boxed, so that the next write waits for this one to be issued, not answered.
    const issued = this.#order.run(input, (ready) => ({ answer: issue(ready) }));
    return issued instanceof Promise ? issued.then(({ answer }) => answer) : issued.answer;
  }
}

class CollectionHandle<S extends Shape> extends KeyspaceHandle<S> implements BaseCollection<S> {
  readonly prefix: string;
  readonly [OPTIONS]: AnyCollectionOptions;
  readonly #codec: CollectionCodec<S>;
  readonly #backend: Backend;
  readonly #raw: Keyspace;

  constructor(backend: Backend, codec: CollectionCodec<S>) {
    super(backend, codec);
    this.prefix = codec.prefix.toString();
    this[OPTIONS] = codec.options;
    this.#codec = codec;
    this.#backend = backend;
    this.#raw = new KeyspaceHandle(backend, RAW_CODEC);
  }

  async update(
    key: S["keyInput"],
    change: (value: S["value"] | undefined) => unknown,
    options?: CallOptions,
  ): Promise<S["value"]> {
    const { signal } = checkOptions("update", options, CALL_RULES);
    if (typeof change !== "function") throw invalid(`update needs a function, but got ${quote(change)}.`);
    const stored = this.#codec.encodeKey(key);
    await this.earlierWrites;
    return this.#codec.decodeErrors(update(this.#raw, this.#codec, stored, change, signal));
  }

  async migrate(
    change: (value: S["value"], key: S["key"]) => unknown,
    options?: MigrateOptions,
  ): Promise<MigrateProgress> {
    const checked = checkOptions("migrate", options, MIGRATE_RULES);
    if (typeof change !== "function") throw invalid(`migrate needs a function, but got ${quote(change)}.`);
    await this.earlierWrites;
    return this.#codec.decodeErrors(migrate(this.#raw, this.#codec, change, checked));
  }

  index(name: string, options?: IndexOptions): Promise<Index<S["value"], S["key"]>> {
    return this.#codec.decodeErrors(openIndex(this.#backend, this.#codec, name, options));
  }

  indexes(options?: CallOptions): Promise<IndexInfo[]> {
    return listIndexes(this.#backend, this.#codec.prefix, options);
  }

  dropIndex(name: string, options?: CallOptions): Promise<{ dropped: boolean }> {
    return dropIndex(this.#backend, { prefix: this.#codec.prefix, name }, options);
  }
}
