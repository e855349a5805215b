/** Opens, lists and drops a collection's indexes, and reads through one. */
import { isDate } from "node:util/types";
import type { EntryOf, Index, Reader, Scan, Shape } from "../api/database.js";
import type {
  IndexInfo,
  IndexOptions,
  IndexPageOptions,
  IndexScanOptions,
  IndexValue,
} from "../api/indexes.js";
import type { CallOptions, ReadOptions, ScanOptions } from "../api/options.js";
import type { Entry, Page } from "../api/results.js";
import {
  CALL_RULES,
  callback,
  checkOptions,
  flag,
  READ_RULES,
  type Rule,
  type Rules,
} from "../arguments/options.js";
import type {
  Backend,
  IndexBackend,
  IndexName,
  IndexQuery,
  IndexShape,
  IndexStatus,
  ReadSource,
  ScanSource,
} from "../backend.js";
import type { CollectionCodec } from "../collections/codec.js";
import { stringifyRich } from "../collections/rich.js";
import { invalid } from "../errors.js";
import { checkIndexName, checkIndexShape, indexScan } from "../indexes/arguments.js";
import { quote } from "../quote.js";
import { decodeOrSkip } from "./codec.js";
import { PAGE_RULES, readPage } from "./page.js";
import { SOURCE } from "./reader.js";
import { type RowQuery, RowReader, type RowSource } from "./rows.js";
import { openScan, SCAN_RULES, scanPages } from "./scan.js";

const PROGRESS_MS = 250;

const array: Rule = (value) => (Array.isArray(value) ? undefined : "an array");
const OPEN_RULES: Rules = { on: array, unique: flag, ignoreCase: flag, onProgress: callback, ...CALL_RULES };
const INDEX_SCAN_RULES: Rules = {
  prefix: array,
  start: array,
  end: array,
  reverse: flag,
  limit: SCAN_RULES.limit,
  ...READ_RULES,
};
const INDEX_PAGE_RULES: Rules = { ...INDEX_SCAN_RULES, ...PAGE_RULES };

/** One program may load this package twice, by `import` and by `require`. */
const READ_FROM: unique symbol = Symbol.for("cairnkv.readIndexFrom");

type Row = Entry & { position: Buffer };

export async function openIndex<S extends Shape>(
  backend: Backend,
  codec: CollectionCodec<S>,
  name: string,
  options: IndexOptions | undefined,
): Promise<Index<S["value"], S["key"]>> {
  const { on, unique, ignoreCase, onProgress, signal } = checkOptions("index", options, OPEN_RULES);
  const index = checkIndexName({ prefix: codec.prefix, name });
  if (on === undefined && (unique ?? ignoreCase) !== undefined)
    throw invalid("unique and ignoreCase are part of an index's definition, so they need on.");
  if (typeof codec.options.values === "object")
    throw invalid("An index reads stored JSON, so a collection with a codec of its own cannot have one.");
  const wanted =
    on && checkIndexShape({ on: [...on], unique: unique ?? false, ignoreCase: ignoreCase ?? false });
  const indexes = indexesOf(backend);
  const opening = indexes.open({ ...index, shape: wanted, create: wanted !== undefined }, signal);
  const status = await (onProgress === undefined ? opening : reporting(opening, indexes, index, onProgress));
  const shape = { on: status.on, unique: status.unique, ignoreCase: status.ignoreCase };
  return new IndexHandle(backend, codec, name, shape);
}

/** With a prefix, only that collection's. */
export async function listIndexes(
  backend: Backend,
  prefix: Buffer | undefined,
  options: CallOptions | undefined,
): Promise<IndexInfo[]> {
  const all = await indexesOf(backend).list(checkOptions("indexes", options, CALL_RULES).signal);
  return all.filter((index) => prefix?.equals(index.prefix) ?? true).map(infoOf);
}

export async function dropIndex(
  backend: Backend,
  index: IndexName,
  options: CallOptions | undefined,
): Promise<{ dropped: boolean }> {
  const { signal } = checkOptions("dropIndex", options, CALL_RULES);
  return { dropped: await indexesOf(backend).drop(checkIndexName(index), signal) };
}

/** The same index, read from a snapshot or a transaction. */
export function bindIndex<T, Key>(index: Index<T, Key>, source: ReadSource): Index<T, Key> {
  const readFrom: ((source: ReadSource) => Index<T, Key>) | undefined = Object(index)[READ_FROM];
  if (readFrom !== undefined) return readFrom(source);
  throw invalid(`index needs what a collection's index() resolved with, but got ${quote(index)}.`);
}

/**
 * Reads an index for HTTP and the command, which must round no number and know no collection's options. So the
 * bounds are JSON text, and the entries are as they are stored. `reader` is a database, a snapshot or a transaction.
 */
export function scanStoredIndex(
  reader: Reader,
  query: IndexQuery,
  options: ReadOptions & Pick<ScanOptions, "reverse" | "keysOnly" | "limit">,
): Scan<Entry & { position: Buffer }> {
  const source: ReadSource = Object(reader)[SOURCE];
  const { reverse = false, keysOnly = false, limit: _limit, ...context } = options;
  const rows: RowQuery<Row, Row> = {
    open: (limit) => withPositions(source.scan(indexScan(query, { reverse, keysOnly, limit }), context)),
    positionOf: (row) => row.position,
    decode: (row) => row,
    skips: false,
    reverse,
  };
  return openScan(() => scanPages(source, rows, options));
}

function withPositions(scan: ScanSource): RowSource<Row> {
  return {
    async next() {
      const { entries, positions = [], done } = await scan.next();
      return { entries: entries.map((entry, at) => Object.assign(entry, { position: positions[at] })), done };
    },
    count: () => scan.count(),
    close: () => scan.close(),
  };
}

function indexesOf(backend: Backend): IndexBackend {
  backend.assertOpen();
  if (backend.indexes === undefined) throw invalid("This database's backend has no indexes.");
  return backend.indexes;
}

function infoOf(status: IndexStatus): IndexInfo {
  return { ...status, prefix: status.prefix.toString() };
}

/** Settles like `opening`, unless `onProgress` throws first. */
async function reporting(
  opening: Promise<IndexStatus>,
  indexes: IndexBackend,
  { prefix, name }: IndexName,
  onProgress: (index: IndexInfo) => void,
): Promise<IndexStatus> {
  for (;;) {
    let timer: NodeJS.Timeout | undefined;
    const pause = new Promise<undefined>((resolve) => {
      timer = setTimeout(() => resolve(undefined), PROGRESS_MS);
    });
    const opened = await Promise.race([opening, pause]).finally(() => clearTimeout(timer));
    if (opened !== undefined) return opened;
    // A failure that matters also ends `opening`.
    const all = await indexes.list().catch(() => []);
    const building = all.find((index) => index.name === name && index.prefix.equals(prefix));
    if (building !== undefined) onProgress(infoOf(building));
  }
}

class IndexHandle<S extends Shape> implements Index<S["value"], S["key"]> {
  readonly name: string;
  readonly #source: ReadSource;
  readonly #codec: CollectionCodec<S>;
  readonly #shape: IndexShape;

  constructor(source: ReadSource, codec: CollectionCodec<S>, name: string, shape: IndexShape) {
    this.name = name;
    this.#source = source;
    this.#codec = codec;
    this.#shape = shape;
  }

  readonly [READ_FROM] = (source: ReadSource): IndexHandle<S> =>
    new IndexHandle(source, this.#codec, this.name, this.#shape);

  async get(
    values: IndexValue | readonly IndexValue[],
    options?: ReadOptions,
  ): Promise<EntryOf<S> | undefined> {
    const checked = checkOptions("get", options, READ_RULES);
    const prefix: readonly IndexValue[] = Array.isArray(values) ? values : [values];
    if (prefix.length === 0) throw invalid("An index's get needs at least one value.");
    this.#source.assertOpen();
    const query = this.#query({ ...checked, prefix });
    const rows = query.open(1);
    try {
      // Like a collection's `get`, it fails on a value that cannot be read, whatever `onInvalid` says.
      const reader = new RowReader(rows, (row) => this.#codec.decodeEntry(row), 1, checked.signal);
      for (let items = await reader.next(); items !== undefined; items = await reader.next())
        if (items.length > 0) return items[0];
      return undefined;
    } finally {
      rows.close();
    }
  }

  scan(options?: IndexScanOptions): Scan<EntryOf<S>> {
    return openScan(() => {
      const checked = checkOptions("An index's scan", options, INDEX_SCAN_RULES);
      return scanPages(this.#source, this.#query(checked), checked);
    });
  }

  async page(options?: IndexPageOptions): Promise<Page<EntryOf<S>>> {
    const checked = checkOptions("An index's page", options, INDEX_PAGE_RULES);
    this.#source.assertOpen();
    return readPage(this.#query(checked), checked);
  }

  #query({
    prefix,
    start,
    end,
    reverse = false,
    consistency,
    preferReplica,
    maxStalenessMs,
    readFrom,
    signal,
  }: IndexScanOptions): RowQuery<Row, EntryOf<S>> {
    const codec = this.#codec;
    const [values, from, to] = [this.#bound(prefix), this.#bound(start), this.#bound(end)];
    const query = (after: Buffer | undefined): IndexQuery => ({
      prefix: codec.prefix,
      name: this.name,
      shape: this.#shape,
      values,
      start: from,
      end: to,
      after,
    });
    const context = { consistency, preferReplica, maxStalenessMs, readFrom, signal };
    return {
      open: (limit, after) =>
        withPositions(
          this.#source.scan(indexScan(query(after), { reverse, keysOnly: false, limit }), context),
        ),
      positionOf: (row) => row.position,
      decode: decodeOrSkip(codec, (row: Row) => codec.decodeEntry(row)),
      skips: codec.reportInvalid !== undefined,
      reverse,
    };
  }

  /** Plain JSON stores a date as its string, so there a bound must be one too. */
  #bound(values: readonly IndexValue[] | undefined): string | undefined {
    if (values === undefined) return undefined;
    const keepsDates = this.#codec.options.values === "rich";
    const stored = [...values].map((value) =>
      keepsDates || !isDate(value) ? value : (value.toJSON() ?? value),
    );
    return stringifyRich(stored, () => `A bound for index ${quote(this.name)}`);
  }
}
