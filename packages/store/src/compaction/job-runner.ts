import { Worker } from "node:worker_threads";
import { CairnError } from "@cairnkv/contract";
import type { Disk, FileIdentity } from "@cairnkv/wal";
import { closed, toCairnError } from "../errors.js";
import type { TableInfo } from "../table/table-info.js";
import { type MergeJob, runMergeJob } from "./merge-job.js";
import type { JobFailure, WorkerReply, WorkerRequest } from "./worker-messages.js";

/** `worker.ts`, bundled. The build defines it: see `worker-source.ts` in the package's root. */
declare const CAIRN_WORKER_SOURCE: string;

/** An idle worker ends, to give its memory back. */
const IDLE_MS = 5000;

/** The `cause` of a job's failure when its thread died. The same job may well succeed on another. */
export class WorkerCrash extends Error {}

export interface JobRunner {
  /** Takes over the buffers of the job's memtable. Once it settles, the job touches no file. */
  run(job: MergeJob): Promise<TableInfo[]>;
  /** Aborts the running jobs, and refuses new ones. */
  stop(): Promise<void>;
}

/** For an injected disk, which cannot cross to another thread. */
export class InProcessRunner implements JobRunner {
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

/** Runs jobs in one worker thread, started on demand. If it dies, its jobs fail and the next starts another. */
export class WorkerRunner implements JobRunner {
  readonly #lockFile: FileIdentity | undefined;
  #thread: JobThread | undefined;
  #stopped = false;

  /** Before each change, the worker makes sure that the directory's lock is still in place. */
  constructor(lockFile: FileIdentity | undefined) {
    this.#lockFile = lockFile;
  }

  async run(job: MergeJob): Promise<TableInfo[]> {
    if (this.#stopped) throw closed();
    if (this.#thread?.usable !== true) this.#thread = new JobThread();
    return this.#thread.run(job, this.#lockFile);
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await this.#thread?.stop();
  }
}

class JobThread {
  usable = true;
  // The host's flags, such as a loader or `--input-type`, are not meant for this script.
  readonly #worker = new Worker(CAIRN_WORKER_SOURCE, { eval: true, execArgv: [], name: "cairn" });
  readonly #waiters = new Map<number, Waiter>();
  readonly #exited: Promise<void>;
  #idleTimer: NodeJS.Timeout | undefined;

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

  run(job: MergeJob, lockFile: FileIdentity | undefined): Promise<TableInfo[]> {
    clearTimeout(this.#idleTimer);
    this.#worker.ref();
    const { memtable } = job;
    const transferred = memtable === undefined ? [] : [memtable.nodes.buffer, memtable.arena.buffer];
    return new Promise((resolve, reject) => {
      this.#worker.postMessage(
        { kind: "run", job, lockFile } satisfies WorkerRequest,
        transferred as ArrayBuffer[],
      );
      this.#waiters.set(job.firstTableId, { resolve, reject });
    });
  }

  /** Jobs are asked to end rather than cut off, so that they close their files. */
  stop(): Promise<void> {
    this.usable = false;
    this.#worker.ref();
    if (this.#waiters.size === 0) void this.#worker.terminate();
    else this.#worker.postMessage({ kind: "abort" } satisfies WorkerRequest);
    return this.#exited;
  }

  #settle(reply: WorkerReply): void {
    const waiter = this.#waiters.get(reply.id);
    this.#waiters.delete(reply.id);
    if ("tables" in reply) waiter?.resolve(reply.tables);
    else waiter?.reject(toError(reply.failure));
    if (this.#waiters.size > 0) return;
    if (this.usable) {
      this.#worker.unref();
      this.#idleTimer = setTimeout(() => void this.stop(), IDLE_MS).unref();
    } else {
      void this.stop();
    }
  }
}

function toError({ code, message, file, offset, failedSync }: JobFailure): CairnError {
  const cause = failedSync ? Object.assign(new Error(message), { syscall: "fsync" }) : undefined;
  return new CairnError(code, message, { file, offset, cause });
}
