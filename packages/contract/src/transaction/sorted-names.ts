import type { KeyRange } from "../backend.js";

/** Up to here, inserting each new name is quicker than sorting all again. */
const INSERTS_MAX = 32;

/** Keys or positions as Latin-1 strings, which sort as their bytes do. They are sorted only when read. */
export class SortedNames {
  #sorted: string[] = [];
  readonly #unsorted: string[] = [];

  /** It must be new. */
  add(name: string): void {
    this.#unsorted.push(name);
  }

  /** Each step seeks afresh, since names may have been added meanwhile. */
  *within(range: KeyRange, reverse: boolean): Generator<string, undefined> {
    let start = range.start.toString("latin1");
    let end = range.end?.toString("latin1");
    for (;;) {
      const sorted = this.#sort();
      const last = end === undefined ? sorted.length - 1 : placeOf(sorted, end) - 1;
      const first = placeOf(sorted, start);
      if (first > last) return undefined;
      const name = sorted[reverse ? last : first];
      if (reverse) end = name;
      else start = `${name}\0`;
      yield name;
    }
  }

  #sort(): readonly string[] {
    const added = this.#unsorted.splice(0);
    if (added.length > INSERTS_MAX) this.#sorted = this.#sorted.concat(added).sort();
    else for (const name of added) this.#sorted.splice(placeOf(this.#sorted, name), 0, name);
    return this.#sorted;
  }
}

/** How many of the names are below `name`. */
function placeOf(sorted: readonly string[], name: string): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < name) low = middle + 1;
    else high = middle;
  }
  return low;
}
