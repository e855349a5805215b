import type { IndexBackend, IndexName, IndexRequest, IndexStatus } from "@cairnkv/contract";
import type { Caller } from "./caller.js";

/** A token uses the indexes of the collections that it may read whole. Only an admin creates or drops one. */
export class GuardedIndexes implements IndexBackend {
  /** A resync replaces them. */
  readonly #indexes: () => IndexBackend;
  readonly #caller: Caller;

  constructor(indexes: () => IndexBackend, caller: Caller) {
    this.#indexes = indexes;
    this.#caller = caller;
  }

  async open(request: IndexRequest, signal?: AbortSignal): Promise<IndexStatus> {
    this.#caller.demand("read", "An index");
    this.#caller.reach?.assertCollection(request.prefix);
    const isIt = ({ prefix, name }: IndexName): boolean =>
      name === request.name && prefix.equals(request.prefix);
    const create = request.create && !(await this.#indexes().list(signal)).some(isIt);
    if (create) this.#caller.demand("admin", "Creating an index");
    return this.#indexes().open({ ...request, create }, signal);
  }

  async list(signal?: AbortSignal): Promise<IndexStatus[]> {
    const { reach } = this.#caller;
    this.#caller.demand("read", "An index");
    return (await this.#indexes().list(signal)).filter(({ prefix }) => reach?.holds(prefix) ?? true);
  }

  async drop(index: IndexName, signal?: AbortSignal): Promise<boolean> {
    this.#caller.demand("admin", "Dropping an index");
    return this.#indexes().drop(index, signal);
  }
}
