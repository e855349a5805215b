/** Which moments of a timeline can be restored. */
import type { RestorableRange } from "../api.js";
import { positionAfter } from "../format/log-record.js";
import { type BaseName, type Position, recordName, slotPrefix } from "../format/names.js";
import { isDamage } from "../objects/archive.js";
import { reachOf } from "../objects/reach.js";
import type { Index, ListedRecord, LogEnd, Timeline } from "../objects/timeline.js";

/** A timeline as it was at one look. */
export interface Outline {
  readonly timeline: Timeline;
  readonly index: Index;
  readonly end: LogEnd;
}

export async function outlineOf(timeline: Timeline): Promise<Outline> {
  const index = await timeline.index();
  return { timeline, index, end: await timeline.end(index) };
}

/** Lists the log from a base on, and ends early with the first position that `isBeyond` picks. */
export async function positionsFrom(
  { timeline, end }: Outline,
  fromSlot: number,
  isBeyond: (position: Position) => boolean = () => false,
): Promise<ListedRecord[]> {
  const positions: ListedRecord[] = [];
  for await (const record of timeline.records(fromSlot - 1)) {
    if (record.slot >= end.next.slot) break;
    positions.push(record);
    if (isBeyond(record)) return positions;
  }
  return [...positions, { ...end.next, sizeBytes: 0 }];
}

export interface Stretch {
  readonly range: RestorableRange;
  /** The records that lead from the base to the range's end. */
  readonly records: readonly ListedRecord[];
}

/** The range that starts at a base. `latest` here means the end of `positions`. */
export async function stretchFrom(
  { timeline, end }: Outline,
  base: BaseName,
  positions: readonly ListedRecord[],
): Promise<Stretch> {
  const { first, last, stop } = reachOf(base.revision, positions);
  const upTo = (
    to: Position | undefined,
    endsAt: RestorableRange["endsAt"],
    object?: string,
  ): RestorableRange => ({
    fromRevision: base.revision,
    fromTime: base.time,
    toRevision: Math.max(base.revision, (to?.firstRevision ?? 0) - 1),
    toTime: Math.max(base.time, to?.time ?? 0),
    endsAt,
    ...(object !== undefined && { object }),
  });
  if (first < 0)
    return { range: upTo(undefined, "missing", timeline.locate(`${slotPrefix(base.slot)}-*`)), records: [] };
  const [records, at] = [positions.slice(first, last), positions[last]];
  if (stop === "gap") return { range: upTo(at, "gap"), records };
  if (stop === "end") {
    const damage = at.slot === end.next.slot ? end.damage : undefined;
    return { range: upTo(at, damage ? "missing" : "latest", damage?.file), records };
  }
  // Only the record itself says where it ends, and so what the missing one is called.
  try {
    const record = await timeline.readRecord(at);
    const next = positionAfter(at, record);
    if (record.isGap && record.lastRevision > base.revision) return { range: upTo(at, "gap"), records };
    return { range: upTo(next, "missing", timeline.locate(recordName(next))), records: [...records, at] };
  } catch (error) {
    if (!isDamage(error)) throw error;
    return { range: upTo(at, "missing", error.file), records };
  }
}

/** It lists the whole log, and holds only the part between two bases at a time. */
export async function rangesOf(outline: Outline): Promise<RestorableRange[]> {
  const ranges: RestorableRange[] = [];
  const { bases } = outline.index;
  for (const [at, base] of bases.entries()) {
    const following = bases[at + 1]?.revision ?? Number.POSITIVE_INFINITY;
    const isBeyond = ({ firstRevision }: Position): boolean =>
      firstRevision > Math.max(following, base.revision + 1);
    const { range } = await stretchFrom(outline, base, await positionsFrom(outline, base.slot, isBeyond));
    const before = ranges.at(-1);
    if (before === undefined || before.toRevision < base.revision) ranges.push(range);
    else
      ranges[ranges.length - 1] = { ...range, fromRevision: before.fromRevision, fromTime: before.fromTime };
  }
  return ranges;
}

export function showTime(time: number): string {
  return new Date(time).toISOString();
}

export function showRange({ fromRevision, fromTime, toRevision, toTime }: RestorableRange): string {
  return `${showTime(fromTime)} to ${showTime(toTime)} (revisions ${fromRevision} to ${toRevision})`;
}
