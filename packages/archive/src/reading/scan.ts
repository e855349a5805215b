/** Reads the keys of a moment without making a database of it. */
import { readdir } from "node:fs/promises";
import { CairnError, checkOptions, type Entry } from "@cairnkv/contract";
import { toRange } from "@cairnkv/contract/internal";
import { open } from "@cairnkv/store";
import { linkBackup, showPath } from "@cairnkv/store/internal";
import type { ArchiveLocation, ScanArchiveOptions } from "../api.js";
import { MARKER_NAME, TIMELINES_FOLDER } from "../format/names.js";
import { SCAN_RULES, toSettings } from "../options.js";
import { directoryOf } from "../targets/open-target.js";
import { openArchive } from "./open-archive.js";
import { restoreFrom } from "./restore.js";
import { makeScratch, removeScratch } from "./scratch.js";

const CACHE_BYTES = 8 * 1024 * 1024;

/** Whether a target is an archive's, and not a plain backup or something else. Of a bucket it asks nothing. */
export async function isArchive(target: string): Promise<boolean> {
  const directory = directoryOf(target);
  if (directory === undefined) return true;
  const names = await readdir(directory).catch((): string[] => []);
  return names.some((name) => name === MARKER_NAME || `${name}/` === TIMELINES_FOLDER);
}

/**
 * The entries of an archive at a moment, or of a plain backup, in key order. An archive's tables that overlap the
 * range pass through a temporary directory. A backup's are read where they are.
 */
export async function* scanArchive(
  location: string | ArchiveLocation,
  options?: ScanArchiveOptions,
): AsyncIterable<Entry> {
  const { prefix, start, end, onMoment, ...moment } = checkOptions("scanArchive", options, SCAN_RULES);
  const range = toRange(Buffer.alloc(0), { prefix, start, end });
  const { target } = toSettings(location);
  const scratch = await makeScratch();
  try {
    const isPast = (moment.at ?? moment.atRevision) !== undefined;
    let now = Date.now();
    if (await isArchive(target)) {
      const opened = await openArchive(location, moment.signal);
      const { timeline, backupRevision: revision, time } = await restoreFrom(opened, scratch, moment, range);
      await onMoment?.({ timeline, revision, time });
      // Keys that have expired since were alive then.
      if (isPast) now = Number(moment.at ?? time);
    } else {
      await linkBackup(directoryOf(target) as string, scratch);
      if (isPast || moment.timeline !== undefined)
        throw new CairnError(
          "INVALID_ARGUMENT",
          `${showPath(target)} is a plain backup, which holds only one moment.`,
        );
    }
    const db = await open(scratch, {
      readOnly: true,
      cacheBytes: CACHE_BYTES,
      clock: { now: () => now },
      onWarning() {},
    });
    try {
      yield* db.scan({ prefix, start, end, signal: moment.signal });
    } finally {
      await db.close();
    }
  } finally {
    await removeScratch(scratch);
  }
}
