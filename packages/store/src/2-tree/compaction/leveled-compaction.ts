/**
 * Keeps the tree in shape in the background. It flushes each full memtable to level 0, moves tables down the
 * levels as `plans.ts` chooses, and drops the log that the tables have made needless. When it falls behind,
 * its `pressure` slows the writers.
 */
import { type CairnError, type CompactResult, throwIfCancelled } from "@cairnkv/contract";
import type { TaskExecutor } from "@cairnkv/task-executor";
import { closed, isFailedSync, toCairnError } from "../../0-base/errors.js";
import { Serial } from "../../0-base/serial.js";
import type { Time, Timer } from "../../0-base/time.js";
import type { Config } from "../config.js";
import type { Log } from "../log/log.js";
import { type JobRunner, WorkerCrash } from "../merge/job-runner.js";
import type { MemtableOwner } from "../resources.js";
import type { StorageManager } from "../storage/storage-manager.js";
import type {
  CompactionCounters,
  CompactionListener,
  CompactionManager,
  Pressure,
} from "./compaction-manager.js";
import { LogWindow } from "./log-window.js";
import { type Plan, planFull, planRoutine } from "./plans.js";
import { TableJobs } from "./table-jobs.js";

const SEALED_SLOW = 2;
const SEALED_STOP = 3;
const LEVEL0_SLOW = 18;
const LEVEL0_STOP = 28;
/** Memtables that fill within this time of each other are a load. */
const LOAD_GAP_MS = 3000;
/** A caller hears of a worker's death only when this many replacements have died too. */
const CRASHES_MAX = 3;
const RETRY_MS_MIN = 100;
const RETRY_MS_MAX = 30_000;

const NO_PRESSURE: Pressure = { kind: "none" };
const FULL_PRESSURE: Pressure = { kind: "stop" };

type TaskId = "flush" | "compact";

export interface CompactionParts {
  config: Config;
  storage: StorageManager;
  log: Log;
  runner: JobRunner;
  executor: TaskExecutor;
  time: Time;
}

export class LeveledCompaction implements CompactionManager, MemtableOwner {
  readonly #parts: CompactionParts;
  readonly #jobs: TableJobs;
  /** One compaction runs at a time. Routine and full ones take turns, so neither starves the other. */
  readonly #turns = new Serial();
  readonly #window: LogWindow;
  readonly #errors = new Map<TaskId, CairnError>();
  #listener: CompactionListener | undefined;
  #fatal: CairnError | undefined;
  #retryTimer: Timer | undefined;
  #retryMs = RETRY_MS_MIN;
  /** Runs from each full memtable. */
  #loadTimer: Timer | undefined;
  #isLoading = false;
  #segmentsDropped = 0;
  #stopped = false;
  #awaitingProgress: (() => void)[] = [];
  /** The active memtable's size when the shared budget was last told of it. */
  #reportedBytes = 0;

  constructor(parts: CompactionParts) {
    this.#parts = parts;
    const { config, storage, log, runner, executor } = parts;
    config.resources.memtables.owners.add(this);
    this.#window = new LogWindow(config, log, parts.time, () => this.#start("flush"));
    this.#jobs = new TableJobs(config, storage, log, runner);
    executor.addTask({ id: "flush", execute: () => this.#attempt("flush", () => this.#flushSealed()) });
    executor.addTask({
      id: "compact",
      execute: () => this.#attempt("compact", () => this.#compactRoutinely()),
    });
  }

  get pressure(): Pressure {
    const { sealed, levels } = this.#parts.storage;
    const level0 = levels.tables[0].length;
    if (sealed.length >= SEALED_STOP || level0 >= LEVEL0_STOP) return FULL_PRESSURE;
    if (sealed.length < SEALED_SLOW && level0 < LEVEL0_SLOW) return NO_PRESSURE;
    return { kind: "slow", pauseMs: 1 + Math.max(0, level0 - LEVEL0_SLOW) };
  }

  listen(listener: CompactionListener): void {
    this.#listener = listener;
  }

  get activeBytes(): number {
    return this.#parts.storage.unsealedBytes;
  }

  applied(): void {
    const { memtableBytes, resources } = this.#parts.config;
    const bytes = this.activeBytes;
    const grownBytes = Math.max(0, bytes - this.#reportedBytes);
    this.#reportedBytes = bytes;
    if (bytes < memtableBytes) {
      resources.memtables.grew(grownBytes);
      return;
    }
    this.#noteFullMemtable();
    this.sealMemtable();
  }

  sealMemtable(): void {
    this.#parts.storage.seal();
    this.#start("flush");
  }

  progress(): Promise<void> {
    return this.#stopped ? Promise.resolve() : new Promise((resolve) => this.#awaitingProgress.push(resolve));
  }

  wake(): void {
    this.#start("flush");
    this.#start("compact");
  }

  relieve(): Promise<unknown> {
    const { storage, executor } = this.#parts;
    return executor.run(storage.sealed.length >= SEALED_STOP ? "flush" : "compact");
  }

  async flush(): Promise<void> {
    const { storage, executor } = this.#parts;
    if (this.#stopped) throw closed();
    storage.seal();
    await executor.run("flush").catch((error: unknown) => Promise.reject(this.#stopped ? closed() : error));
  }

  async compactFully(
    keepLogFrom: (() => number) | undefined,
    signal: AbortSignal | undefined,
  ): Promise<CompactResult> {
    const { storage, log, config } = this.#parts;
    const before = { segments: this.#segmentsDropped, records: this.#jobs.recordsRemoved };
    if (keepLogFrom !== undefined) {
      // First, since on a full disk this is what makes room for the rest.
      await this.dropLogBefore(keepLogFrom());
      await log.seal();
    }
    await this.flush();
    if (keepLogFrom !== undefined) await this.dropLogBefore(keepLogFrom());
    const revision = storage.flushedRevision;
    // Tables that a running compaction is writing are judged like the old ones.
    const firstNewId = await this.#turns.run(async () => storage.reserveTableIds(0));
    const inSteps = async (stepBytesMax: number): Promise<void> => {
      const choose = (stepBytes: number): Plan | undefined =>
        planFull(
          storage.levels,
          revision,
          firstNewId,
          config.memtableBytes,
          Math.min(stepBytes, stepBytesMax),
        );
      do throwIfCancelled(signal);
      while (await this.#compactOnce(choose, this.#parts.runner.threads));
    };
    await this.#attempt("compact", () =>
      inSteps(Number.POSITIVE_INFINITY).catch((error: unknown) =>
        // A quota does not show in the free space, and the smallest steps may still fit in it.
        toCairnError(error, "compact the tables").code === "DISK_FULL" ? inSteps(0) : Promise.reject(error),
      ),
    );
    this.#start("compact");
    return {
      segmentsDropped: this.#segmentsDropped - before.segments,
      entriesRemoved: this.#jobs.recordsRemoved - before.records,
    };
  }

  counters(): CompactionCounters {
    const { flushes, compactions, tableBytesWritten, recordsRemoved } = this.#jobs;
    const lastError = this.#fatal ?? this.#errors.get("flush") ?? this.#errors.get("compact");
    return { flushes, compactions, tableBytesWritten, recordsRemoved, lastError };
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    this.#parts.config.resources.memtables.owners.delete(this);
    for (const resolve of this.#awaitingProgress.splice(0)) resolve();
    this.#window.stop();
    this.#retryTimer?.cancel();
    this.#loadTimer?.cancel();
    await this.#parts.runner.stop();
    await this.#turns.run(async () => {});
  }

  #start(id: TaskId): void {
    // `#attempt` has reported any failure.
    if (!this.#stopped && this.#fatal === undefined) this.#parts.executor.run(id).catch(() => {});
  }

  #noteFullMemtable(): void {
    this.#isLoading = this.#loadTimer !== undefined;
    this.#loadTimer?.cancel();
    if (this.#stopped) return;
    this.#loadTimer = this.#parts.time.setTimer(() => {
      this.#loadTimer = undefined;
      this.#isLoading = false;
      this.#start("compact");
    }, LOAD_GAP_MS);
  }

  async #flushSealed(): Promise<void> {
    const { storage } = this.#parts;
    // Only those sealed by now, or a caller of `flush` would wait for as long as others write.
    for (const sealed of [...storage.sealed]) {
      await this.#jobs.flush(sealed);
      this.#progressed();
      this.#start("compact");
    }
    await this.dropLogBefore(Math.min(this.#window.start(), this.#parts.log.heldFrom()));
  }

  async #compactRoutinely(): Promise<void> {
    const { storage, config, runner } = this.#parts;
    const choose = (stepBytes: number): Plan | undefined =>
      planRoutine(storage.levels, config.memtableBytes, stepBytes, this.#isLoading);
    // The application and the flushes need a core each, unless the writers are waiting for this anyway.
    const threads = (): number => Math.max(1, runner.threads - (this.pressure.kind === "none" ? 2 : 0));
    while (await this.#compactOnce(choose, threads()));
  }

  #compactOnce(choose: (stepBytes: number) => Plan | undefined, threads: number): Promise<boolean> {
    return this.#turns.run(async () => {
      if (this.#stopped) throw closed();
      if (this.#fatal !== undefined) throw this.#fatal;
      const plan = choose(this.#stepBytes());
      if (plan === undefined) return false;
      await this.#jobs.compact(plan, threads);
      this.#progressed();
      return true;
    });
  }

  /** Half of the free space. A quota does not show in that, so after a step has found no room, the least. */
  #stepBytes(): number {
    const { disk, directory } = this.#parts.config;
    if (this.#errors.get("compact")?.code === "DISK_FULL") return 0;
    return (disk.freeBytes?.(directory) ?? Number.POSITIVE_INFINITY) / 2;
  }

  #progressed(): void {
    this.#listener?.progressed();
    for (const resolve of this.#awaitingProgress.splice(0)) resolve();
  }

  async dropLogBefore(revision: number): Promise<void> {
    const { log, storage } = this.#parts;
    const dropped = await log.dropBefore(
      Math.min(revision, storage.flushedRevision + 1, log.needs().resyncs),
    );
    this.#segmentsDropped += dropped;
  }

  async #attempt(id: TaskId, work: () => Promise<void>, crashes = 0): Promise<void> {
    if (this.#fatal !== undefined) throw this.#fatal;
    const earlier = this.#errors.get(id);
    try {
      await work();
      // A routine compaction and a full one overlap, and one's success says nothing of the other's later failure.
      if (this.#errors.get(id) === earlier && this.#errors.delete(id)) this.#retryMs = RETRY_MS_MIN;
    } catch (cause) {
      const error = toCairnError(cause, id === "flush" ? "flush a memtable" : "compact the tables");
      if (!this.#stopped && error.code !== "CANCELLED" && error.code !== "CLOSED") this.#report(id, error);
      if (!(error.cause instanceof WorkerCrash) || crashes === CRASHES_MAX) throw error;
      await this.#attempt(id, work, crashes + 1);
    }
  }

  #report(id: TaskId, error: CairnError): void {
    const { config, storage, time } = this.#parts;
    const fatal = isFailedSync(error) || storage.failure !== undefined;
    if (!fatal && this.#errors.get(id)?.code !== error.code) {
      const job = id === "flush" ? "flush" : "compaction";
      config.warn(`A ${job} failed. ${error.message} It will be tried again.`, error);
    }
    this.#errors.set(id, error);
    if (fatal) {
      this.#fatal ??= error;
      this.#listener?.failed(error);
      return;
    }
    this.#retryTimer?.cancel();
    this.#retryTimer = time.setTimer(() => this.wake(), this.#retryMs);
    this.#retryMs = Math.min(this.#retryMs * 2, RETRY_MS_MAX);
  }
}
