import { CairnError, type Entry, type Scan, type Snapshot } from "@cairnkv/contract";
import { AbstractIterator } from "abstract-level";
import { toLevelError } from "./errors.js";
import { copyOfRange, type KeyLayout, type LevelRange, type StoredRange } from "./key-layout.js";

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

type StoredEntry = Entry<Buffer, Buffer | undefined>;
type Pair = [key: Buffer, value: Buffer | undefined];

/** `nextv` may return fewer entries than asked for, and does so once it holds this much. */
const PAGE_BYTES_MAX = 1024 * 1024;

/** Reads one view, with a new scan after each seek. */
export class LevelIterator<Level extends object> extends AbstractIterator<Level, Buffer, Buffer> {
  readonly #source: IteratorSource;
  readonly #options: IteratorOptions;
  #range: StoredRange;
  #scan: Scan<StoredEntry> | undefined;
  /** The last stored key that was read from the range. It is a copy, since the caller may change its own. */
  #after: Buffer | undefined;
  /** A failed scan reads as finished from then on, which would pass for the end of the data. */
  #failure: unknown;

  constructor(level: Level, source: IteratorSource, options: IteratorOptions) {
    super(level, options as LevelRange);
    this.#source = source;
    // The bounds are read later, and the caller may reuse its buffers.
    this.#options = { ...options, ...copyOfRange(options) };
    this.#range = source.keys.range(this.#options);
  }

  async _next(): Promise<Pair | undefined> {
    if (this.#failure !== undefined) throw this.#failure;
    try {
      const { done, value: entry } = await this.#read().catch((error: unknown) => {
        // A server closes a scan that a slow reader leaves unread, but keeps its view.
        if (!(error instanceof CairnError && error.reason === "expired")) throw error;
        this.#scan = undefined;
        return this.#read();
      });
      if (done) return undefined;
      this.#after = Buffer.from(entry.key);
      return [this.#source.keys.decode(entry.key), entry.value];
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
    this.#after = undefined;
    this.#failure = undefined;
    this.#range = this.#source.keys.rangeFrom(this.#options, Buffer.from(target), this.#options.reverse);
  }

  async _close(): Promise<void> {
    await this.#scan?.close();
    if (this.#source.ownsView) await this.#source.view.close();
  }

  #read(): Promise<IteratorResult<StoredEntry>> {
    this.#scan ??= this.#source.view.scan({
      ...this.#range,
      after: this.#after,
      reverse: this.#options.reverse,
      keysOnly: !this.#options.values,
      limit: Math.min(this.limit - this.count, Number.MAX_SAFE_INTEGER),
    });
    return this.#scan.next();
  }
}
