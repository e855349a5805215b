/**
 *    0  prelude, "CAIRNMET"
 *   16  CRC-32 of the rest of the file
 *   20  a `MetadataRecord` as JSON
 */
import { checkInteger, checkOptions, checkSize, invalid, isBytes } from "../arguments.js";
import type { WalFork, WalMetadata } from "../wal.js";
import { crc32 } from "./crc32.js";
import { encodePrelude, hasPrelude, PRELUDE_BYTES } from "./prelude.js";
import { SEGMENT_HEADER_BYTES } from "./segment-header.js";

const BODY_OFFSET = PRELUDE_BYTES + 4;
const ID_LENGTH_MAX = 256;
const FORKS_MAX = 256;
const TERM_STARTS_MAX = 16;
const MEMBERSHIP_BYTES_MAX = 1024 * 1024;
/** The record is written again at every roll, so what it carries must stay small. */
const CHECKPOINT_BYTES_MAX = 64 * 1024;
export const METADATA_BYTES_MAX = 2 * MEMBERSHIP_BYTES_MAX;

export interface MetadataRecord extends Omit<WalMetadata, "membership" | "forks"> {
  /** Left out of a log that has never had any. */
  readonly forks?: readonly WalFork[];
  /** In base64. */
  readonly membership: string | null;
  /** In base64. Left out of a log that has never had one. */
  readonly checkpoint?: string;
  /** In hex. */
  readonly logId: string;
  /** The first sequence of the newest segment. */
  readonly newestSegment: number;
  /** Set while a truncation is under way: the log ends at this offset of the newest segment. */
  readonly cutAt: number | null;
}

export function newMetadataRecord(
  logId: Buffer,
  newestSegment: number,
  random: (bytes: number) => Buffer,
): MetadataRecord {
  return {
    logId: logId.toString("hex"),
    newestSegment,
    cutAt: null,
    clusterId: random(16).toString("hex"),
    nodeId: random(16).toString("hex"),
    timeline: 1,
    term: 0,
    vote: null,
    membership: null,
  };
}

export function encodeMetadata(record: MetadataRecord): Buffer {
  const bytes = Buffer.concat([
    encodePrelude("CAIRNMET"),
    Buffer.alloc(4),
    Buffer.from(JSON.stringify(record)),
  ]);
  bytes.writeUInt32LE(crc32(bytes, BODY_OFFSET), PRELUDE_BYTES);
  return bytes;
}

/** Returns `undefined` when it is damaged. */
export function decodeMetadata(bytes: Buffer, file: string): MetadataRecord | undefined {
  if (!hasPrelude(bytes, "CAIRNMET", file) || bytes.length < BODY_OFFSET) return undefined;
  if (bytes.readUInt32LE(PRELUDE_BYTES) !== crc32(bytes, BODY_OFFSET)) return undefined;
  try {
    const record: MetadataRecord = JSON.parse(bytes.toString("utf8", BODY_OFFSET));
    checkFields(record);
    checkInteger("newestSegment", record.newestSegment, 1, 2 ** 53);
    if (record.cutAt !== null) checkInteger("cutAt", record.cutAt, SEGMENT_HEADER_BYTES);
    if (record.checkpoint !== undefined && typeof record.checkpoint !== "string") return undefined;
    const membershipFits = record.membership === null || typeof record.membership === "string";
    return membershipFits && /^[0-9a-f]{16}$/.test(record.logId) ? record : undefined;
  } catch {
    return undefined;
  }
}

export function publicMetadata(record: MetadataRecord): WalMetadata {
  const { clusterId, nodeId, timeline, term, vote } = record;
  const membership = record.membership === null ? null : Buffer.from(record.membership, "base64");
  const forks = copyForks(record.forks ?? []);
  return Object.freeze({ clusterId, nodeId, timeline, term, vote, membership, forks });
}

/** Checks a caller's changes, and copies them into the record's own form. */
export function recordChanges(
  current: MetadataRecord,
  changes: Partial<WalMetadata>,
): Partial<MetadataRecord> {
  checkOptions(changes, ["clusterId", "nodeId", "timeline", "term", "vote", "membership", "forks"]);
  const { membership, ...rest } = changes;
  const fields = Object.fromEntries(Object.entries(rest).filter(([, value]) => value !== undefined));
  checkFields({ ...current, ...fields });
  if (rest.forks !== undefined) fields.forks = copyForks(rest.forks);
  if (membership === undefined) return fields;
  if (membership === null) return { ...fields, membership };
  if (!isBytes(membership)) throw invalid("membership", "a Uint8Array or null", membership);
  checkSize("The membership", membership.length, MEMBERSHIP_BYTES_MAX);
  return { ...fields, membership: Buffer.from(membership).toString("base64") };
}

/** Checks a caller's checkpoint, and copies it into the record's own form. */
export function checkpointChange(bytes: Uint8Array): Partial<MetadataRecord> {
  if (!isBytes(bytes)) throw invalid("The checkpoint", "a Uint8Array", bytes);
  checkSize("The checkpoint", bytes.length, CHECKPOINT_BYTES_MAX);
  return { checkpoint: Buffer.from(bytes).toString("base64") };
}

function checkFields(record: MetadataRecord): void {
  checkId("clusterId", record.clusterId);
  checkId("nodeId", record.nodeId);
  checkInteger("timeline", record.timeline, 0);
  checkInteger("term", record.term, 0);
  if (record.vote !== null) checkId("vote", record.vote);
  if (record.forks !== undefined) checkForks(record.forks);
}

function checkForks(forks: readonly WalFork[]): void {
  if (!Array.isArray(forks) || forks.length > FORKS_MAX) {
    throw invalid("forks", `an array of at most ${FORKS_MAX}`, forks);
  }
  for (const fork of forks) {
    checkInteger("A fork's timeline", fork?.timeline, 0);
    checkInteger("A fork's parentTimeline", fork.parentTimeline, 0);
    checkInteger("A fork's lastSequence", fork.lastSequence, 0);
    const { termStarts = [] } = fork;
    if (!Array.isArray(termStarts) || termStarts.length > TERM_STARTS_MAX) {
      throw invalid("A fork's termStarts", `an array of at most ${TERM_STARTS_MAX}`, termStarts);
    }
    for (const start of termStarts) {
      checkInteger("A sequence in a fork's termStarts", start?.sequence, 0);
      checkInteger("A term in a fork's termStarts", start.term, 0);
    }
  }
}

function copyForks(forks: readonly WalFork[]): readonly WalFork[] {
  return Object.freeze(
    forks.map(({ timeline, parentTimeline, lastSequence, termStarts = [] }) => {
      const starts = Object.freeze(termStarts.map(({ sequence, term }) => Object.freeze({ sequence, term })));
      const fork = { timeline, parentTimeline, lastSequence };
      return Object.freeze(starts.length === 0 ? fork : { ...fork, termStarts: starts });
    }),
  );
}

function checkId(name: string, id: string): void {
  if (typeof id !== "string" || id.length === 0 || id.length > ID_LENGTH_MAX) {
    throw invalid(name, `a string of 1 to ${ID_LENGTH_MAX} characters`, id);
  }
}
