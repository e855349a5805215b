import type { EntryOf, Reader, Scan, Shape } from "../api/database.js";
import type { GetOptions, PageOptions, ReadOptions, ScanOptions } from "../api/options.js";
import type { Entry, Page } from "../api/results.js";
import { checkBatchSize } from "../arguments/bytes.js";
import { checkOptions, GET_RULES, READ_RULES, type Rules } from "../arguments/options.js";
import type { ReadSource } from "../backend.js";
import { invalid } from "../errors.js";
import { type Eventually, mapReady, whenReady } from "../eventually.js";
import { quote } from "../quote.js";
import type { Codec } from "./codec.js";
import { PAGE_RULES, readPage } from "./page.js";
import { keyQuery, openScan, SCAN_RULES, scanPages } from "./scan.js";

const KEY_PAGE_RULES: Rules = { ...SCAN_RULES, ...PAGE_RULES };

/** For `scanStoredIndex`. One program may load this package twice, by `import` and by `require`. */
export const SOURCE: unique symbol = Symbol.for("cairnkv.readSource");

/** The reads of a database, a collection, a snapshot or a transaction. */
export class ReaderHandle<S extends Shape> implements Reader<S> {
  readonly #source: ReadSource;
  readonly #codec: Codec<S>;

  constructor(source: ReadSource, codec: Codec<S>) {
    this.#source = source;
    this.#codec = codec;
  }

  get [SOURCE](): ReadSource {
    return this.#source;
  }

  async get(key: S["keyInput"], options?: GetOptions): Promise<S["value"] | undefined> {
    const checked = checkOptions("get", options, GET_RULES);
    return this.#valueOf(await this.#source.entry(this.#codec.encodeKey(key), checked));
  }

  async getMany(keys: readonly S["keyInput"][], options?: GetOptions): Promise<(S["value"] | undefined)[]> {
    const checked = checkOptions("getMany", options, GET_RULES);
    if (!Array.isArray(keys)) throw invalid(`getMany needs an array of keys, but got ${quote(keys)}.`);
    checkBatchSize("The list of keys", keys.length, 0);
    let bytes = 0;
    const encoded = Array.from(keys, (input) => {
      const key = this.#codec.encodeKey(input);
      bytes += key.length;
      checkBatchSize("The list of keys", keys.length, bytes);
      return key;
    });
    return mapReady(await this.#source.entries(encoded, checked), (entry) => this.#valueOf(entry));
  }

  async entry(key: S["keyInput"], options?: GetOptions): Promise<EntryOf<S> | undefined> {
    const checked = checkOptions("entry", options, GET_RULES);
    const entry = await this.#source.entry(this.#codec.encodeKey(key), checked);
    return entry && this.#codec.decodeEntry(entry);
  }

  async history(key: S["keyInput"], options?: ReadOptions): Promise<EntryOf<S>[]> {
    const checked = checkOptions("history", options, READ_RULES);
    const entries = await this.#source.history(this.#codec.encodeKey(key), checked);
    return mapReady(entries, (entry) => this.#codec.decodeEntry(entry));
  }

  scan(options: ScanOptions<S["keyInput"]> & { keysOnly: true }): Scan<Entry<S["key"], undefined>>;
  scan(options?: ScanOptions<S["keyInput"]>): Scan<EntryOf<S>>;
  scan(options?: ScanOptions<S["keyInput"]>): Scan<Entry<S["key"], S["value"] | undefined>> {
    return openScan(() => {
      const checked = checkOptions("scan", options, SCAN_RULES);
      return scanPages(this.#source, keyQuery(this.#source, this.#codec, checked), checked);
    });
  }

  page(options: PageOptions<S["keyInput"]> & { keysOnly: true }): Promise<Page<Entry<S["key"], undefined>>>;
  page(options?: PageOptions<S["keyInput"]>): Promise<Page<EntryOf<S>>>;
  async page(options?: PageOptions<S["keyInput"]>): Promise<Page<Entry<S["key"], S["value"] | undefined>>> {
    const checked = checkOptions("page", options, KEY_PAGE_RULES);
    this.#source.assertOpen();
    return readPage(keyQuery(this.#source, this.#codec, checked), checked);
  }

  #valueOf(entry: Entry | undefined): Eventually<S["value"] | undefined> {
    return entry && whenReady(this.#codec.decodeEntry(entry), valueOfEntry);
  }
}

function valueOfEntry<Value>(entry: { value: Value }): Value {
  return entry.value;
}
