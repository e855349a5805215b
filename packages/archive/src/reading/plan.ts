/** Chooses the timeline, the base and the records that make up a moment, before anything large is read. */
import { CairnError, quote } from "@cairnkv/contract";
import type { MomentOptions } from "../api.js";
import { damaged } from "../format/envelope.js";
import type { BaseName, Position } from "../format/names.js";
import type { ListedRecord } from "../objects/timeline.js";
import type { Opened } from "./open-archive.js";
import {
  type Outline,
  outlineOf,
  positionsFrom,
  rangesOf,
  showRange,
  showTime,
  stretchFrom,
} from "./ranges.js";

/** Two timelines that were both written within this time of the moment may each be the one that is meant. */
const RIVAL_MS = 3_600_000;
/** A write that is later than now by more than this was made under a clock that was wrong. */
const SKEW_MS_MAX = 60_000;
const RANGES_SHOWN_MAX = 8;

/** The last write at or before both bounds. At least one of them is infinite. */
export interface Moment {
  readonly revision: number;
  readonly time: number;
}

export interface Plan {
  readonly outline: Outline;
  readonly base: BaseName;
  readonly records: readonly ListedRecord[];
  /** Unless the moment's time stops it earlier, the replay must come exactly this far. */
  readonly lastRevision: number;
}

export function toMoment({ at, atRevision }: MomentOptions): Moment {
  if (at !== undefined && atRevision !== undefined)
    throw new CairnError("INVALID_ARGUMENT", "Give a time or a revision to restore, and not both.");
  return { revision: atRevision ?? Number.POSITIVE_INFINITY, time: Number(at ?? Number.POSITIVE_INFINITY) };
}

export async function outlinesOf({ archive, timelines }: Opened, id: string | undefined): Promise<Outline[]> {
  if (id !== undefined && !timelines.some((timeline) => timeline.id === id)) {
    const known = timelines.map((timeline) => timeline.id).join(", ") || "none";
    throw new CairnError(
      "INVALID_ARGUMENT",
      `The archive ${archive.place} has no timeline ${quote(id)}. It has ${known}.`,
    );
  }
  const outlines: Outline[] = [];
  for (const timeline of timelines) outlines.push(await outlineOf(timeline));
  return outlines;
}

export function basesFor({ index }: Outline, moment: Moment): BaseName[] {
  return index.bases.filter(({ revision, time }) => revision <= moment.revision && time <= moment.time);
}

/** The timeline that was being written at the moment, which is the one with the last write before it. */
export async function chooseTimeline(
  place: string,
  outlines: readonly Outline[],
  moment: Moment,
): Promise<Outline> {
  const activity = ({ end }: Outline): number => Math.min(end.next.time, moment.time);
  const isByRevision = Number.isFinite(moment.revision);
  const candidates: { outline: Outline; startedAt: number }[] = [];
  for (const outline of outlines) {
    if (
      isByRevision &&
      (moment.revision >= outline.end.next.firstRevision || basesFor(outline, moment).length === 0)
    ) {
      if (outline.end.damage === undefined || basesFor(outline, moment).length === 0) continue;
    }
    const startedAt = await startOf(outline);
    if (startedAt !== undefined && startedAt <= moment.time) candidates.push({ outline, startedAt });
  }
  // The sort is stable, so of two that tie the later timeline wins.
  const [chosen, ...others] = candidates.reverse().sort((a, b) => activity(b.outline) - activity(a.outline));
  const lastWrite = Math.max(Date.now(), ...outlines.map(({ end }) => end.next.time));
  if (chosen === undefined || (Number.isFinite(moment.time) && moment.time > lastWrite))
    throw await notHeld(place, outlines, moment);
  if (!isByRevision && outlines.some((other) => mayHaveLost(outlines, other, chosen.outline, moment)))
    throw await notHeld(place, outlines, moment);
  const later = others.find(({ outline }) => outlines.indexOf(outline) > outlines.indexOf(chosen.outline));
  if (!isByRevision && later !== undefined && chosen.outline.end.next.time > Date.now() + SKEW_MS_MAX)
    throw chooseOne(
      place,
      [chosen.outline, later.outline],
      "cannot be put in order, since the first has writes ahead of this machine's clock",
    );
  const rival = others.find(
    ({ outline }) =>
      isByRevision ||
      (activity(outline) > chosen.startedAt && activity(chosen.outline) - activity(outline) < RIVAL_MS),
  );
  if (rival === undefined) return chosen.outline;
  const problem = isByRevision
    ? `both have revision ${moment.revision}`
    : "were both being written at about that time";
  throw chooseOne(place, [chosen.outline, rival.outline], problem);
}

function chooseOne(place: string, outlines: readonly Outline[], problem: string): CairnError {
  const ids = outlines.map(({ timeline }) => timeline.id).join(" and ");
  return new CairnError(
    "INVALID_ARGUMENT",
    `The timelines ${ids} of ${place} ${problem}. See "cairn archive list", and choose one with --timeline.`,
  );
}

/**
 * Whether the moment may be one that retention has taken from `other`, which no longer shows when it began. That is
 * ruled out only if it is the later timeline, and `chosen` was still being written.
 */
function mayHaveLost(
  outlines: readonly Outline[],
  other: Outline,
  chosen: Outline,
  { time }: Moment,
): boolean {
  const { floors, bases } = other.index;
  if (other === chosen || floors.length === 0 || (bases.at(0)?.time ?? other.end.next.time) <= time)
    return false;
  return chosen.end.next.time < time || outlines.indexOf(other) < outlines.indexOf(chosen);
}

/** Log from before the first base counts too. To pass it over would give an older database in silence. */
async function startOf({ timeline, index, end }: Outline): Promise<number | undefined> {
  const basedAt = index.bases.at(0)?.time;
  if (basedAt !== undefined && index.floors.length > 0) return basedAt;
  for await (const { slot, time } of timeline.records(1))
    if (slot > 0) return Math.min(time, basedAt ?? time);
  return basedAt ?? (index.ends.length > 0 ? end.next.time : undefined);
}

export async function planFrom(outline: Outline, base: BaseName, moment: Moment): Promise<Plan | undefined> {
  const isBeyond = ({ firstRevision, time }: Position): boolean =>
    firstRevision > base.revision && (firstRevision > moment.revision || time > moment.time);
  const { range, records } = await stretchFrom(
    outline,
    base,
    await positionsFrom(outline, base.slot, isBeyond),
  );
  const isCovered = Number.isFinite(moment.revision)
    ? range.toRevision >= moment.revision
    : range.endsAt === "latest" ||
      range.toTime > moment.time ||
      (range.endsAt === "gap" && range.toTime === moment.time);
  if (isCovered) return { outline, base, records, lastRevision: Math.min(range.toRevision, moment.revision) };
  if (range.object === undefined) return undefined;
  const { message, file, cause } =
    outline.end.damage?.file === range.object ? outline.end.damage : damaged(range.object, "is missing");
  throw new CairnError("CORRUPTED", `${message} Before it, the archive holds ${showRange(range)}.`, {
    file,
    cause,
  });
}

export async function notHeld(
  place: string,
  outlines: readonly Outline[],
  moment: Moment,
): Promise<CairnError> {
  const held: string[] = [];
  for (const outline of outlines) {
    const where = outlines.length > 1 ? ` on timeline ${outline.timeline.id}` : "";
    held.push(...(await rangesOf(outline)).map((range) => showRange(range) + where));
  }
  let wanted = "the latest state, since no base leads to it. Choose a moment or a timeline";
  if (Number.isFinite(moment.revision)) wanted = `revision ${moment.revision}`;
  if (Number.isFinite(moment.time)) wanted = showTime(moment.time);
  const shown =
    held.slice(-RANGES_SHOWN_MAX).join("; ") + (held.length > RANGES_SHOWN_MAX ? "; and earlier ranges" : "");
  return new CairnError(
    "REVISION_GONE",
    `The archive ${place} does not hold ${wanted}. ${held.length === 0 ? "It has no whole base." : `It holds ${shown}.`}`,
  );
}
