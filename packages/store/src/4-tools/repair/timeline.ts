import { type Disk, openWal, type WalMetadata } from "@cairnkv/wal";
import { newTimelineStart } from "@cairnkv/wal/internal";
import type { Checkpoint } from "../../1-format/manifest.js";

/** Keeps revisions countable in a double for longer than the clock does. */
export const AFTER_REVISION_MAX: number = 2 ** 52;

export interface Past {
  /** The newest revision known to have been issued. */
  readonly revision: number;
  /** When that was known, in Unix milliseconds. Default: now. */
  readonly knownAt?: number;
  readonly afterRevision?: number;
}

/**
 * The checkpoint that a new timeline starts from: far above any revision issued, and with no client
 * registered, since a client's later writes are not in it.
 */
export function newTimeline(
  checkpoint: Checkpoint,
  { revision, knownAt, afterRevision = 0 }: Past,
): Checkpoint {
  const nowMs = Date.now();
  const first = Math.max(newTimelineStart(revision, nowMs, knownAt), newTimelineStart(afterRevision, nowMs));
  return { ...checkpoint, revision: first - 1, clients: [] };
}

/** Makes the empty log that follows a checkpoint. Without `metadata` it has new ids and no peers. */
export async function startLog(
  disk: Disk,
  path: string,
  { revision }: Checkpoint,
  metadata?: WalMetadata,
): Promise<void> {
  const wal = await openWal(path, { disk, lock: false, firstSequence: revision + 1 });
  try {
    // A timeline's number is its first revision.
    await wal.updateMetadata(metadata ?? { timeline: revision + 1 });
  } finally {
    await wal.close();
  }
}
