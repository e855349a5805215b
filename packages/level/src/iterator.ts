import type { Entry, Scan, Snapshot } from "@cairnkv/contract";
import { AbstractIterator } from "abstract-level";
import { toLevelError } from "./errors.js";
import type { KeyLayout, LevelRange, StoredRange } from "./key-layout.js";

/** As abstract-level hands them on: the bounds are encoded, and the flags are filled in. */
export interface IteratorOptions extends LevelRange {
  reverse: boolean;
  values: boolean;
  snapshot?: unknown;
}

export interface IteratorSource {
  view: Snapshot;
  /** False for an explicit snapshot, which outlives its iterators. */
  ownsView: boolean;
  keys: KeyLayout;
}

type Pair = [key: Buffer, value: Buffer | undefined];

/** `nextv` may return fewer entries than asked for, and does so once it holds this much. */
const PAGE_BYTES_MAX = 1024 * 1024;

/** Reads one view, with a new scan after each seek. */
export class LevelIterator<Level extends object> extends AbstractIterator<Level, Buffer, Buffer> {
  readonly #source: IteratorSource;
  readonly #options: IteratorOptions;
  #range: StoredRange;
  #scan: Scan<Entry<Buffer, Buffer | undefined>> | undefined;
  /** A failed scan reads as finished from then on, which would pass for the end of the data. */
  #failure: unknown;

  constructor(level: Level, source: IteratorSource, options: IteratorOptions) {
    super(level, options as LevelRange);
    this.#source = source;
    this.#options = options;
    this.#range = source.keys.range(options);
  }

  async _next(): Promise<Pair | undefined> {
    if (this.#failure !== undefined) throw this.#failure;
    try {
      this.#scan ??= this.#source.view.scan({
        ...this.#range,
        reverse: this.#options.reverse,
        keysOnly: !this.#options.values,
        limit: this.limit - this.count,
      });
      const { done, value: entry } = await this.#scan.next();
      return done ? undefined : [this.#source.keys.decode(entry.key), entry.value];
    } catch (error) {
      this.#failure = toLevelError(error);
      throw this.#failure;
    }
  }

  async _nextv(size: number): Promise<Pair[]> {
    const pairs: Pair[] = [];
    let bytes = 0;
    while (pairs.length < size && bytes < PAGE_BYTES_MAX) {
      const pair = await this._next();
      if (pair === undefined) break;
      pairs.push(pair);
      bytes += pair[0].length + (pair[1]?.length ?? 0);
    }
    return pairs;
  }

  _seek(target: Buffer): void {
    void this.#scan?.close();
    this.#scan = undefined;
    this.#failure = undefined;
    this.#range = this.#source.keys.rangeFrom(this.#options, target, this.#options.reverse);
  }

  async _close(): Promise<void> {
    await this.#scan?.close();
    if (this.#source.ownsView) await this.#source.view.close();
  }
}
