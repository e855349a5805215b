import { CairnError } from "@cairnkv/contract";
import type { WalMetadata } from "@cairnkv/wal";
import { toCairnError } from "../0-base/errors.js";
import { removeOtherLogs } from "../1-format/directory.js";
import type { Levels } from "../1-format/levels.js";
import type { Checkpoint, Manifest } from "../1-format/manifest.js";
import { LsmStorage } from "../2-tree/storage/lsm-storage.js";
import { type Data, openLog } from "./recovery.js";
import { type Services, type State, shutDown } from "./state.js";

export interface NextState {
  readonly checkpoint: Checkpoint;
  /** Default: the present tables. */
  readonly levels?: Levels;
  readonly metadata: WalMetadata;
}

export function replaced(): CairnError {
  return new CairnError(
    "UNAVAILABLE",
    "This node's data was replaced by a resync or a promotion. Try again.",
  );
}

/**
 * Moves a directory to another state with a fresh log. One manifest step decides: a crash before it leaves
 * the old state, one after it the new, and the next open removes the other's files.
 */
export async function replaceState(
  services: Services,
  old: State,
  others: Iterable<Promise<unknown>>,
  next: NextState,
): Promise<Data> {
  const { config, time } = services;
  const { disk, directory } = config;
  const oldLog = await old.storage.withManifest(async ({ log }) => log);
  const log = `log-${Number(oldLog.slice("log-".length)) + 1}`;
  // After a manifest write that failed, the log that it began may be the one that counts.
  if (old.storage.failure !== undefined) throw old.storage.failure;
  await removeOtherLogs(disk, directory, oldLog);
  const wal = await openLog(config, log, true, time, next.checkpoint.revision + 1);
  let manifest: Manifest;
  try {
    await wal.updateMetadata(next.metadata);
    const { checkpoint } = next;
    manifest = await old.storage.supersede(({ nextTableId, levels }) => ({
      log,
      nextTableId,
      checkpoint,
      levels: next.levels ?? levels,
    }));
  } catch (error) {
    // The first failure is the one to report.
    await wal.close().catch(() => {});
    throw error;
  }

  // The new state stands from here on, so a failure to tidy up the old one is only worth a warning.
  const warn = (cause: unknown): void => {
    const error = toCairnError(cause, "remove the replaced files");
    config.warn(error.message, error);
  };
  await shutDown(services, old, others, replaced).catch(warn);
  // Past the ids of the old state's last jobs, whose files may still be there.
  const storage = new LsmStorage(
    disk,
    directory,
    { ...manifest, nextTableId: old.storage.reserveTableIds(0) },
    config.resources.tables,
  );
  if (next.levels !== undefined)
    await storage.discard(old.storage.levels.all.map(({ id }) => id)).catch(warn);
  await removeOtherLogs(disk, directory, log).catch(warn);
  time.restartFrom(storage.time);
  return { storage, wal };
}
