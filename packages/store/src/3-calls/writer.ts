import { randomBytes } from "node:crypto";
import {
  CairnError,
  untilCancelled,
  type Write,
  type WriteContext,
  type WriteOutcome,
} from "@cairnkv/contract";
import type { Log } from "../2-tree/log/log.js";
import type { Reads } from "./read/reads.js";
import type { TransactionManager } from "./transaction/transaction-manager.js";
import { noteWithinLimits } from "./write/client-limits.js";
import { logNotes, propose } from "./write/housekeeping.js";
import type { Pipeline } from "./write/pipeline.js";
import { outcomeUnknown } from "./write/ticket.js";
import { UserWrite, type WriteParts } from "./write/user-write.js";

export interface WriterParts extends WriteParts {
  readonly log: Log;
  readonly pipeline: Pipeline;
  readonly reads: Reads;
  readonly transactions: TransactionManager;
}

/** Takes callers' writes into the pipeline, and sees each through to its answer. */
export class Writer {
  readonly #parts: WriterParts;

  constructor(parts: WriterParts) {
    this.#parts = parts;
  }

  /** The write takes its place in the order of writes in this turn. */
  async submit(write: Write, context: WriteContext): Promise<WriteOutcome> {
    const { log, pipeline, reads, transactions, stats, refusedNumbers } = this.#parts;
    reads.assertOpen();
    const startedAt = performance.now();
    const commit = write.type === "commit" ? transactions.commit(write) : undefined;
    try {
      if (
        commit &&
        write.type === "commit" &&
        write.operations.length === 0 &&
        context.requestId === undefined
      )
        return await commit.readOnlyOutcome();
      const proposal = new UserWrite(this.#parts, write, context, commit);
      const { epoch } = log.role;
      let outcome: WriteOutcome;
      try {
        outcome = await pipeline.submit(proposal);
      } finally {
        // If this fails, its error takes the place of an answer or a refusal that may be stale.
        const confirmed = proposal.observed ? log.confirm(epoch) : undefined;
        if (confirmed !== undefined) await untilCancelled(confirmed, context.signal);
      }
      // It logged nothing, and what it found, or repeats, was written with `sync: false`.
      if (context.sync && outcome.revision > log.durableRevision) {
        await log.sync().catch((error) => Promise.reject(outcomeUnknown(error)));
      }
      if (!outcome.changed) return await reads.pacer.after(outcome);
      stats.bytesWritten(proposal.sizeBytes);
      return outcome;
    } catch (error) {
      if (context.numbered && (log.epoch === undefined || isForRole(error)))
        refusedNumbers.add(context.numbered);
      // A loop that retries a refused condition must also let the event loop run.
      throw await reads.pacer.after(stats.failed(error));
    } finally {
      commit?.end();
      stats.timed(write.type === "commit" ? "tx_commit" : write.type, startedAt);
    }
  }

  async registerClient(scope: string): Promise<string> {
    const { pipeline, storage, inFlight } = this.#parts;
    const name = scope + randomBytes(16).toString("base64url");
    await propose(pipeline, 1, (draft) =>
      noteWithinLimits(draft, { kind: "register", name }, storage.clients, inFlight),
    );
    return name;
  }

  async forgetClient(name: string): Promise<void> {
    const { pipeline, storage } = this.#parts;
    const client = storage.clients.named(name);
    if (client !== undefined) await logNotes(pipeline, [{ kind: "forget", client: client.id }]);
  }
}

function isForRole(error: unknown): boolean {
  return error instanceof CairnError && (error.code === "NOT_PRIMARY" || error.reason === "deposed");
}
