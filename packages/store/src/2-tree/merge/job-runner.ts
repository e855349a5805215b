import { Worker } from "node:worker_threads";
import type { ErrorCode } from "@cairnkv/contract";
import { CairnError } from "@cairnkv/contract";
import type { Disk, FileIdentity } from "@cairnkv/wal";
import { closed, toCairnError } from "../../0-base/errors.js";
import { giveBack } from "../../1-format/encoding/spare-buffers.js";
import type { TableInfo } from "../../1-format/table/table-info.js";
import { type MergeJob, runMergeJob } from "./merge-job.js";

export type WorkerRequest =
  | { kind: "run"; id: number; job: MergeJob; lockFile: FileIdentity | undefined }
  | { kind: "abort"; id: number };

/** An error loses its own properties on the way between threads, so they travel as data. */
export interface JobFailure {
  code: ErrorCode;
  message: string;
  file: string | undefined;
  offset: number | undefined;
  failedSync: boolean;
}

/** `spare` is the buffer that the job's memtable came in. */
export type WorkerReply = { id: number; spare?: ArrayBuffer } & (
  | { tables: TableInfo[] }
  | { failure: JobFailure }
);

/** `worker.ts`, bundled. The build defines it: see `worker-source.ts` in the package's root. */
declare const CAIRN_WORKER_SOURCE: string;

/** An idle worker ends, to give its memory back. */
const IDLE_MS = 5000;

/** The `cause` of a job's failure when its thread died. The same job may well succeed on another. */
export class WorkerCrash extends Error {}

export interface JobRunner {
  /** How many jobs it can run side by side. */
  readonly threads: number;
  /** Takes over the buffers of the job's memtable. Once it settles, the job touches no file. */
  run(job: MergeJob): Promise<TableInfo[]>;
  /** Aborts the running jobs, and refuses new ones. */
  stop(): Promise<void>;
}

/** For an injected disk, which cannot cross to another thread. */
export class InProcessRunner implements JobRunner {
  readonly threads = 1;
  readonly #disk: Disk;
  readonly #stopped = new AbortController();

  constructor(disk: Disk) {
    this.#disk = disk;
  }

  async run(job: MergeJob): Promise<TableInfo[]> {
    if (this.#stopped.signal.aborted) throw closed();
    return runMergeJob(this.#disk, job, this.#stopped.signal);
  }

  async stop(): Promise<void> {
    this.#stopped.abort();
  }
}

interface Waiter {
  resolve(tables: TableInfo[]): void;
  reject(error: CairnError): void;
}

/** Worker threads, started on demand. If one dies, its jobs fail and the next job starts another. */
export class WorkerPool {
  readonly #threadsMax: number;
  #threads: JobThread[] = [];
  #runners = 0;

  constructor(threadsMax: number) {
    this.#threadsMax = threadsMax;
  }

  /** For one directory. Before each change, the worker makes sure that its lock is still in place. */
  runner(lockFile: FileIdentity | undefined): JobRunner {
    const stopped = new AbortController();
    const jobs = new Set<Promise<unknown>>();
    this.#runners++;
    return {
      threads: this.#threadsMax,
      run: async (job) => {
        if (stopped.signal.aborted) throw closed();
        const running = this.#leastBusy().run(job, lockFile, stopped.signal);
        jobs.add(running);
        return running.finally(() => jobs.delete(running));
      },
      stop: async () => {
        if (stopped.signal.aborted) return;
        stopped.abort();
        await Promise.allSettled(jobs);
        if (--this.#runners === 0) await Promise.all(this.#threads.splice(0).map((thread) => thread.stop()));
      },
    };
  }

  #leastBusy(): JobThread {
    const threads = this.#threads.filter(({ usable }) => usable).sort((a, b) => a.jobs - b.jobs);
    if (threads[0]?.jobs !== 0 && threads.length < this.#threadsMax) threads.unshift(new JobThread());
    this.#threads = threads;
    return threads[0];
  }
}

class JobThread {
  usable = true;
  // The host's flags, such as a loader or `--input-type`, are not meant for this script.
  readonly #worker = new Worker(CAIRN_WORKER_SOURCE, { eval: true, execArgv: [], name: "cairn" });
  readonly #waiters = new Map<number, Waiter>();
  readonly #exited: Promise<void>;
  #idleTimer: NodeJS.Timeout | undefined;
  #lastId = 0;

  constructor() {
    let crash = new WorkerCrash("the worker thread ended");
    this.#worker.on("message", (reply: WorkerReply) => this.#settle(reply));
    this.#worker.on("error", (error) => {
      crash = new WorkerCrash(`the worker thread ended (${error.message})`, { cause: error });
    });
    this.#exited = new Promise((resolve) => {
      this.#worker.once("exit", () => {
        this.usable = false;
        clearTimeout(this.#idleTimer);
        for (const waiter of this.#waiters.values()) waiter.reject(toCairnError(crash, "finish a table"));
        this.#waiters.clear();
        resolve();
      });
    });
  }

  get jobs(): number {
    return this.#waiters.size;
  }

  /** At the signal the job is asked to end, and not cut off, so that it closes its files. */
  run(job: MergeJob, lockFile: FileIdentity | undefined, signal: AbortSignal): Promise<TableInfo[]> {
    clearTimeout(this.#idleTimer);
    this.#worker.ref();
    const id = ++this.#lastId;
    const { memtable } = job;
    const transferred = memtable === undefined ? [] : [memtable.nodes.buffer, memtable.arena.buffer];
    const abort = (): void => this.#worker.postMessage({ kind: "abort", id } satisfies WorkerRequest);
    signal.addEventListener("abort", abort);
    return new Promise<TableInfo[]>((resolve, reject) => {
      this.#worker.postMessage(
        { kind: "run", id, job, lockFile } satisfies WorkerRequest,
        transferred as ArrayBuffer[],
      );
      this.#waiters.set(id, { resolve, reject });
    }).finally(() => signal.removeEventListener("abort", abort));
  }

  /** It must have no job. */
  stop(): Promise<void> {
    this.usable = false;
    this.#worker.ref();
    void this.#worker.terminate();
    return this.#exited;
  }

  #settle(reply: WorkerReply): void {
    const waiter = this.#waiters.get(reply.id);
    this.#waiters.delete(reply.id);
    if (reply.spare !== undefined) giveBack(reply.spare);
    if ("tables" in reply) waiter?.resolve(reply.tables);
    else waiter?.reject(toError(reply.failure));
    if (this.#waiters.size > 0) return;
    this.#worker.unref();
    this.#idleTimer = setTimeout(() => void this.stop(), IDLE_MS).unref();
  }
}

function toError({ code, message, file, offset, failedSync }: JobFailure): CairnError {
  const cause = failedSync ? Object.assign(new Error(message), { syscall: "fsync" }) : undefined;
  return new CairnError(code, message, { file, offset, cause });
}
