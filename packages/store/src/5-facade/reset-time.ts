import { join } from "node:path";
import { CairnError, throwIfCancelled } from "@cairnkv/contract";
import { closed, showPath, toCairnError } from "../0-base/errors.js";
import { Levels, totalBytes } from "../1-format/levels.js";
import { toConfig } from "../2-tree/config.js";
import { LocalCommitter } from "../2-tree/log/local-committer.js";
import { runMergeJob } from "../2-tree/merge/merge-job.js";
import { logNumber } from "../4-tools/inspect/layout.js";
import { newTimeline, startLog } from "../4-tools/repair/timeline.js";
import type { OpenOptions } from "../api/store.js";
import { Machine } from "./machine.js";
import { flush } from "./maintenance.js";

export interface ResetTimeOptions extends Pick<OpenOptions, "disk" | "clock"> {
  signal?: AbortSignal | undefined;
}

export interface ResetTimeResult {
  /** How far the time went back. When it is 0, the time was not ahead. */
  movedMs: number;
  /** Keys that had expired by the database's time, and were deleted. */
  expired: number;
  /** Revisions go on from here. */
  revision: number;
}

/**
 * Brings the time of a closed database back to this machine's clock. What has expired is deleted, and every
 * other key keeps the time that it had left. It rewrites the tables and starts a new timeline, in one manifest
 * step, so a crash leaves the old time or the new.
 */
export async function resetTime(directory: string, options: ResetTimeOptions = {}): Promise<ResetTimeResult> {
  const { signal, ...rest } = options;
  const config = toConfig(directory, { ...rest, create: false, onWarning: () => {} });
  const whileOpen = async <T>(work: (machine: Machine) => Promise<T>): Promise<T> => {
    const machine = await Machine.open(config, (opened) => new LocalCommitter(opened, config));
    machine.roleChanged("leading", 1);
    return work(machine).finally(() => machine.close());
  };
  try {
    const result = await whileOpen((machine) => moveBack(machine, signal ?? new AbortController().signal));
    // Opening removes the files of the old state.
    if (result.movedMs > 0) await whileOpen(async () => {});
    return result;
  } catch (error) {
    if (error instanceof CairnError && error.code === "CLOSED") throwIfCancelled(signal);
    throw toCairnError(error, `reset the time of ${showPath(config.directory)}`);
  }
}

async function moveBack({ services, state }: Machine, signal: AbortSignal): Promise<ResetTimeResult> {
  const [{ config, time }, { storage, expiry, compaction }] = [services, state];
  const { disk, directory, compression, tableBytes } = config;
  const { keyCount: keysBefore } = storage;
  const byMs = time.now() - time.reading();
  const after = time.reading();
  if (storage.time <= after) return { movedMs: 0, expired: 0, revision: storage.revision };

  state.indexes.pause(closed());
  await expiry.sweepNow();
  expiry.stop();
  await flush(services, state);
  await compaction.stop();

  const { levels } = storage;
  const tablesMax = 1 + Math.ceil((2 * totalBytes(levels.all)) / tableBytes);
  const firstTableId = storage.reserveTableIds(tablesMax);
  const job = { directory, compression, tableBytes, firstTableId, tablesMax, retime: { after, byMs } };
  const added = await runMergeJob(
    disk,
    { ...job, runs: levels.runs, snapshots: [], bottommost: true },
    signal,
  );
  const old = await storage.withManifest(async (manifest) => manifest);
  // Replicas and watches must not go on from a log whose entries have the old times.
  const checkpoint = newTimeline({ ...old.checkpoint, time: after }, { revision: storage.revision });
  const log = `log-${logNumber(old.log) + 1}`;
  await startLog(disk, join(directory, log), checkpoint);
  await storage.supersede(({ nextTableId }) => ({
    log,
    nextTableId,
    checkpoint,
    levels: new Levels().changed({ removed: [], added, level: Math.max(1, levels.deepest) }),
  }));
  return { movedMs: byMs, expired: keysBefore - storage.keyCount, revision: checkpoint.revision };
}
