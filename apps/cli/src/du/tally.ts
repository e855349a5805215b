/**
 * Adds up keys and bytes by prefix. Keys come in order, so those of one prefix come together: only the prefixes of
 * the present key are open, and of the finished ones only the largest are kept. Memory is then bounded by `limit`,
 * however many prefixes there are.
 */
export interface Usage {
  keys: number;
  /** Of keys and their present values, before compression. */
  bytes: number;
}

export interface PrefixUsage extends Usage {
  prefix: Buffer;
}

export interface KeyUsage {
  key: Buffer;
  bytes: number;
}

export interface Report extends Usage {
  /** The largest first, so each comes after the prefixes that hold it. */
  prefixes: PrefixUsage[];
  prefixesLeftOut: number;
  /** The keys that are under no prefix. */
  ungrouped: Usage;
  largestKeys: KeyUsage[];
}

export class Tally {
  readonly #total: Usage = { keys: 0, bytes: 0 };
  readonly #ungrouped: Usage = { keys: 0, bytes: 0 };
  /** The shortest first. */
  readonly #open: PrefixUsage[] = [];
  readonly #prefixes: Largest<PrefixUsage>;
  readonly #keys: Largest<KeyUsage>;
  #prefixCount = 0;

  constructor(limits: { prefixes: number; keys: number }) {
    this.#prefixes = new Largest(limits.prefixes, (a, b) => a.prefix.compare(b.prefix));
    this.#keys = new Largest(limits.keys, (a, b) => a.key.compare(b.key));
  }

  /** `ends` has the length of each of the key's prefixes, rising. */
  add(key: Buffer, ends: readonly number[], bytes: number): void {
    const open = this.#open;
    let shared = 0;
    while (shared < ends.length && open[shared]?.prefix.compare(key, 0, ends[shared]) === 0) shared++;
    this.#closeFrom(shared);
    // Copies, since a view would keep its whole page alive.
    for (const end of ends.slice(shared)) open.push({ prefix: copy(key, end), keys: 0, bytes: 0 });
    for (const usage of [this.#total, ...(open.length === 0 ? [this.#ungrouped] : open)]) {
      usage.keys++;
      usage.bytes += bytes;
    }
    if (bytes > this.#keys.floorBytes) this.#keys.add({ key: copy(key, key.length), bytes });
  }

  finish(): Report {
    this.#closeFrom(0);
    const prefixes = this.#prefixes.sorted();
    return {
      ...this.#total,
      prefixes,
      prefixesLeftOut: this.#prefixCount - prefixes.length,
      ungrouped: this.#ungrouped,
      largestKeys: this.#keys.sorted(),
    };
  }

  #closeFrom(level: number): void {
    for (const closed of this.#open.splice(level)) {
      this.#prefixCount++;
      this.#prefixes.add(closed);
    }
  }
}

class Largest<Item extends { bytes: number }> {
  /** Nothing smaller can be among them. */
  floorBytes = 0;
  readonly #limit: number;
  readonly #breakTie: (a: Item, b: Item) => number;
  readonly #items: Item[] = [];

  constructor(limit: number, breakTie: (a: Item, b: Item) => number) {
    this.#limit = limit;
    this.#breakTie = breakTie;
  }

  add(item: Item): void {
    if (item.bytes >= this.floorBytes && this.#items.push(item) > 2 * this.#limit) this.sorted();
  }

  sorted(): Item[] {
    const items = this.#items.sort((a, b) => b.bytes - a.bytes || this.#breakTie(a, b));
    if (items.splice(this.#limit).length > 0)
      this.floorBytes = items.at(-1)?.bytes ?? Number.POSITIVE_INFINITY;
    return items;
  }
}

function copy(key: Buffer, length: number): Buffer {
  return Buffer.from(key.subarray(0, length));
}
