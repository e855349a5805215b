/**
 * What an open store consists of. Its `Services` last as long as the directory is open. Its `State` is the data
 * and all that works on it, which a resync or a promotion replaces in one step. Each part is handed only the
 * other parts that it uses.
 */

import type { CairnError } from "@cairnkv/contract";
import { TaskExecutor } from "@cairnkv/task-executor";
import { closed, toCairnError } from "../0-base/errors.js";
import type { CompactionManager } from "../2-tree/compaction/compaction-manager.js";
import { DiskReserve } from "../2-tree/compaction/disk-reserve.js";
import { LeveledCompaction } from "../2-tree/compaction/leveled-compaction.js";
import type { Committer } from "../2-tree/log/log.js";
import { Log } from "../2-tree/log/log.js";
import { RecentEntries } from "../2-tree/log/recent-entries.js";
import { InProcessRunner } from "../2-tree/merge/job-runner.js";
import type { StorageManager } from "../2-tree/storage/storage-manager.js";
import { Expiry } from "../3-calls/expiry.js";
import { Indexes } from "../3-calls/indexes/indexes.js";
import { type ReadGate, soleGate } from "../3-calls/read/read-gate.js";
import { Reads } from "../3-calls/read/reads.js";
import { ReplicatedGate } from "../3-calls/replicated-gate.js";
import type { StatsCollector } from "../3-calls/stats.js";
import { OptimisticTransactions } from "../3-calls/transaction/optimistic-transactions.js";
import type { TransactionManager } from "../3-calls/transaction/transaction-manager.js";
import { ChangeFeed } from "../3-calls/watch/change-feed.js";
import { InFlight } from "../3-calls/write/in-flight.js";
import { Pipeline } from "../3-calls/write/pipeline.js";
import { Receipts } from "../3-calls/write/receipts.js";
import type { RefusedNumbers } from "../3-calls/write/refused-numbers.js";
import { Writer } from "../3-calls/writer.js";
import type { ArchiveAttachment } from "../api/archiver.js";
import { attachArchiver } from "./archiving.js";
import type { Data, OpenDirectory } from "./recovery.js";

/** Less than this is quicker to replay at the next open than to write as a table of its own. */
const FLUSH_AT_CLOSE_BYTES_MIN = 1024 * 1024;

export interface Services extends OpenDirectory {
  readonly committer: Committer;
  readonly stats: StatsCollector;
  readonly refusedNumbers: RefusedNumbers;
}

export interface State {
  readonly storage: StorageManager;
  readonly log: Log;
  readonly executor: TaskExecutor;
  readonly compaction: CompactionManager;
  readonly reserve: DiskReserve;
  readonly reads: Reads;
  readonly gate: ReadGate;
  readonly pipeline: Pipeline;
  readonly writer: Writer;
  readonly receipts: Receipts;
  readonly expiry: Expiry;
  readonly indexes: Indexes;
  readonly transactions: TransactionManager;
  readonly feed: ChangeFeed;
  readonly archive: ArchiveAttachment | undefined;
}

/** A state that replaces another goes on from its transaction ids, which callers may still hold. */
export function assemble(services: Services, { storage, wal }: Data, lastTransactionId: number): State {
  const { config, time, owned, committer, stats, wanted, refusedNumbers } = services;
  const { isReplicated } = config;
  const log = new Log(wal, committer, services.hold);
  const executor = new TaskExecutor({
    clock: {
      now: () => time.now(),
      monotonicNow: () => time.timerNowMs(),
      setTimer: (callback, delayMs) => time.setTimer(callback, delayMs),
    },
    // Each task reports its own failure, with what it means for the database.
    onError: () => {},
  });
  // Starting it runs each task once, and they all write.
  if (!config.readOnly) executor.start();
  const runner = config.usesWorker
    ? config.resources.workers.runner(owned.lockFile)
    : new InProcessRunner(config.disk);
  const compaction = new LeveledCompaction({ config, storage, log, runner, executor, time });
  const inFlight = new InFlight(storage);
  const reads = new Reads(storage, inFlight, time, stats);
  const receipts = new Receipts(inFlight, time);
  const recent = new RecentEntries();
  const feed = new ChangeFeed({ log, storage, recent, pacer: reads.pacer, time });
  const reserve = new DiskReserve({ config, storage, compaction, log, feed, time });
  const archive = attachArchiver(services, { storage, log, compaction });
  let { format } = storage;
  const pipeline: Pipeline = new Pipeline({
    ...{ config, log, reserve, storage, compaction, inFlight, time },
    onApplied(entry, earliestExpiry) {
      time.advanceTo(storage.time);
      recent.applied(entry);
      feed.applied(entry);
      archive?.changed();
      expiry.applied(earliestExpiry);
      wanted.applied(storage.revision, storage.settings);
      if (storage.catalogRevision === entry.revision) indexes.catalogChanged();
      if (storage.format === format) return;
      format = storage.format;
      // An older release is then refused by the manifest, before it opens the log. Compaction reports a failure.
      queueMicrotask(() => void compaction.flush().catch(() => {}));
    },
  });
  storage.onDamage = (error) => committer.storeDamaged?.(error);
  // On a stack of its own, since the loss may be found in the middle of a write.
  owned.onLost = (loss) =>
    queueMicrotask(() => {
      if (reads.isOpen) pipeline.stop(toCairnError(loss, "write"));
    });
  const expiry: Expiry = new Expiry({ config, storage, reads, pipeline, receipts, executor, time });
  const gate = isReplicated
    ? new ReplicatedGate({ log, storage, reads, pipeline, expiry, time })
    : soleGate(reads, pipeline);
  const indexes: Indexes = new Indexes({ config, storage, log, pipeline, inFlight, reads, gate, time });
  const forWrites = { storage, log, pipeline, reads, receipts, inFlight, stats };
  const transactions = new OptimisticTransactions({ ...forWrites, gate, time, recent }, lastTransactionId);
  const writer = new Writer({ ...forWrites, transactions, refusedNumbers });
  return {
    ...{ storage, log, executor, compaction, reserve, archive },
    ...{ reads, gate, pipeline, writer, receipts, expiry, indexes, transactions, feed },
  };
}

/** Lets the writes already issued finish, and closes the files. `others` is work that still uses them. */
export async function shutDown(
  { config, owned }: Services,
  state: State,
  others: Iterable<Promise<unknown>>,
  ending: () => CairnError,
): Promise<void> {
  const { reads, expiry, reserve, feed, transactions, pipeline, storage, compaction, executor, log } = state;
  reads.close(ending);
  expiry.stop();
  state.indexes.pause(ending());
  reserve.stop();
  feed.end(ending());
  transactions.close(ending);
  await Promise.allSettled(others);
  await pipeline.afterWrites(() => {});
  await reads.pacer.idle();
  await state.archive?.detach(ending === closed);
  if (
    !config.readOnly &&
    (owned.findLoss() ?? pipeline.failure ?? storage.failure) === undefined &&
    (storage.sealed.length > 0 || storage.unsealedBytes >= FLUSH_AT_CLOSE_BYTES_MIN)
  ) {
    // The log holds it all, so a failure only makes the next open slower.
    await compaction.flush().catch(() => {});
  }
  await compaction.stop();
  await executor.stop();
  try {
    await log.close();
  } catch (error) {
    // Removing a directory and then closing its database is no failure.
    if (owned.findLoss() === undefined) throw error;
  } finally {
    storage.close();
  }
}
