import type { CompactResult } from "@cairnkv/contract";
import type { Store } from "@cairnkv/store";
import { TaskExecutor } from "@cairnkv/task-executor";
import type { Settings } from "../options.js";

export interface CompactionRun extends CompactResult {
  /** Unix time in milliseconds. */
  finishedAt: number;
  durationMs: number;
}

export interface CompactionStatus {
  enabled: boolean;
  intervalMs: number;
  minIntervalMs: number;
  running: boolean;
  /** The latest runs, oldest first. */
  history: readonly CompactionRun[];
}

const TASK_ID = "periodic compaction";
const HISTORY_MAX = 10;
const NOTHING_DONE: CompactResult = { segmentsDropped: 0, entriesRemoved: 0 };

/** Periodic and requested compactions, one at a time. The engine's own compaction needs none of this. */
export class CompactionSchedule {
  readonly #store: Store;
  readonly #settings: Settings;
  readonly #stopping: AbortSignal;
  readonly #executor: TaskExecutor;
  readonly #history: CompactionRun[] = [];
  #enabled = true;
  #intervalMs: number;
  #lastFinishedMonotonicMs = Number.NEGATIVE_INFINITY;
  #running: Promise<CompactResult> | undefined;
  /** The one run that waits behind it, shared by every forced request that comes meanwhile. */
  #queued: Promise<CompactResult> | undefined;

  constructor(store: Store, settings: Settings, stopping: AbortSignal) {
    this.#store = store;
    this.#settings = settings;
    this.#stopping = stopping;
    this.#intervalMs = settings.compactionIntervalMs;
    this.#executor = new TaskExecutor({
      logger: { warn: () => {}, error: () => {} },
      onError: (err) => {
        if (!stopping.aborted) settings.logger.error({ err }, "The periodic compaction failed");
      },
    });
    this.#plan();
    this.#executor.start();
  }

  status(): CompactionStatus {
    return {
      enabled: this.#enabled,
      intervalMs: this.#intervalMs,
      minIntervalMs: this.#settings.minCompactionIntervalMs,
      running: this.#running !== undefined,
      history: this.#history,
    };
  }

  /** A change starts the interval again. It lasts until the server stops. */
  configure({ enabled = this.#enabled, intervalMs = this.#intervalMs }: Partial<CompactionStatus>): void {
    if (enabled === this.#enabled && intervalMs === this.#intervalMs) return;
    this.#enabled = enabled;
    this.#intervalMs = intervalMs;
    this.#plan();
    this.#settings.logger.info({ enabled, intervalMs }, "Periodic compaction configured");
  }

  /** A forced run starts after the call, so it covers every delete that was acknowledged before. */
  async request(force: boolean): Promise<CompactResult> {
    const sinceLastMs = performance.now() - this.#lastFinishedMonotonicMs;
    const tooSoon = this.#running !== undefined || sinceLastMs < this.#settings.minCompactionIntervalMs;
    if (tooSoon && !force) return NOTHING_DONE;
    this.#queued ??= Promise.allSettled([this.#running]).then(() => {
      this.#queued = undefined;
      return this.#run(() => this.#store.compact({ signal: this.#stopping }));
    });
    return this.#queued;
  }

  /** Call it once `stopping` has fired, which cancels a run. */
  async close(): Promise<void> {
    await Promise.allSettled([this.#executor.stop(), this.#running, this.#queued]);
  }

  #plan(): void {
    this.#executor.removeTask(TASK_ID);
    if (!this.#enabled) return;
    const execute = async (): Promise<void> => {
      if (this.#running !== undefined || this.#queued !== undefined) return;
      await this.#run(() => this.#store.engine.compactTables(this.#stopping));
    };
    this.#executor.addTask({ id: TASK_ID, execute }, { intervalMs: this.#intervalMs });
  }

  async #run(compact: () => Promise<CompactResult>): Promise<CompactResult> {
    const startedMs = performance.now();
    try {
      this.#running = compact();
      const result = await this.#running;
      this.#lastFinishedMonotonicMs = performance.now();
      const durationMs = Math.round(this.#lastFinishedMonotonicMs - startedMs);
      if (this.#history.push({ ...result, finishedAt: Date.now(), durationMs }) > HISTORY_MAX) {
        this.#history.shift();
      }
      this.#settings.logger.info({ ...result, durationMs }, "Compaction finished");
      return result;
    } catch (error) {
      throw this.#stopping.aborted ? this.#stopping.reason : error;
    } finally {
      this.#running = undefined;
    }
  }
}
