import { CairnError } from "@cairnkv/contract";
import type { ArchiveLocation } from "../api.js";
import { Archive, connect } from "../objects/archive.js";
import { Timeline } from "../objects/timeline.js";
import { toSettings } from "../options.js";

export interface Opened {
  readonly archive: Archive;
  /** Oldest first. */
  readonly timelines: readonly Timeline[];
}

/** With `mayBeEmpty`, a place where nothing was ever archived is an archive with no timelines. */
export async function openArchive(
  location: string | ArchiveLocation,
  signal: AbortSignal = new AbortController().signal,
  mayBeEmpty = false,
): Promise<Opened> {
  const archive = new Archive(await connect(toSettings(location), "reader"), signal);
  const ids = await archive.timelineIds();
  // Each object vouches for itself, so a marker that is damaged keeps nobody from the data.
  const isMarked = await archive
    .checkMarker()
    .catch((error) => error.code === "CORRUPTED" || Promise.reject(error));
  if (!isMarked && ids.length === 0 && !mayBeEmpty)
    throw new CairnError("INVALID_ARGUMENT", `There is no archive in ${archive.place}.`);
  ids.sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
  return { archive, timelines: ids.map((id) => new Timeline(archive, id)) };
}
