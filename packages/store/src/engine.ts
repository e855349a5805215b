import {
  type BeginRequest,
  CairnError,
  type ChangeSource,
  type CompactResult,
  type Entry,
  type KeyRange,
  type ReadContext,
  type RequestName,
  type ScanRequest,
  type ScanSource,
  type Stats,
  untilCancelled,
  type View,
  type WatchRequest,
  type Write,
  type WriteContext,
  type WriteOutcome,
} from "@cairnkv/contract";
import type { IdempotencyStats } from "@cairnkv/idempotency";
import type { Disk } from "@cairnkv/wal";
import type { Engine, LogSegment, ReceiptOperation, StoredAnswer, Vitals } from "./api.js";
import { backUp, openBackup } from "./backup/live.js";
import type { BackupResult, BackupSource } from "./backup/types.js";
import { toCairnError } from "./errors.js";
import { shutDown } from "./lifecycle.js";
import {
  compact,
  deleteRange,
  findAnswer,
  flush,
  forgetClient,
  listSegments,
  receiptKeys,
} from "./maintenance.js";
import type { Parts } from "./parts.js";
import { FixedView } from "./read/fixed-view.js";
import { reportStats, reportVitals } from "./stats/report.js";
import type { Tokens } from "./tokens/api.js";
import { TokenRecords } from "./tokens/token-records.js";
import { Watcher } from "./watch/watcher.js";
import { registerClient } from "./write/housekeeping.js";
import { submitWrite } from "./write/writer.js";

/** The facade: it refuses calls after `close`, and hands every other to the part whose job it is. */
export class StoreEngine implements Engine {
  readonly tokens: Tokens = new TokenRecords(() => this.#parts);
  #parts: Parts;
  /** Calls of several steps that `close` waits for. */
  readonly #running = new Set<Promise<unknown>>();
  #replacing: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  get revision(): number {
    return this.#parts.storage.revision;
  }

  get nodeId(): string {
    return this.#parts.nodeId;
  }

  get segmentBytes(): number {
    return this.#parts.config.segmentBytes;
  }

  get writeFailure(): CairnError | undefined {
    return this.failure ?? this.#parts.pipeline.refusal ?? this.#parts.reserve.refusal();
  }

  get failure(): CairnError | undefined {
    const { pipeline, owned, reads } = this.#parts;
    const loss = pipeline.failure === undefined && reads.isOpen ? owned.findLoss() : undefined;
    return pipeline.failure ?? (loss && toCairnError(loss, "write"));
  }

  get damage(): CairnError | undefined {
    return this.#parts.storage.damage;
  }

  assertOpen(): void {
    this.#parts.reads.assertOpen();
  }

  entrySync(key: Buffer, version: number | undefined): Entry | undefined {
    return this.#parts.reads.entrySync(key, version);
  }

  entry(key: Buffer, context: ReadContext): Promise<Entry | undefined> {
    return this.#parts.gate.entry(key, context);
  }

  entries(keys: readonly Buffer[], context: ReadContext): Promise<(Entry | undefined)[]> {
    return this.#parts.gate.entries(keys, context);
  }

  history(key: Buffer, context: ReadContext): Promise<Entry[]> {
    return this.#parts.gate.history(key, context);
  }

  scan(request: ScanRequest, context: ReadContext): ScanSource {
    return this.#parts.gate.scan(request, context);
  }

  write(write: Write, context: WriteContext): Promise<WriteOutcome> {
    return submitWrite(this.#parts, write, context);
  }

  deleteRange(range: KeyRange, signal?: AbortSignal): Promise<number> {
    return this.#track(() => deleteRange(this.#parts, range, signal));
  }

  snapshot(): View {
    return new FixedView(this.#parts, {});
  }

  begin(request: BeginRequest): View {
    return this.#open.transactions.begin(request);
  }

  watch(request: WatchRequest): ChangeSource {
    return new Watcher(this.#open, request);
  }

  async stats(): Promise<Stats> {
    return this.#parts.reads.pacer.after(reportStats(this.#open));
  }

  flush(signal?: AbortSignal): Promise<void> {
    return untilCancelled(this.#upkeep(flush), signal);
  }

  compact(signal?: AbortSignal): Promise<CompactResult> {
    return untilCancelled(
      this.#upkeep((parts) => compact(parts, "drop the log", signal)),
      signal,
    );
  }

  compactTables(signal?: AbortSignal): Promise<CompactResult> {
    return untilCancelled(
      this.#upkeep((parts) => compact(parts, "keep the log", signal)),
      signal,
    );
  }

  backup(disk: Disk, directory: string, signal?: AbortSignal): Promise<BackupResult> {
    return this.#track(() => this.#upkeep((parts) => backUp(parts, disk, directory, signal)));
  }

  openBackup(): Promise<BackupSource & { close(): Promise<void> }> {
    return openBackup((work) => this.#track(() => this.#upkeep(work)));
  }

  async registerClient(scope = ""): Promise<string> {
    return registerClient(this.#open.pipeline, scope);
  }

  async forgetClient(client: string): Promise<void> {
    return forgetClient(this.#open, client);
  }

  findAnswer(
    name: RequestName & { requestId: string },
    operation: ReceiptOperation,
  ): StoredAnswer | undefined {
    return findAnswer(this.#open, name, operation);
  }

  async deduplicationStats(): Promise<IdempotencyStats> {
    return this.#open.receipts.ledger.stats(receiptKeys(this.#parts));
  }

  segments(): LogSegment[] {
    return listSegments(this.#open);
  }

  async vitals(): Promise<Vitals> {
    return reportVitals(this.#open);
  }

  observeSyncs(listener: (durationMs: number) => void): () => void {
    const { syncListeners } = this.#parts.config;
    syncListeners.add(listener);
    return () => void syncListeners.delete(listener);
  }

  close(): Promise<void> {
    const close = (): Promise<void> => shutDown(this.#parts, this.#running).finally(this.#parts.saveTimeLead);
    this.#closing ??= this.#parts.owned.closeAfter(this.#replacing?.then(close) ?? close());
    return this.#closing;
  }

  /** For a replicated store's machine, which also works while `close` finishes the writes in flight. */
  get parts(): Parts {
    return this.#parts;
  }

  /** Gives the engine another state. `close` waits for the step, and not for what leads up to it. */
  replace(step: (old: Parts, others: Iterable<Promise<unknown>>) => Promise<Parts>): Promise<void> {
    const replacing = step(this.#open, this.#running).then((parts) => {
      this.#parts = parts;
    });
    // Its own caller hears of a failure.
    this.#replacing = replacing
      .catch(() => {})
      .finally(() => {
        this.#replacing = undefined;
      });
    return replacing;
  }

  get #open(): Parts {
    this.assertOpen();
    return this.#parts;
  }

  /** A stopped job says `CLOSED`. If a resync or a promotion stopped it, the database is open and the call can be repeated. */
  #upkeep<T>(call: (parts: Parts) => Promise<T>): Promise<T> {
    const parts = this.#open;
    return call(parts).catch((error: unknown) => {
      if (error instanceof CairnError && error.code === "CLOSED") parts.reads.assertOpen();
      throw error;
    });
  }

  async #track<T>(call: () => Promise<T>): Promise<T> {
    this.assertOpen();
    const running = call();
    this.#running.add(running);
    try {
      return await running;
    } finally {
      this.#running.delete(running);
    }
  }
}
