/**
 * A worker is two loops. One takes as many jobs as it has room for (`line.ts`, `claiming.ts`), runs their handlers
 * through the executor (`attempt.ts`), and writes how each ended (`ending.ts`). The other does the queue's chores.
 * Neither ends on an error: it is reported, and the step is tried again.
 */
import {
  CALL_RULES,
  CairnError,
  type CallOptions,
  checkOptions,
  quote,
  untilCancelled,
} from "@cairnkv/contract";
import { RateWindow, TaskExecutor } from "@cairnkv/task-executor/internal";
import type { Handler, Job, Worker, WorkerStats, WorkOptions } from "../api.js";
import type { QueueContext } from "../context.js";
import { hasCode, leaseLost, storedError } from "../errors.js";
import { Grouper } from "../grouper.js";
import { parseRecord } from "../record.js";
import { Attempt } from "./attempt.js";
import { doChores } from "./chores.js";
import { claim } from "./claiming.js";
import { bytesOf, type Claim, completed, type Ending, endAttempts, failed, type Outcome } from "./ending.js";
import { Lease } from "./lease.js";
import { Line } from "./line.js";
import { persist, Sleeper } from "./waiting.js";

const JOBS_PER_CLAIM_MAX = 500;
/** A handler that has timed out keeps its slot for as long again, and for at least this. */
const GRACE_MS_MIN = 1000;

type JobName = Pick<Job, "id" | "attempt">;

export class QueueWorker implements Worker {
  readonly #queue: QueueContext;
  readonly #handler: Handler;
  readonly #options: WorkOptions;
  readonly #executor: TaskExecutor;
  /** Kept here and not in the executor, so that no job is claimed before it may start. */
  readonly #rate: RateWindow | undefined;
  readonly #line: Line;
  readonly #endings: Grouper<Ending, boolean>;
  readonly #stats: WorkerStats = { claimed: 0, missed: 0 };
  readonly #stopping = new AbortController();
  readonly #sleeper = new Sleeper();
  readonly #stopped: Promise<void>;
  #lease: Lease | undefined;
  /** The claimed jobs whose ending has yet to be written. */
  #unfinished = 0;
  #isClosed = false;

  constructor(queue: QueueContext, handler: Handler, options: WorkOptions) {
    this.#queue = queue;
    this.#handler = handler;
    this.#options = options;
    this.#executor = new TaskExecutor({ concurrency: options.concurrency ?? 1 });
    this.#rate = options.rate && new RateWindow(options.rate, { monotonicNow: () => performance.now() });
    this.#line = new Line(queue.keys, this.#report);
    this.#endings = new Grouper((endings) => endAttempts(queue, endings));
    this.#stopped = this.#work();
  }

  stats(): WorkerStats {
    return { ...this.#stats };
  }

  async stop(options?: CallOptions): Promise<void> {
    this.#stopping.abort();
    await untilCancelled(this.#stopped, checkOptions("stop", options, CALL_RULES).signal);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  async #work(): Promise<void> {
    const { signal } = this.#stopping;
    const chores = doChores(this.#queue, (ending) => this.#end(ending), signal, this.#report);
    while (!signal.aborted) await persist(signal, this.#report, () => this.#takeJobs());
    // If this fails, other workers remove the ticket.
    await Promise.all([chores, this.#line.leave().catch(() => {})]);
    while (this.#unfinished > 0) await this.#sleeper.sleep(undefined);
    await Promise.all([this.#executor.drain(), this.#lease?.release()]);
  }

  async #takeJobs(): Promise<void> {
    const { signal } = this.#stopping;
    // Handlers that end in this turn make room for one larger claim.
    await new Promise((resolve) => setImmediate(resolve));
    const { concurrency, running, pending } = this.#executor;
    const room = Math.min(
      concurrency - running - pending,
      this.#rate?.room() ?? concurrency,
      JOBS_PER_CLAIM_MAX,
    );
    if (room <= 0) {
      const fullUntil = this.#rate?.fullUntil();
      return this.#sleeper.sleep(signal, fullUntil && fullUntil - performance.now());
    }
    const places = await this.#line.take(room, signal);
    if (places.length === 0 || signal.aborted) return;

    if (!this.#lease?.isHeld())
      this.#lease = new Lease(this.#queue.keys, this.#options.leaseMs ?? 30_000, this.#report);
    const lease = this.#lease;
    lease.users++;
    const claims = await claim(this.#queue, places, this.#line.ticket, lease, this.#report);
    if (claims?.length === 0) this.#stats.missed += places.length;
    for (const one of claims ?? []) void this.#run(one, lease);
    lease.users--;
  }

  /** It never rejects. */
  async #run(claim: Claim, lease: Lease): Promise<void> {
    this.#stats.claimed++;
    this.#unfinished++;
    lease.users++;
    const record = parseRecord(claim.text);
    const job: JobName = { id: claim.id, attempt: record.attempts + 1 };
    let attempt: Attempt | undefined;
    let ended: { result: unknown } | { error: unknown };
    try {
      if (record.isUnreadable) throw new CairnError("CORRUPTED", record.error?.message ?? "");
      const result = await this.#executor.add(
        (context) => {
          attempt = new Attempt(this.#queue, claim, record, lease, context);
          return this.#inSlot(attempt, job);
        },
        { timeoutMs: this.#options.timeoutMs, signal: lease.signal },
      );
      ended = { result };
    } catch (error) {
      ended = { error };
    }
    const commit = attempt && Attempt.end(attempt);
    if (!(commit && (await commit))) await this.#finish(claim, lease, job, ended);
    else if ("error" in ended) this.#report(ended.error, job);
    lease.users--;
    this.#unfinished--;
    this.#sleeper.wake();
  }

  /** Holds one of the executor's slots until the handler ends, or has ignored its timeout for too long. */
  async #inSlot(attempt: Attempt, job: JobName): Promise<unknown> {
    const { timeoutMs } = this.#options;
    let timer: NodeJS.Timeout | undefined;
    try {
      this.#rate?.count();
      const handler = this.#handler;
      if (timeoutMs === undefined) return await handler(attempt);
      return await new Promise((resolve, reject) => {
        const giveUp = (): void => {
          this.#report(
            new CairnError("TIMEOUT", "The handler has ignored its timeout. Its slot goes to another job."),
            job,
          );
          resolve(undefined);
        };
        timer = setTimeout(giveUp, Math.min(timeoutMs + Math.max(timeoutMs, GRACE_MS_MIN), 2 ** 31 - 1));
        Promise.resolve(handler(attempt)).then(resolve, reject);
      });
    } finally {
      clearTimeout(timer);
      this.#sleeper.wake();
    }
  }

  async #finish(
    claim: Claim,
    lease: Lease,
    job: JobName,
    ended: { result: unknown } | { error: unknown },
  ): Promise<void> {
    if (!lease.isHeld()) return this.#report(leaseLost(), job);
    let outcome: Outcome;
    try {
      if ("error" in ended) throw ended.error;
      outcome = completed(ended.result);
    } catch (error) {
      this.#report(error, job);
      outcome = failed(error);
    }
    let sendings = 0;
    const stood = await persist(lease.signal, this.#report, () => {
      sendings++;
      return this.#end({ claim, outcome });
    });
    // After a sending whose outcome is unknown, it may be that one which ended the attempt.
    if (stood || sendings > 1 || outcome.kind === "failed") return;
    this.#report(leaseLost(), job);
    await lease.renew();
  }

  #end(ending: Ending): Promise<boolean> {
    return this.#endings.submit(ending, bytesOf(ending));
  }

  readonly #report = (error: unknown, job?: JobName): void => {
    if (job === undefined && hasCode(error, "CLOSED")) {
      this.#isClosed = true;
      this.#stopping.abort();
      this.#lease?.release();
    }
    if (this.#isClosed) return;
    const log = (what: string, fault: unknown): void =>
      console.error(`Queue ${quote(this.#queue.name)}: ${what}: ${quote(storedError(fault).message)}`);
    const { onError } = this.#options;
    if (onError === undefined)
      log(job ? `attempt ${job.attempt} of job ${quote(job.id)}` : "the worker will try again", error);
    else (async () => onError(error, job))().catch((fault: unknown) => log("onError threw", fault));
  };
}
