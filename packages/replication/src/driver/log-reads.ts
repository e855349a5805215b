import type { Wal, WalEntry } from "@cairnkv/wal";
import { idOf } from "../core/matching.js";
import { codeOf, ReplicationError } from "../errors.js";
import type { EntryId } from "../transport.js";

export const PAGE_BYTES = 1024 * 1024;

/** At least one synced entry. A log that was opened past damage has holes, which must not spread. */
export async function readPage(wal: Wal, fromSequence: number, maxBytes: number): Promise<WalEntry[]> {
  const page = await wal.read(fromSequence, { maxBytes });
  if (page.at(-1)?.sequence !== fromSequence + page.length - 1) {
    throw new ReplicationError("CORRUPTED", `The log lacks an entry at or after sequence ${fromSequence}.`);
  }
  return page;
}

/** Resolves with `undefined` when the log does not hold that entry. */
export async function readEntryId(wal: Wal, sequence: number): Promise<EntryId | undefined> {
  if (sequence < wal.firstSequence || sequence > wal.syncedSequence) return undefined;
  try {
    const [entry] = await wal.read(sequence, { maxBytes: 1 });
    return entry?.sequence === sequence ? idOf(entry) : undefined;
  } catch (error) {
    if (codeOf(error) === "REVISION_GONE") return undefined;
    throw error;
  }
}
