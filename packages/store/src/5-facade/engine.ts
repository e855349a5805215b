import {
  type BeginRequest,
  CairnError,
  type ChangeSource,
  type CompactResult,
  type Entry,
  type IndexBackend,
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
import { toCairnError } from "../0-base/errors.js";
import { FixedView } from "../3-calls/read/fixed-view.js";
import { TokenRecords } from "../3-calls/tokens.js";
import { Watcher } from "../3-calls/watch/watcher.js";
import type { Engine, LogSegment, ReceiptOperation, StoredAnswer, Vitals } from "../api/store.js";
import type { Tokens } from "../api/tokens.js";
import type { BackupResult, BackupSource } from "../api/tools.js";
import { backUp, openBackup } from "./live-backup.js";
import type { Machine } from "./machine.js";
import { compact, deleteRange, findAnswer, flush, receiptKeys } from "./maintenance.js";
import { replaced } from "./replace-state.js";
import { listSegments, reportStats, reportVitals } from "./reports.js";
import type { Services, State } from "./state.js";

/** The facade: it refuses calls after `close`, and hands every other to the part whose job it is. */
export class StoreEngine implements Engine {
  readonly tokens: Tokens = new TokenRecords(() => this.#state);
  readonly incrementsInBatches = true;
  /** Only `reopen` replaces it. */
  machine: Machine;

  constructor(machine: Machine) {
    this.machine = machine;
  }

  get revision(): number {
    return this.#state.storage.revision;
  }

  get settings(): Engine["settings"] {
    const { history, requestIdTtlMs } = this.#state.storage.settings;
    return { history: history === 0 ? "all" : history, requestIdTtlMs };
  }

  get indexes(): IndexBackend {
    return this.#state.indexes;
  }

  get nodeId(): string {
    return this.machine.services.nodeId;
  }

  get segmentBytes(): number {
    return this.machine.services.config.segmentBytes;
  }

  get writeFailure(): CairnError | undefined {
    return this.failure ?? this.#state.pipeline.refusal ?? this.#state.reserve.refusal();
  }

  get failure(): CairnError | undefined {
    const [{ owned }, { pipeline, reads }] = [this.machine.services, this.#state];
    const loss = pipeline.failure === undefined && reads.isOpen ? owned.findLoss() : undefined;
    return pipeline.failure ?? (loss && toCairnError(loss, "write"));
  }

  get damage(): CairnError | undefined {
    return this.#state.storage.damage;
  }

  assertOpen(): void {
    this.#state.reads.assertOpen();
  }

  entrySync(key: Buffer, version: number | undefined): Entry | undefined {
    return this.#state.reads.entrySync(key, version);
  }

  entry(key: Buffer, context: ReadContext): Promise<Entry | undefined> {
    return this.#state.gate.entry(key, context);
  }

  entries(keys: readonly Buffer[], context: ReadContext): Promise<(Entry | undefined)[]> {
    return this.#state.gate.entries(keys, context);
  }

  history(key: Buffer, context: ReadContext): Promise<Entry[]> {
    return this.#state.gate.history(key, context);
  }

  scan(request: ScanRequest, context: ReadContext): ScanSource {
    return this.#state.gate.scan(request, context);
  }

  write(write: Write, context: WriteContext): Promise<WriteOutcome> {
    return this.#state.writer.submit(write, context);
  }

  deleteRange(range: KeyRange, signal?: AbortSignal): Promise<number> {
    return this.machine.track(() => deleteRange(this.#state, range, signal));
  }

  snapshot(): View {
    return new FixedView(this.#state, {});
  }

  begin(request: BeginRequest): View {
    return this.#open.transactions.begin(request);
  }

  watch(request: WatchRequest): ChangeSource {
    return new Watcher(this.#open, request);
  }

  async stats(): Promise<Stats> {
    return this.#state.reads.pacer.after(reportStats(this.machine.services, this.#open));
  }

  flush(signal?: AbortSignal): Promise<void> {
    return untilCancelled(this.#upkeep(flush), signal);
  }

  compact(signal?: AbortSignal): Promise<CompactResult> {
    return untilCancelled(
      this.#upkeep((services, state) => compact(services, state, "drop the log", signal)),
      signal,
    );
  }

  compactTables(signal?: AbortSignal): Promise<CompactResult> {
    return untilCancelled(
      this.#upkeep((services, state) => compact(services, state, "keep the log", signal)),
      signal,
    );
  }

  backup(disk: Disk, directory: string, signal?: AbortSignal): Promise<BackupResult> {
    return this.machine.track(() =>
      this.#upkeep((services, state) => backUp(services, state, disk, directory, signal)),
    );
  }

  openBackup(): Promise<BackupSource & { close(): Promise<void> }> {
    return openBackup((work) => this.machine.track(() => this.#upkeep(work)));
  }

  async registerClient(scope = ""): Promise<string> {
    return this.#open.writer.registerClient(scope);
  }

  async forgetClient(client: string): Promise<void> {
    return this.#open.writer.forgetClient(client);
  }

  findAnswer(
    name: RequestName & { requestId: string },
    operation: ReceiptOperation,
  ): StoredAnswer | undefined {
    return findAnswer(this.#open, name, operation);
  }

  async deduplicationStats(): Promise<IdempotencyStats> {
    return this.#open.receipts.ledger.stats(receiptKeys(this.#state));
  }

  segments(): LogSegment[] {
    return listSegments(this.machine.services, this.#open);
  }

  async vitals(): Promise<Vitals> {
    return reportVitals(this.machine.services, this.#open);
  }

  observeSyncs(listener: (durationMs: number) => void): () => void {
    const { syncListeners } = this.machine.services.config;
    syncListeners.add(listener);
    return () => void syncListeners.delete(listener);
  }

  close(): Promise<void> {
    return this.machine.close();
  }

  /**
   * Closes the directory, lets `whileClosed` change it, and opens it again with a new committer. Meanwhile calls
   * fail as after a resync. The caller must not close the engine before this has settled.
   */
  async reopen(whileClosed: (closeFailure: unknown) => Promise<void>): Promise<void> {
    await this.machine.close(replaced).then(() => whileClosed(undefined), whileClosed);
    this.machine = await this.machine.reopen();
  }

  get #state(): State {
    return this.machine.state;
  }

  get #open(): State {
    this.assertOpen();
    return this.#state;
  }

  /** A stopped job says `CLOSED`. If a resync or a promotion stopped it, the database is open and the call can be repeated. */
  #upkeep<T>(call: (services: Services, state: State) => Promise<T>): Promise<T> {
    const state = this.#open;
    return call(this.machine.services, state).catch((error: unknown) => {
      if (error instanceof CairnError && error.code === "CLOSED") state.reads.assertOpen();
      throw error;
    });
  }
}
