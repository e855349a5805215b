import type { Index, Shape, Transaction, TransactionScope } from "../api/database.js";
import type {
  AbsoluteCheck,
  BatchOperation,
  BeginOptions,
  CallOptions,
  Conditions,
  IncrementSettings,
  PutSettings,
  TouchSettings,
} from "../api/options.js";
import type { CommitResult } from "../api/results.js";
import {
  CALL_RULES,
  CONDITION_RULES,
  checkOptions,
  flag,
  INCREMENT_SETTING_RULES,
  PUT_SETTING_RULES,
  READ_RULES,
  type Rules,
  TOUCH_SETTING_RULES,
} from "../arguments/options.js";
import type { Backend } from "../backend.js";
import { type AnyCollectionOptions, collectionCodec } from "../collections/codec.js";
import { invalid } from "../errors.js";
import { whenReady } from "../eventually.js";
import type { Codec } from "../handles/codec.js";
import { bindIndex } from "../handles/indexes.js";
import { toDelete, toIncrement, toOperations, toPut, toTouch } from "../handles/operations.js";
import { ReaderHandle } from "../handles/reader.js";
import { Attempt } from "./attempt.js";

const EXCLUSIVE_WAIT_MS = 10_000;

const BEGIN_RULES: Rules = {
  readOnly: flag,
  exclusive: flag,
  consistency: READ_RULES.consistency,
  maxStalenessMs: READ_RULES.maxStalenessMs,
  ...CALL_RULES,
};
const PUT_RULES: Rules = { ...PUT_SETTING_RULES, ...CALL_RULES };
const DELETE_RULES: Rules = { ...CONDITION_RULES, ...CALL_RULES };
const INCREMENT_RULES: Rules = { ...INCREMENT_SETTING_RULES, ...CALL_RULES };
const TOUCH_RULES: Rules = { ...TOUCH_SETTING_RULES, ...CALL_RULES };
const COMMIT_RULES: Rules = { sync: flag, ...CALL_RULES };

export async function beginTransaction<S extends Shape>(
  backend: Backend,
  codec: Codec<S>,
  options: BeginOptions | undefined,
): Promise<Transaction<S>> {
  const {
    readOnly = false,
    exclusive = false,
    consistency,
    maxStalenessMs,
    signal,
  } = checkOptions("begin", options, BEGIN_RULES);
  if (!readOnly && (consistency ?? "strong") !== "strong")
    throw invalid("Only a read-only transaction can have a weaker consistency.");
  if (readOnly && exclusive)
    throw invalid("A read-only transaction never conflicts, so it cannot be exclusive.");
  const turn = exclusive ? { waitMs: EXCLUSIVE_WAIT_MS, protect: { keys: [], ranges: [] } } : undefined;
  const attempt = new Attempt(backend, { readOnly, consistency, maxStalenessMs, turn, signal });
  try {
    await attempt.opened();
  } catch (error) {
    attempt.rollback();
    throw error;
  }
  return new TransactionHandle(attempt, codec);
}

export class TransactionScopeHandle<S extends Shape> extends ReaderHandle<S> implements TransactionScope<S> {
  readonly #attempt: Attempt;
  readonly #codec: Codec<S>;

  constructor(attempt: Attempt, codec: Codec<S>) {
    super(attempt, codec);
    this.#attempt = attempt;
    this.#codec = codec;
  }

  async put(key: S["keyInput"], value: S["valueInput"], options?: PutSettings & CallOptions): Promise<void> {
    const put = toPut(this.#codec, key, value, checkOptions("A transaction's put", options, PUT_RULES));
    await this.#attempt.write(whenReady(put, (ready) => [ready]));
  }

  async delete(key: S["keyInput"], options?: Conditions & CallOptions): Promise<void> {
    const conditions = checkOptions("A transaction's delete", options, DELETE_RULES);
    await this.#attempt.write([toDelete(this.#codec.encodeKey(key), conditions)]);
  }

  async batch(
    operations: readonly (BatchOperation<S["keyInput"], S["valueInput"]> | AbsoluteCheck)[],
    options?: CallOptions,
  ): Promise<void> {
    checkOptions("A transaction's batch", options, CALL_RULES);
    await this.#codec.decodeErrors(this.#attempt.write(toOperations(this.#codec, operations)));
  }

  async increment(
    key: S["keyInput"],
    by = 1,
    options?: IncrementSettings & CallOptions,
  ): Promise<{ value: number }> {
    const checked = checkOptions("A transaction's increment", options, INCREMENT_RULES);
    const write = toIncrement(this.#codec.encodeKey(key), by, checked);
    return {
      value: await this.#codec.decodeErrors(this.#attempt.increment(write, { signal: checked.signal })),
    };
  }

  async touch(key: S["keyInput"], options: TouchSettings & CallOptions): Promise<{ touched: boolean }> {
    const checked = checkOptions("A transaction's touch", options, TOUCH_RULES);
    const write = toTouch(this.#codec.encodeKey(key), checked);
    return { touched: await this.#attempt.touch(write, { signal: checked.signal }) };
  }

  index<T, Key>(index: Index<T, Key>): Index<T, Key> {
    return bindIndex(index, this.#attempt);
  }

  collection<C extends Shape>(
    of: string | { prefix: string },
    options?: AnyCollectionOptions,
  ): TransactionScope<C> {
    return new TransactionScopeHandle(this.#attempt, collectionCodec<C>(this.#codec.prefix, of, options));
  }
}

class TransactionHandle<S extends Shape> extends TransactionScopeHandle<S> implements Transaction<S> {
  readonly #attempt: Attempt;
  readonly #codec: Codec<S>;

  constructor(attempt: Attempt, codec: Codec<S>) {
    super(attempt, codec);
    this.#attempt = attempt;
    this.#codec = codec;
  }

  async commit(options?: CallOptions & { sync?: boolean | undefined }): Promise<CommitResult> {
    const { sync = true, signal } = checkOptions("commit", options, COMMIT_RULES);
    const { revision } = await this.#codec.decodeErrors(
      this.#attempt.commit({ yields: false }, { sync, signal }),
    );
    return { revision };
  }

  async rollback(options?: CallOptions): Promise<void> {
    this.#attempt.rollback();
    // Cleaning up after a cancelled call is no failure.
    if (!options?.signal?.aborted) checkOptions("rollback", options, CALL_RULES);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.rollback();
  }
}
