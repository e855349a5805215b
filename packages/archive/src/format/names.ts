/**
 * The names of an archive's objects. They say enough that a listing alone shows what can be restored.
 *
 *     CAIRN-ARCHIVE
 *     timelines/TIMELINE-CLUSTER[.BRANCH]/
 *       log/THOUSANDS/POSITION                   a record of the log, where POSITION = SLOT-FIRST-TIME[-gap]
 *       chunks/SERIAL-DIGEST                     a part of a table, first sent for the base SERIAL
 *       index/base-SERIAL-REVISION-TIME-SLOT     a manifest, and the chunks of its tables
 *       index/end-POSITION                       the log has been written at least up to here
 *       index/floor-SERIAL                       the bases below this one are retired
 *       index/lease-SERIAL-UNTIL-RANDOM          a restore is reading this base
 */

export const MARKER_NAME = "CAIRN-ARCHIVE";
export const TIMELINES_FOLDER = "timelines/";

/**
 * Where a record of the log goes. All of it follows from the record before, so two writers of the same history
 * choose the same name, and only one of them can create it.
 */
export interface Position {
  /** Counts the records from 0, so a missing one shows. */
  readonly slot: number;
  readonly firstRevision: number;
  /** Of the last entry before this position. */
  readonly time: number;
  /** The record before it has no entries, and stands for revisions that were never sent. */
  readonly isAfterGap: boolean;
}

export const START: Position = { slot: 0, firstRevision: 0, time: 0, isAfterGap: false };

export interface BaseName {
  readonly serial: number;
  readonly revision: number;
  readonly time: number;
  /** The entry after `revision` is in this slot or a later one. */
  readonly slot: number;
}

export interface TimelineName {
  readonly timeline: number;
  readonly clusterId: string;
  /** Above 0 for a copy of the database's files that has gone its own way. */
  readonly branch: number;
}

/** Names sort as their numbers do. */
function pad(number: number, digits: number): string {
  return String(number).padStart(digits, "0");
}

export function timelineId({ timeline, clusterId, branch }: TimelineName): string {
  return `${timeline}-${clusterId.replace(/[^\w-]/g, "_")}${branch === 0 ? "" : `.${branch}`}`;
}

export function parseTimelineId(id: string): TimelineName | undefined {
  const found = /^(\d{1,16})-([\w-]+)(?:\.(\d{1,9}))?$/.exec(id);
  return found
    ? { timeline: Number(found[1]), clusterId: found[2], branch: Number(found[3] ?? 0) }
    : undefined;
}

function positionText({ slot, firstRevision, time, isAfterGap }: Position): string {
  return `${pad(slot, 12)}-${firstRevision}-${time}${isAfterGap ? "-gap" : ""}`;
}

/** The name of every record from this slot on is above this one. */
export function slotPrefix(slot: number): string {
  return `log/${pad(Math.floor(slot / 1000), 9)}/${pad(slot, 12)}`;
}

export function recordName(position: Position): string {
  return slotPrefix(position.slot).slice(0, -12) + positionText(position);
}

export function endName(position: Position): string {
  return `index/end-${positionText(position)}`;
}

/** Of a record, or of a mark of the end. */
export function parsePosition(name: string): Position | undefined {
  const found = /^(?:log\/\d{9}\/|index\/end-)(\d{12})-(\d{1,16})-(\d{1,16})(-gap)?$/.exec(name);
  if (found === null) return undefined;
  const [, slot, firstRevision, time] = found.map(Number);
  return { slot, firstRevision, time, isAfterGap: found[4] !== undefined };
}

export function basePrefix(serial: number): string {
  return `index/base-${pad(serial, 9)}`;
}

export function baseName({ serial, revision, time, slot }: BaseName): string {
  return `${basePrefix(serial)}-${revision}-${time}-${slot}`;
}

export function parseBaseName(name: string): BaseName | undefined {
  const found = /^index\/base-(\d{9})-(\d{1,16})-(\d{1,16})-(\d{1,12})$/.exec(name);
  const [, serial, revision, time, slot] = found?.map(Number) ?? [];
  return found ? { serial, revision, time, slot } : undefined;
}

export function floorName(serial: number): string {
  return `index/floor-${pad(serial, 9)}`;
}

export function parseFloorName(name: string): number | undefined {
  return /^index\/floor-\d{9}$/.test(name) ? Number(name.slice(-9)) : undefined;
}

export function leaseName(serial: number, until: number, random: string): string {
  return `index/lease-${pad(serial, 9)}-${until}-${random}`;
}

export function parseLeaseName(name: string): { serial: number; until: number } | undefined {
  const found = /^index\/lease-(\d{9})-(\d{1,16})-[\da-f]+$/.exec(name);
  return found ? { serial: Number(found[1]), until: Number(found[2]) } : undefined;
}

export function chunkName(serial: number, digest: string): string {
  return `chunks/${pad(serial, 9)}-${digest}`;
}

export function parseChunkName(name: string): { serial: number; digest: string } | undefined {
  const found = /^chunks\/(\d{9})-([\da-f]{64})$/.exec(name);
  return found ? { serial: Number(found[1]), digest: found[2] } : undefined;
}
