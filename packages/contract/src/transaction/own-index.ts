import { rangeHolds } from "../arguments/range.js";
import type { IndexName, IndexShape, KeyRange } from "../backend.js";
import { collectionRange } from "../indexes/arguments.js";
import { Indexer } from "../indexes/indexer.js";
import { SortedNames } from "./sorted-names.js";
import type { PlacedWrite, WriteBuffer } from "./write-buffer.js";

/** One index, of a transaction's own writes alone. It catches up with them at each scan. */
export class OwnIndex {
  readonly indexer: Indexer;
  /** Whether the transaction has written to the collection at all. */
  isTouched = false;
  readonly #writes: WriteBuffer;
  readonly #prefix: Buffer;
  readonly #positions = new SortedNames();
  /** For each position, its key and the places among the operations of the puts that have it. */
  readonly #puts = new Map<string, { key: Buffer; places: Set<number> }>();
  #seen = 0;

  constructor(writes: WriteBuffer, { prefix, name }: IndexName, shape: IndexShape) {
    this.indexer = new Indexer(name, shape);
    this.#writes = writes;
    this.#prefix = prefix;
  }

  catchUp(): void {
    const { operations } = this.#writes;
    const collection = collectionRange(this.#prefix);
    for (; this.#seen < operations.length; this.#seen++) {
      const operation = operations[this.#seen];
      const { key } = operation;
      if (operation.type === "check" || !rangeHolds(collection, key)) continue;
      this.isTouched = true;
      const all =
        operation.type === "put" && operation.format === "json"
          ? this.indexer.valuesOf(key, operation.value)
          : [];
      // The commit refuses a value that is past a limit.
      if (all instanceof Error) continue;
      for (const values of all) {
        const position = values + key.toString("latin1", this.#prefix.length);
        if (this.#puts.get(position)?.places.add(this.#seen)) continue;
        this.#puts.set(position, { key, places: new Set([this.#seen]) });
        this.#positions.add(position);
      }
    }
  }

  /** Like `WriteBuffer.within`, for a range of positions. */
  *within(range: KeyRange, reverse: boolean, operations: number): Generator<PlacedWrite, undefined> {
    for (const position of this.#positions.within(range, reverse)) {
      const puts = this.#puts.get(position);
      const own = puts && this.#writes.find(puts.key, operations);
      if (own !== undefined && puts?.places.has(own.index))
        yield { position: Buffer.from(position, "latin1"), own };
    }
  }
}
