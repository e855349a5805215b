import { type ArchiveOptions, Archiver, restoreIfEmpty } from "@cairnkv/archive/internal";
import type { OpenOptions, ToolProgress } from "@cairnkv/store";
import type { Settings } from "../options.js";

/** Leaves the store its share of the time that a server's stop allows. */
const CLOSE_MS_MAX = 15_000;
const PROGRESS_MS = 5000;

/** Restores the directory if that is wanted, and checks the target. The store is not open yet. */
export async function startArchiver(
  settings: Settings,
  archive: ArchiveOptions,
  store: OpenOptions,
): Promise<Archiver> {
  const { directory = "", replication, logger } = settings;
  if (settings.restoreIfEmpty) {
    let loggedAt = performance.now();
    const onProgress = (progress: ToolProgress): void => {
      if (performance.now() - loggedAt < PROGRESS_MS) return;
      loggedAt = performance.now();
      logger.info(progress, "Restoring from the archive");
    };
    const restored = await restoreIfEmpty(archive, directory, { onProgress });
    if (restored !== undefined) logger.info(restored, "Restored from the archive");
  }
  const joins = replication !== undefined && replication.mode !== "primary";
  const archiver = await Archiver.start(archive, { directory, store, joins });
  archiver.closeMsMax = CLOSE_MS_MAX;
  return archiver;
}
