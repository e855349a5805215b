import type { Write, WriteContext, WriteOutcome } from "@cairnkv/contract";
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
  const { log, pipeline, reads, transactions, stats } = parts;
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
    const outcome = await pipeline.submit(proposal);
    // It logged nothing, and what it found, or repeats, was written with `sync: false`.
    if (context.sync && outcome.revision > log.durableRevision) {
      await log.sync().catch((error) => Promise.reject(outcomeUnknown(error)));
    }
    if (!outcome.changed) return await reads.paced(outcome);
    stats.bytesWritten(proposal.sizeBytes);
    return outcome;
  } catch (error) {
    // A loop that retries a refused condition must also let the event loop run.
    throw await reads.paced(stats.failed(error));
  } finally {
    commit?.end();
    stats.timed(write.type === "commit" ? "tx_commit" : write.type, startedAt);
  }
}
