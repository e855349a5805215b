import { CairnError, quote, type TransactionScope } from "@cairnkv/contract";
import type { CallContext } from "@cairnkv/task-executor";
import type { Job } from "../api.js";
import type { QueueContext } from "../context.js";
import { hasCode, invalid, leaseLost } from "../errors.js";
import type { JobRecord } from "../record.js";
import { type Claim, completed, endAttemptsIn } from "./ending.js";
import type { Lease } from "./lease.js";

/** What a handler is given. Its worker ends the attempt when the handler does, unless `commit` has. */
export class Attempt implements Job {
  readonly id: string;
  readonly data: unknown;
  readonly attempt: number;
  readonly results: Record<string, unknown>;
  readonly #queue: QueueContext;
  readonly #claim: Claim;
  readonly #lease: Lease;
  readonly #context: CallContext;
  /** The latest commit. It resolves with whether that completed the job. */
  #commit: Promise<boolean> | undefined;
  #isOver = false;

  constructor(queue: QueueContext, claim: Claim, record: JobRecord, lease: Lease, context: CallContext) {
    const { dependencies = [], results } = record;
    this.id = claim.id;
    this.data = record.data;
    this.attempt = record.attempts + 1;
    this.results = Object.fromEntries(dependencies.map((id, index) => [id, results?.[index]?.value]));
    this.#queue = queue;
    this.#claim = claim;
    this.#lease = lease;
    this.#context = context;
  }

  /** Refuses further commits, and waits for one that is under way. Resolves with whether the job was completed. */
  static end(attempt: Attempt): Promise<boolean> | undefined {
    attempt.#isOver = true;
    return attempt.#commit;
  }

  get signal(): AbortSignal {
    this.#lease.isHeld();
    return this.#context.signal;
  }

  readonly commit = async <Value>(work: (tx: TransactionScope) => Value | Promise<Value>): Promise<Value> => {
    if (typeof work !== "function") throw invalid(`commit needs a function, but got ${quote(work)}.`);
    this.signal.throwIfAborted();
    if (this.#isOver)
      throw new CairnError("TRANSACTION_ENDED", "The handler has ended, so it is too late to commit.");
    const earlier = this.#commit;
    const committing = (async () => {
      if (await earlier) throw new CairnError("TRANSACTION_ENDED", "The job has been committed already.");
      return this.#transact(work);
    })();
    this.#commit = committing.then(
      () => true,
      async () => (await earlier) ?? false,
    );
    return committing;
  };

  async #transact<Value>(work: (tx: TransactionScope) => Value | Promise<Value>): Promise<Value> {
    const { db, keys, clock } = this.#queue;
    const { signal } = this;
    const run = async (tx: TransactionScope): Promise<Value> => {
      const value = await work(tx);
      const outcome = completed(value);
      const [stands] = await endAttemptsIn(
        this.#queue,
        tx.collection(keys),
        [{ claim: this.#claim, outcome }],
        await clock.now(),
      );
      if (stands && this.#lease.isHeld()) return value;
      throw leaseLost();
    };
    try {
      return await db.transaction(run, { signal });
    } catch (error) {
      if (hasCode(error, "CONFLICT") && error.reason === "expired") await this.#lease.renew();
      throw hasCode(error, "CANCELLED") && signal.aborted ? signal.reason : error;
    }
  }
}
