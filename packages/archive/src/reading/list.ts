import { checkOptions } from "@cairnkv/contract";
import type { ArchiveLocation, ReadingOptions, TimelineListing } from "../api.js";
import { READING_RULES } from "../options.js";
import { openArchive } from "./open-archive.js";
import { outlineOf, rangesOf } from "./ranges.js";

/** What can be restored, by the names of the objects. `verifyArchive` also reads them. */
export async function listArchive(
  location: string | ArchiveLocation,
  options?: Pick<ReadingOptions, "signal">,
): Promise<TimelineListing[]> {
  const { signal } = checkOptions("listArchive", options, { signal: READING_RULES.signal });
  const listings: TimelineListing[] = [];
  for (const timeline of (await openArchive(location, signal)).timelines) {
    const outline = await outlineOf(timeline);
    let sizeBytes = 0;
    for await (const object of timeline.list("")) sizeBytes += object.sizeBytes;
    listings.push({
      id: timeline.id,
      ranges: await rangesOf(outline),
      bases: outline.index.bases.length,
      sizeBytes,
    });
  }
  return listings;
}
