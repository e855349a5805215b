import {
  CairnError,
  untilCancelled,
  type Write,
  type WriteContext,
  type WriteOutcome,
} from "@cairnkv/contract";
import type { Log } from "../log/log.js";
import type { Reads } from "../read/reads.js";
import type { TransactionManager } from "../transaction/transaction-manager.js";
import type { Pipeline } from "./pipeline.js";
import { outcomeUnknown } from "./ticket.js";
import { UserWrite, type WriteParts } from "./user-write.js";

export interface WriterParts extends WriteParts {
  readonly log: Log;
  readonly pipeline: Pipeline;
  readonly reads: Reads;
  readonly transactions: TransactionManager;
}

/** Takes a caller's write into the pipeline, in this turn, and sees it through to its answer. */
export async function submitWrite(
  parts: WriterParts,
  write: Write,
  context: WriteContext,
): Promise<WriteOutcome> {
  const { log, pipeline, reads, transactions, stats, peers } = parts;
  reads.assertOpen();
  const startedAt = performance.now();
  const commit = write.type === "commit" ? transactions.commit(write) : undefined;
  try {
    if (
      commit &&
      write.type === "commit" &&
      write.operations.length === 0 &&
      context.requestId === undefined
    ) {
      return await commit.readOnlyOutcome();
    }
    const proposal = new UserWrite(parts, write, context, commit);
    const reign = peers?.reign;
    let outcome: WriteOutcome;
    try {
      outcome = await pipeline.submit(proposal);
    } finally {
      // If this fails, its error takes the place of an answer or a refusal that may be stale.
      const confirmed = proposal.observed ? reign?.confirm() : undefined;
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
    if (context.numbered && peers && (peers.reign === undefined || isForRole(error)))
      peers.turnedAway.add(context.numbered);
    // A loop that retries a refused condition must also let the event loop run.
    throw await reads.pacer.after(stats.failed(error));
  } finally {
    commit?.end();
    stats.timed(write.type === "commit" ? "tx_commit" : write.type, startedAt);
  }
}

function isForRole(error: unknown): boolean {
  return error instanceof CairnError && (error.code === "NOT_PRIMARY" || error.reason === "deposed");
}
