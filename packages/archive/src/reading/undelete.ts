import { CairnError, checkOptions, type Database, type Entry } from "@cairnkv/contract";
import type { ArchiveLocation, UndeleteOptions, UndeleteResult } from "../api.js";
import { UNDELETE_RULES } from "../options.js";
import { scanArchive } from "./scan.js";

/** Writes that are issued together share an fsync and a message. */
const GROUP = { keysMax: 500, bytesMax: 4 * 1024 * 1024 } as const;

/**
 * Puts back into a live database the keys that existed at a moment and are missing now, each with the expiry that
 * it had. Each write has a condition, so a key that someone else makes meanwhile is kept. It can be run again.
 */
export async function undelete(
  location: string | ArchiveLocation,
  db: Database,
  options?: UndeleteOptions,
): Promise<UndeleteResult> {
  const checked = checkOptions("undelete", options, UNDELETE_RULES);
  const { overwrite: _overwrite, dryRun: _dryRun, onKey, ...selection } = checked;
  const result: UndeleteResult = { restored: 0, overwritten: 0, kept: 0, expired: 0, refused: 0 };
  for await (const group of inGroups(scanArchive(location, selection))) {
    const settled = await Promise.allSettled(group.map((entry) => putBack(db, entry, checked)));
    for (const [at, outcome] of settled.entries()) {
      if (outcome.status === "rejected") throw outcome.reason;
      result[outcome.value]++;
      await onKey?.(group[at].key, outcome.value);
    }
  }
  return result;
}

async function putBack(
  db: Database,
  { key, value, format, expiresAt }: Entry,
  { overwrite, dryRun, signal }: UndeleteOptions,
): Promise<keyof UndeleteResult> {
  const present = await db.entry(key, { signal });
  const isSame = present?.value.equals(value) && present.format === format && present.expiresAt === expiresAt;
  if (present !== undefined && (!overwrite || isSame)) return "kept";
  if (expiresAt !== undefined && expiresAt <= Date.now()) return "expired";
  try {
    if (!dryRun)
      await db.put(key, value, { format, expiresAt, ifVersion: overwrite ? undefined : 0, signal });
    return present === undefined ? "restored" : "overwritten";
  } catch (error) {
    if (!(error instanceof CairnError) || error.code !== "CONFLICT") throw error;
    return error.reason === "unique" ? "refused" : "kept";
  }
}

async function* inGroups(entries: AsyncIterable<Entry>): AsyncIterable<Entry[]> {
  let [group, bytes]: [Entry[], number] = [[], 0];
  for await (const entry of entries) {
    bytes += entry.value.length;
    if (group.push(entry) < GROUP.keysMax && bytes < GROUP.bytesMax) continue;
    yield group;
    [group, bytes] = [[], 0];
  }
  yield group;
}
