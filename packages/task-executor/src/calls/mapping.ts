import type { CallSettings } from "../options.js";
import { ignore } from "../running/callers.js";
import type { Slots } from "../running/slots.js";
import { type CallContext, createCall } from "./call.js";
import type { CallRunner } from "./call-runner.js";

export interface MapContext extends CallContext {
  /** The item's place in the input, from 0. */
  readonly index: number;
}

export type Mapper<Item, Result> = (item: Item, context: MapContext) => Result;

type Source<Item> =
  { isAsync: false; iterator: Iterator<Item> } | { isAsync: true; iterator: AsyncIterator<Item> };

/**
 * One `map`: reads items and submits a call for each.
 *
 * It reads the next item when the last one has started. So exactly one waits in the ready queue, where it holds
 * the map's place by priority, and whatever holds that one back also holds back the reading. An item in its
 * backoff has no slot, so the unfinished items are limited too: else an outage would pull in the whole input.
 */
export class Mapping<Item> {
  readonly promise: Promise<unknown[]>;
  #resolve: (results: unknown[]) => void = ignore;
  #reject: (error: unknown) => void = ignore;
  readonly #source: Source<Item>;
  readonly #fn: Mapper<Item, unknown>;
  readonly #settings: CallSettings;
  readonly #calls: CallRunner;
  readonly #slots: Slots;
  readonly #onSettled: () => void;
  /** Its signal is that of every item's call. */
  readonly #controller = new AbortController();
  readonly #results: unknown[] = [];
  #unfinished = 0;
  /** An item is being read, or has been and has not started yet. */
  #readingAhead = false;
  #exhausted = false;
  #settled = false;

  constructor(
    items: Iterable<Item> | AsyncIterable<Item>,
    fn: Mapper<Item, unknown>,
    settings: CallSettings,
    calls: CallRunner,
    slots: Slots,
    onSettled: () => void,
  ) {
    this.#source = isAsyncIterable(items)
      ? { isAsync: true, iterator: items[Symbol.asyncIterator]() }
      : { isAsync: false, iterator: items[Symbol.iterator]() };
    this.#fn = fn;
    this.#settings = { ...settings, signal: this.#controller.signal };
    this.#calls = calls;
    this.#slots = slots;
    this.#onSettled = onSettled;
    this.promise = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
  }

  /** Reads one more item if there is room for it, or resolves if all are done. */
  advance(): void {
    if (this.#settled || this.#readingAhead) return;
    if (!this.#exhausted) {
      if (this.#unfinished <= this.#slots.concurrency) this.#read();
    } else if (this.#unfinished === 0) {
      this.#settled = true;
      this.#resolve(this.#results);
      this.#onSettled();
    }
  }

  /** Rejects the map, closes its input, and aborts the items that are left. */
  fail(error: unknown): void {
    if (this.#settled) return;
    this.#settled = true;
    // In a microtask, since a generator cannot be closed from inside itself. As in a loop that throws, an
    // error in closing gives way to the first.
    if (!this.#exhausted)
      Promise.resolve()
        .then(() => this.#source.iterator.return?.())
        .catch(ignore);
    this.#reject(error);
    this.#onSettled();
    this.#controller.abort(error);
  }

  #read(): void {
    const source = this.#source;
    this.#readingAhead = true;
    try {
      if (!source.isAsync) this.#take(source.iterator.next());
      else
        Promise.resolve(source.iterator.next())
          .then((step) => this.#take(step))
          .catch((error: unknown) => this.#failToRead(error));
    } catch (error) {
      this.#failToRead(error);
    }
  }

  #failToRead(error: unknown): void {
    this.#exhausted = true;
    this.fail(error);
  }

  #take(step: IteratorResult<Item>): void {
    if (this.#settled) return;
    if (step.done) {
      this.#exhausted = true;
      this.#readingAhead = false;
      this.advance();
      return;
    }
    const item = step.value;
    const index = this.#results.push(undefined) - 1;
    const call = createCall((context) => this.#execute(item, index, context), this.#settings);
    call.resolve = (result) => {
      this.#results[index] = result;
      this.#unfinished--;
      this.advance();
    };
    call.reject = (error) => this.fail(error);
    this.#unfinished++;
    this.#calls.submit(call);
  }

  #execute(item: Item, index: number, context: CallContext): unknown {
    const fn = this.#fn;
    try {
      return fn(item, new ItemView(index, context));
    } finally {
      if (context.attempt === 1) {
        this.#readingAhead = false;
        this.advance();
      }
    }
  }
}

/** What a map's function sees. It passes `signal` on as a getter, so that none is made unless it is read. */
class ItemView implements MapContext {
  readonly index: number;
  readonly attempt: number;
  readonly #context: CallContext;

  constructor(index: number, context: CallContext) {
    this.index = index;
    this.attempt = context.attempt;
    this.#context = context;
  }

  get signal(): AbortSignal {
    return this.#context.signal;
  }
}

function isAsyncIterable<Item>(items: Iterable<Item> | AsyncIterable<Item>): items is AsyncIterable<Item> {
  return typeof Object(items)[Symbol.asyncIterator] === "function";
}
