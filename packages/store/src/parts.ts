import type { Stats } from "@cairnkv/contract";
import { TaskExecutor } from "@cairnkv/task-executor";
import type { OwnedDirectory } from "@cairnkv/wal";
import type { CompactionManager } from "./compaction/compaction-manager.js";
import { DiskReserve } from "./compaction/disk-reserve.js";
import { InProcessRunner, WorkerRunner } from "./compaction/job-runner.js";
import { LeveledCompaction } from "./compaction/leveled-compaction.js";
import type { Config } from "./config.js";
import { toCairnError } from "./errors.js";
import type { Log } from "./log/log.js";
import { RecentEntries } from "./log/recent-entries.js";
import { type ReadGate, soleGate } from "./read/read-gate.js";
import { Reads } from "./read/reads.js";
import type { Peers } from "./replicated/peers.js";
import { ReplicatedGate } from "./replicated/replicated-gate.js";
import { CountingStats } from "./stats/counting-stats.js";
import type { StatsCollector } from "./stats/stats-collector.js";
import type { StorageManager } from "./storage/storage-manager.js";
import type { Time } from "./time.js";
import { OptimisticTransactions } from "./transaction/optimistic-transactions.js";
import type { TransactionManager } from "./transaction/transaction-manager.js";
import { ChangeFeed } from "./watch/change-feed.js";
import { Expiry } from "./write/expiry.js";
import { InFlight } from "./write/in-flight.js";
import { Pipeline } from "./write/pipeline.js";
import { Receipts } from "./write/receipts.js";

/** What recovery hands over. */
export interface Recovered {
  readonly config: Config;
  readonly time: Time;
  readonly storage: StorageManager;
  readonly log: Log;
  readonly nodeId: string;
  readonly recovery: Stats["recoveryStats"];
  /** Set in a replicated store. */
  readonly peers: Peers | undefined;
  readonly owned: OwnedDirectory;
  /** The last step of a close. */
  saveTimeLead(): Promise<void>;
}

/** Everything that one open database consists of. Nothing is shared between two of them. */
export interface Parts extends Recovered {
  readonly executor: TaskExecutor;
  readonly stats: StatsCollector;
  readonly compaction: CompactionManager;
  readonly transactions: TransactionManager;
  readonly inFlight: InFlight;
  readonly reads: Reads;
  readonly gate: ReadGate;
  readonly receipts: Receipts;
  readonly feed: ChangeFeed;
  readonly pipeline: Pipeline;
  readonly expiry: Expiry;
  readonly reserve: DiskReserve;
}

/** A state that replaces another goes on from its transaction ids, which callers may still hold. */
export function assemble(recovered: Recovered, lastTransactionId = 0): Parts {
  const { config, time, storage, log, peers, owned } = recovered;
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
  const runner = config.usesWorker ? new WorkerRunner(owned.lockFile) : new InProcessRunner(config.disk);
  const stats = new CountingStats();
  const compaction = new LeveledCompaction({ config, storage, log, runner, executor, time });
  const inFlight = new InFlight(storage.tree);
  const reads = new Reads(storage, inFlight, time, stats);
  const receipts = new Receipts(inFlight, time);
  const recent = new RecentEntries();
  const feed = new ChangeFeed({ log, storage, recent, pacer: reads.pacer, time });
  const reserve = new DiskReserve({ config, storage, compaction, log, feed, time, peers });
  const pipeline: Pipeline = new Pipeline({
    log,
    reserve,
    storage,
    compaction,
    inFlight,
    time,
    memtableBytes: config.memtableBytes,
    hasPeers: peers !== undefined,
    onApplied(entry, earliestExpiry) {
      time.advanceTo(storage.time);
      recent.applied(entry);
      feed.applied(entry);
      expiry.applied(earliestExpiry);
      peers?.wanted.applied(storage.revision, storage.settings);
    },
    onProgress: () => feed.progressed(),
    onLogFailed: (error) => feed.end(error),
    onStopped: (error) => peers?.owner?.failed(error),
    warn: config.warn,
  });
  // On a stack of its own, since the loss may be found in the middle of a write.
  owned.onLost = (loss) =>
    queueMicrotask(() => {
      if (reads.isOpen) pipeline.stop(toCairnError(loss, "write"));
    });
  const expiry: Expiry = new Expiry({ config, storage, reads, pipeline, receipts, executor, time });
  const gate =
    peers === undefined
      ? soleGate(reads, pipeline)
      : new ReplicatedGate({ peers, storage, reads, pipeline, expiry, time });
  const transactions = new OptimisticTransactions(
    {
      storage,
      pipeline,
      reads,
      gate,
      time,
      receipts,
      inFlight,
      recent,
      stats,
      log,
    },
    lastTransactionId,
  );
  return {
    ...recovered,
    executor,
    stats,
    compaction,
    transactions,
    inFlight,
    reads,
    receipts,
    gate,
    feed,
    pipeline,
    expiry,
    reserve,
  };
}
