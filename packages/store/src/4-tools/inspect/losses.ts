/** Says what a survey's damage costs. It only looks at the survey. */
import { asBuffer } from "../../1-format/encoding/bytes.js";
import { isDerived, Space } from "../../1-format/encoding/stored-key.js";
import { Format } from "../../1-format/manifest.js";
import type { Losses, LostKeys } from "../../api/tools.js";
import type { Survey } from "./survey.js";
import type { Hole } from "./table-survey.js";

export function spaceName(space: number): string {
  return Object.entries(Space).find(([, byte]) => byte === space)?.[0] ?? `space ${space}`;
}

/**
 * The first revision to replay. Entries that the tables already hold are replayed too, since they stand in
 * for lost blocks. But none from before a gap among them: it may hide a deletion that the tables have forgotten.
 */
export function replayStart({ log, tablesRevision }: Survey): number {
  const gap = log?.gaps.findLast(({ first }) => first <= tablesRevision);
  if (log === undefined || (gap !== undefined && gap.last === undefined)) return tablesRevision + 1;
  return Math.min(gap?.last === undefined ? log.firstRevision : gap.last + 1, tablesRevision + 1);
}

export function lossesOf(survey: Survey): Losses {
  const { log, tables, tablesRevision } = survey;
  const start = replayStart(survey);
  const logHasAll =
    log !== undefined && log.firstRevision === 1 && start === 1 && log.lastRevision >= tablesRevision;
  const revisions = (log?.gaps ?? [])
    .filter(({ last }) => last === undefined || last > tablesRevision)
    .map(({ first, last }) => ({ first: Math.max(first, tablesRevision + 1), ...(last && { last }) }));
  const keys: LostKeys[] = [];
  const internal = new Set<string>();
  const mayHaveIndexes = survey.manifest?.checkpoint.format !== Format.plain;
  for (const { path, listed, holes } of tables) {
    if (logHasAll || (listed !== undefined && listed.oldestRevision >= start)) continue;
    for (const hole of holes) {
      for (const space of Object.values(Space).filter((space) => touches(hole, space))) {
        if (space === Space.user) keys.push({ ...userBounds(hole), file: path });
        else if (!isDerived(space) && (space !== Space.catalog || mayHaveIndexes))
          internal.add(spaceName(space));
      }
    }
  }
  const settings = survey.manifest === undefined;
  const manifest = settings && !logHasAll;
  const endIsReported = revisions.some(({ last }) => last === undefined);
  const logEnd = log !== undefined && log.metadata === undefined && !endIsReported;
  const any = manifest || logEnd || revisions.length + keys.length + internal.size > 0;
  return { any, revisions, keys, internal: [...internal], manifest, logEnd, settings };
}

function touches({ from, to }: Hole, space: number): boolean {
  return (from?.[0] ?? 0) <= space && space <= (to?.[0] ?? space);
}

function userBounds({ from, to }: Hole): Omit<LostKeys, "file"> {
  return {
    ...(from !== undefined && { firstKey: asBuffer(from.subarray(1)) }),
    ...(to?.[0] === Space.user && { lastKey: asBuffer(to.subarray(1)) }),
  };
}
