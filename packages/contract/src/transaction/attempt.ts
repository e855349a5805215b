import type { GetOptions, ReadOptions } from "../api/options.js";
import type { Entry } from "../api/results.js";
import { checkBatchSize } from "../arguments/bytes.js";
import { checkOperations, checkWrite } from "../arguments/writes.js";
import type {
  Backend,
  BeginRequest,
  CommitWrite,
  IncrementWrite,
  IndexQuery,
  IndexRange,
  KeyRange,
  Operation,
  ReadSet,
  ReadSource,
  ScanRequest,
  ScanSource,
  TouchWrite,
  View,
  ViewOpening,
  WriteContext,
  WriteOutcome,
} from "../backend.js";
import { CairnError, invalid, throwIfCancelled, untilCancelled } from "../errors.js";
import { type Eventually, InOrder, whenReady } from "../eventually.js";
import { checkIncrements } from "../handles/operations.js";
import { incremented } from "../increment.js";
import { listenForAbort, stopListening } from "../signals.js";
import { OverlayScan, type ThroughIndex } from "./overlay-scan.js";
import { OwnIndex } from "./own-index.js";
import { entryAfter, WriteBuffer } from "./write-buffer.js";

type CommitDetails = Pick<CommitWrite, "yields" | "fingerprint" | "result" | "keyspace">;

/**
 * One run of a transaction, on the caller's side: it reads a view, notes what it read, buffers its
 * writes, and sends both to be validated in one commit.
 */
export class Attempt implements ReadSource {
  readonly #backend: Backend;
  readonly #request: BeginRequest;
  readonly #view: View;
  readonly #writes = new WriteBuffer();
  readonly #readKeys = new Map<string, Buffer>();
  readonly #scans: OverlayScan[] = [];
  readonly #ownIndexes = new Map<string, OwnIndex>();
  #bytes = 0;
  #ended: "commit" | "rollback" | undefined;
  /** Calls wait for an earlier write that could not be buffered at once. */
  readonly #order = new InOrder();
  /** Frees the snapshot and the writer's turn as soon as the signal fires. */
  readonly #release = (): void => {
    stopListening(this.#request.signal, this.#release);
    this.#view.close();
  };

  constructor(backend: Backend, request: BeginRequest) {
    this.#backend = backend;
    this.#request = request;
    this.#view = backend.begin(request);
    listenForAbort(request.signal, this.#release);
  }

  get reads(): ReadSet {
    const [ranges, indexRanges]: [KeyRange[], IndexRange[]] = [[], []];
    for (const { covered, index } of this.#scans) {
      if (covered === undefined) continue;
      if (index === undefined) ranges.push(covered);
      else
        indexRanges.push({
          prefix: index.query.prefix,
          name: index.query.name,
          start: covered.start,
          end: covered.end,
        });
    }
    return { keys: [...this.#readKeys.values()], ranges, ...(indexRanges.length > 0 && { indexRanges }) };
  }

  opened(): Promise<ViewOpening> {
    return untilCancelled(this.#view.opened(), this.#request.signal);
  }

  assertOpen(): void {
    this.#backend.assertOpen();
    if (this.#ended !== undefined) {
      throw new CairnError(
        "TRANSACTION_ENDED",
        `The transaction has ended with its ${this.#ended}. Begin a new one.`,
      );
    }
    throwIfCancelled(this.#request.signal);
    this.#view.assertOpen();
  }

  async entry(key: Buffer, options: GetOptions): Promise<Entry | undefined> {
    return (await this.entries([key], options))[0];
  }

  async entries(keys: readonly Buffer[], options: GetOptions): Promise<(Entry | undefined)[]> {
    return whenReady(this.#order.unfinished, () => this.#read(keys, options));
  }

  async history(key: Buffer, options: ReadOptions): Promise<Entry[]> {
    if (this.#order.unfinished !== undefined) await this.#order.unfinished;
    this.#noteRead(key);
    const own = this.#writes.find(key);
    const stored = await this.#view.history(key, options);
    if (own === undefined) return stored;
    const latest = entryAfter(own, stored.at(-1));
    return latest === undefined ? [] : [...(own.restarts ? [] : stored), latest];
  }

  scan(request: ScanRequest, options: ReadOptions): ScanSource {
    this.assertOpen();
    if (this.#request.readOnly) return this.#view.scan(request, options);
    const open = (): ScanSource => {
      checkBatchSize("The transaction", this.#readKeys.size + this.#scans.length + 1, this.#bytes);
      const scan = new OverlayScan(
        this.#view,
        request,
        this.#writes,
        options,
        request.index && this.#through(request.index),
      );
      this.#scans.push(scan);
      return scan;
    };
    if (this.#order.unfinished === undefined) return open();
    const later = this.#order.unfinished.then(open);
    // A failure to open reaches whoever reads the scan.
    const opened = later.catch(() => undefined);
    return {
      next: async () => (await later).next(),
      count: async () => (await later).count(),
      close: () => void opened.then((scan) => scan?.close()),
    };
  }

  async write(operations: Eventually<Operation[]>): Promise<void> {
    return this.#order.run(operations, (ready) => this.#buffer(checkIncrements(this.#backend, ready)));
  }

  async increment(write: IncrementWrite, options: ReadOptions): Promise<number> {
    return this.#order.run(checkWrite(write), async ({ key, ttlMs }) => {
      this.#assertWritable();
      const [current] = await this.#read([key], options);
      const sum = incremented(write, current);
      if (sum instanceof CairnError) throw sum;
      const expiry = current === undefined ? { ttlMs } : { keepTtl: true };
      this.#buffer([{ type: "put", key, value: Buffer.from(String(sum)), format: "json", ...expiry }]);
      return sum;
    });
  }

  /** Resolves with whether the key exists. */
  async touch(write: TouchWrite, options: ReadOptions): Promise<boolean> {
    return this.#order.run(checkWrite(write), async ({ key, ttlMs, ifRevision }) => {
      this.#assertWritable();
      const [current] = await this.#read([key], options);
      if (current !== undefined) {
        this.#buffer([{ type: "put", key, value: current.value, format: current.format, ttlMs, ifRevision }]);
      } else if (ifRevision !== undefined) this.#buffer([{ type: "check", key, ifRevision }]);
      return current !== undefined;
    });
  }

  async commit(details: CommitDetails, context: WriteContext): Promise<WriteOutcome> {
    while (this.#order.unfinished !== undefined) await this.#order.unfinished;
    try {
      this.assertOpen();
      const { operations } = this.#writes;
      const write = checkWrite({
        type: "commit",
        transactionId: this.#view.id,
        reads: this.reads,
        operations,
        ...details,
      });
      this.#ended = "commit";
      return await this.#backend.write(write, context);
    } finally {
      this.rollback();
    }
  }

  rollback(): void {
    this.#ended ??= "rollback";
    this.#release();
  }

  async #read(keys: readonly Buffer[], options: GetOptions): Promise<(Entry | undefined)[]> {
    this.assertOpen();
    for (const key of keys) this.#noteRead(key);
    const own = keys.map((key) => this.#writes.find(key));
    const stored = await this.#view.entries(keys, options);
    if (options.version === undefined) return stored.map((entry, index) => entryAfter(own[index], entry));
    if (own.every((write) => write === undefined)) return stored;
    const newest = await this.#view.entries(keys, { ...options, version: undefined });
    return stored.map((entry, index) => {
      const latest = entryAfter(own[index], newest[index]);
      if (latest?.version === options.version) return latest;
      return own[index]?.restarts ? undefined : entry;
    });
  }

  #through(query: IndexQuery): ThroughIndex {
    const { prefix, name, shape } = query;
    if (shape === undefined) throw invalid("A transaction needs an index's shape to place its own writes.");
    const id = JSON.stringify([prefix.toString(), name, shape]);
    const own = this.#ownIndexes.get(id) ?? new OwnIndex(this.#writes, query, shape);
    this.#ownIndexes.set(id, own);
    own.catchUp();
    return { query, own, noteRead: (key) => this.#noteRead(key) };
  }

  #noteRead(key: Buffer): void {
    this.assertOpen();
    if (this.#request.readOnly) return;
    const name = key.toString("latin1");
    if (this.#readKeys.has(name)) return;
    checkBatchSize("The transaction", this.#readKeys.size + this.#scans.length + 1, this.#bytes + key.length);
    this.#bytes += key.length;
    // The entry that the caller gets may share `key`, and is theirs to change.
    this.#readKeys.set(name, Buffer.from(key));
  }

  #buffer(operations: readonly Operation[]): void {
    this.#assertWritable();
    const bytes = this.#bytes + checkOperations(operations);
    checkBatchSize("The transaction", this.#writes.operations.length + operations.length, bytes);
    this.#bytes = bytes;
    for (const operation of operations) this.#writes.add(operation);
    this.#view.keepAlive();
  }

  #assertWritable(): void {
    this.assertOpen();
    if (this.#request.readOnly) throw invalid("The transaction is read-only, so it cannot write.");
  }
}
