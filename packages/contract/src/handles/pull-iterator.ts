import { isThenable } from "../eventually.js";

/** Where a `PullIterator` gets its items. */
export interface Pages<Item> {
  /** Resolves with `undefined` at the end. Calls never overlap. */
  next(): Promise<Item[] | undefined>;
  /** Throws when even the items already fetched must not be handed out. */
  check(): void;
  close(): void;
}

const DONE: IteratorReturnResult<undefined> = Object.freeze({ done: true, value: undefined });

/**
 * Hands out pages one item at a time. An async generator would cost several promises for each item, and
 * could not be closed while it waits.
 */
export class PullIterator<Item> implements AsyncIterableIterator<Item>, AsyncDisposable {
  readonly #pages: Pages<Item>;
  #items: Item[] = [];
  #index = 0;
  #filling: Promise<void> | undefined;
  #closed = false;

  constructor(pages: Pages<Item>) {
    this.#pages = pages;
  }

  async next(): Promise<IteratorResult<Item>> {
    while (!this.#ready()) await this.#fill();
    return this.#closed ? DONE : { done: false, value: this.#items[this.#index++] };
  }

  async return(): Promise<IteratorResult<Item>> {
    this.#close();
    return DONE;
  }

  async close(): Promise<void> {
    this.#close();
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Visits the rest without a promise for each item. */
  async forEach(visit: (item: Item) => unknown): Promise<void> {
    try {
      for (;;) {
        while (!this.#ready()) await this.#fill();
        if (this.#closed) return;
        const result = visit(this.#items[this.#index++]);
        if (isThenable(result)) await result;
      }
    } finally {
      this.#close();
    }
  }

  /** Takes the items that were fetched and not handed out, or `undefined` once closed. */
  protected async takeFetched(): Promise<Item[] | undefined> {
    while (this.#filling !== undefined) await this.#filling;
    return this.#ready() && this.#closed ? undefined : this.#items.splice(this.#index);
  }

  #ready(): boolean {
    if (this.#closed) return true;
    try {
      this.#pages.check();
    } catch (error) {
      this.#close();
      throw error;
    }
    return this.#index < this.#items.length;
  }

  #fill(): Promise<void> {
    this.#filling ??= this.#pages.next().then(
      (items) => {
        this.#filling = undefined;
        if (items === undefined) this.#close();
        else if (!this.#closed) [this.#items, this.#index] = [items, 0];
      },
      (error: unknown) => {
        this.#filling = undefined;
        // After the reader's own `close`, the failure of the page it no longer wants is no news.
        if (this.#closed) return;
        this.#close();
        throw error;
      },
    );
    return this.#filling;
  }

  #close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#items = [];
    this.#pages.close();
  }
}

/** For a call that returns an iterator at once: its error reaches the first read, like any other. */
export function failedPages<Item>(error: unknown): Pages<Item> & { count(): Promise<number> } {
  const fail = (): never => {
    throw error;
  };
  return { next: async () => fail(), count: async () => fail(), check: fail, close: () => {} };
}
