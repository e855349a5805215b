/** Reads the keys of a moment without making a database of it. */
import { mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CairnError, checkOptions, type Entry } from "@cairnkv/contract";
import { toRange } from "@cairnkv/contract/internal";
import { open } from "@cairnkv/store";
import { linkBackup, showPath, toCairnError } from "@cairnkv/store/internal";
import type { ArchiveLocation, ScanArchiveOptions } from "../api.js";
import { MARKER_NAME, TIMELINES_FOLDER } from "../format/names.js";
import { SCAN_RULES, toSettings } from "../options.js";
import { directoryOf } from "../targets/open-target.js";
import { openArchive } from "./open-archive.js";
import { restoreFrom } from "./restore.js";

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
  const { prefix, start, end, ...moment } = checkOptions("scanArchive", options, SCAN_RULES);
  const range = toRange(Buffer.alloc(0), { prefix, start, end });
  const { target } = toSettings(location);
  const scratch = await mkdtemp(join(tmpdir(), "cairn-archive-")).catch((error: unknown) => {
    throw toCairnError(error, `make a temporary directory in ${showPath(tmpdir())}`);
  });
  try {
    const isPast = (moment.at ?? moment.atRevision) !== undefined;
    let now = Date.now();
    if (await isArchive(target)) {
      const { time } = await restoreFrom(await openArchive(location, moment.signal), scratch, moment, range);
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
    await rm(scratch, { recursive: true, force: true });
  }
}
