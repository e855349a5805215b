import type { CairnError } from "@cairnkv/contract";
import { closed } from "./errors.js";
import type { Parts } from "./parts.js";
import { sameSettings } from "./storage/manifest.js";
import { logNotes } from "./write/housekeeping.js";

/** Less than this is quicker to replay at the next open than to write as a table of its own. */
const FLUSH_AT_CLOSE_BYTES_MIN = 1024 * 1024;

/** Starts what a store with no peers does by itself, and logs the settings that the opener changed. */
export async function lead({ config, storage, compaction, expiry, pipeline }: Parts): Promise<void> {
  compaction.applied();
  compaction.wake();
  const settings = { ...storage.settings, ...config.settings };
  expiry.start();
  if (!sameSettings(settings, storage.settings)) await logNotes(pipeline, [{ kind: "settings", settings }]);
}

/** Lets the writes already issued finish, and closes the files. `others` is work that still uses them. */
export async function shutDown(
  parts: Parts,
  others: Iterable<Promise<unknown>>,
  ending: () => CairnError = closed,
): Promise<void> {
  const { reads, expiry, feed, transactions, pipeline, storage, compaction, executor, log } = parts;
  reads.close(ending);
  expiry.stop();
  parts.reserve.stop();
  feed.end(ending());
  transactions.close(ending);
  await Promise.allSettled(others);
  await pipeline.afterWrites(() => {});
  await reads.pacer.idle();
  if (
    !parts.config.readOnly &&
    (parts.owned.findLoss() ?? pipeline.failure ?? storage.failure) === undefined &&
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
    if (parts.owned.findLoss() === undefined) throw error;
  } finally {
    storage.close();
  }
}
