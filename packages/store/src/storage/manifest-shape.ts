/** A checksum shows that a manifest arrived as it was written, but not that its writer was sound. */
import { compareKeys } from "../encoding/bytes.js";
import type { TableInfo } from "../table/table-info.js";
import type { SavedClient } from "./clients.js";
import type { Manifest } from "./manifest.js";

/** Returns false, or throws, if it is not. */
export function isSound({ log, nextTableId, checkpoint, levels }: Manifest): boolean {
  const { revision, time, keyCount, settings, clients } = checkpoint;
  const ids = levels.all.map(({ id }) => id);
  return (
    areCounts(nextTableId, revision, time, keyCount, settings.history, settings.requestIdTtlMs) &&
    // The log's name and the tables' ids become paths, so they must not be able to leave the directory.
    typeof log === "string" &&
    /^log-\d{1,15}$/.test(log) &&
    levels.all.every(isTable) &&
    // Otherwise a new table would be written over one in use.
    ids.every((id) => id < nextTableId) &&
    new Set(ids).size === ids.length &&
    levels.runs.every(isInOrder) &&
    clients.every(isClient)
  );
}

function isTable(table: TableInfo): boolean {
  const { id, sizeBytes, oldestRevision, newestRevision, keys, records, tombstones } = table;
  return (
    areCounts(id, sizeBytes, oldestRevision, newestRevision, keys, records, tombstones) &&
    table.smallestKey.length > 0 &&
    compareKeys(table.smallestKey, table.largestKey) <= 0
  );
}

function isInOrder(run: readonly TableInfo[]): boolean {
  return run.every((table, at) => at === 0 || compareKeys(run[at - 1].largestKey, table.smallestKey) < 0);
}

function isClient({ id, name, highest, lowestAwaited, lastSeenAt, answers }: SavedClient): boolean {
  return (
    areCounts(id, highest, lowestAwaited, lastSeenAt) &&
    typeof name === "string" &&
    answers.every(([number, answer]) => areCounts(number) && btoa(atob(answer)) === answer)
  );
}

function areCounts(...values: number[]): boolean {
  return values.every((value) => Number.isSafeInteger(value) && value >= 0);
}
