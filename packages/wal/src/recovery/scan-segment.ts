import { entryBytesAt, entryFault, hasEntryHeader } from "../format/entry.js";
import {
  hasMarkTag,
  isMark,
  MARK_BYTES,
  markNextSequence,
  markSyncedBytes,
  searchMarks,
} from "../format/mark.js";
import { SEGMENT_HEADER_BYTES } from "../format/segment-header.js";
import type { Position, Segment } from "../segments/segment.js";
import type { SkippedDamage } from "../wal.js";

export interface ScanRules {
  readonly logId: Buffer;
  /** True when every byte is known to have been synced, so that none can be a torn tail. */
  readonly whollySynced: boolean;
  /** The first sequence of the next segment, if there is one. */
  readonly nextSegment: number | undefined;
  /** Throws, unless damage is to be skipped. */
  readonly onDamage: (damage: SkippedDamage) => void;
}

export interface ScanResult {
  readonly entries: number;
  /** The highest claim of any mark that stays, so a tail that is cut off always leaves bytes to sync. */
  readonly markedBytes: number;
  readonly needsMark: boolean;
}

/** Checks every record of a segment, and fills in `segment`. A torn tail is left out of its size. */
export function scanSegment(segment: Segment, bytes: Buffer, rules: ScanRules): ScanResult {
  const { logId, nextSegment } = rules;
  const sequenceLimit = nextSegment ?? Number.POSITIVE_INFINITY;
  let offset = SEGMENT_HEADER_BYTES;
  let entries = 0;
  let entriesEnd = 0;
  let markedBytes = 0;
  /** The highest claim of the marks after the first bad record, which may be cut off with it. */
  let provenBytes: number | undefined;

  const skipTo = (resume: Position, reason: string, endIsKnown = true): void => {
    rules.onDamage({
      file: segment.path,
      offset,
      bytes: resume.offset - offset,
      reason,
      firstSequence: segment.lastSequence + 1,
      lastSequence: endIsKnown ? resume.sequence - 1 : undefined,
    });
    segment.addHole(offset, resume);
    offset = resume.offset;
  };

  while (offset < bytes.length) {
    const sequence = segment.lastSequence + 1;
    if (isMark(bytes, offset, logId) && markNextSequence(bytes, offset) === sequence) {
      markedBytes = Math.max(markedBytes, markSyncedBytes(bytes, offset));
      offset += MARK_BYTES;
      continue;
    }
    const fault = faultAt(bytes, offset, sequence, sequenceLimit);
    if (fault === undefined) {
      segment.addEntry(offset);
      offset += entryBytesAt(bytes, offset);
      entriesEnd = offset;
      entries++;
      continue;
    }
    if (provenBytes === undefined) {
      provenBytes = 0;
      // Good records after a bad one prove nothing, as pages reach the disk in any order. Only a
      // mark that vouches for the bad bytes does.
      for (const mark of searchMarks(bytes, offset, logId)) {
        if (mark.nextSequence >= sequence) provenBytes = Math.max(provenBytes, mark.syncedBytes);
      }
    }
    if (!rules.whollySynced && provenBytes <= offset) break;
    const resume = findResume(bytes, { offset, sequence }, sequenceLimit, logId);
    if (resume) skipTo(resume, fault);
    else if (nextSegment !== undefined) skipTo({ offset: bytes.length, sequence: nextSegment }, fault);
    else skipTo({ offset: bytes.length, sequence }, fault, false);
  }

  if (nextSegment !== undefined && segment.lastSequence + 1 < nextSegment) {
    const range = `${segment.lastSequence + 1} to ${nextSegment - 1}`;
    const reason = `entries ${range} are missing, so this file is cut short or the segment after it is gone`;
    skipTo({ offset, sequence: nextSegment }, reason);
  }
  segment.sizeBytes = offset;
  return { entries, markedBytes, needsMark: markedBytes < entriesEnd };
}

function faultAt(bytes: Buffer, offset: number, sequence: number, sequenceLimit: number): string | undefined {
  if (hasMarkTag(bytes, offset)) return `the mark before entry ${sequence} is not sound`;
  if (sequence >= sequenceLimit) return `the file goes on past its last entry, ${sequence - 1}`;
  return entryFault(bytes, offset, sequence);
}

/**
 * The first position after damage that can be trusted. It steps over records by their lengths, or
 * else goes to the next mark; it never searches for entries, since a payload may hold copies of some.
 */
function findResume(
  bytes: Buffer,
  bad: Position,
  sequenceLimit: number,
  logId: Buffer,
): Position | undefined {
  const isSound = ({ offset, sequence }: Position): boolean =>
    isMark(bytes, offset, logId)
      ? markNextSequence(bytes, offset) === sequence
      : faultAt(bytes, offset, sequence, sequenceLimit) === undefined;

  const afterMark = { offset: bad.offset + MARK_BYTES, sequence: bad.sequence };
  if (isSound(afterMark)) return afterMark;
  for (let at = bad; at.sequence < sequenceLimit; ) {
    // The first bad record's own sequence may be what is damaged.
    if (at === bad ? at.offset + 4 > bytes.length : !hasEntryHeader(bytes, at.offset, at.sequence)) break;
    at = { offset: at.offset + entryBytesAt(bytes, at.offset), sequence: at.sequence + 1 };
    if (isSound(at)) return at;
  }
  for (const { offset, nextSequence } of searchMarks(bytes, bad.offset + 1, logId)) {
    if (nextSequence >= bad.sequence && nextSequence <= sequenceLimit)
      return { offset, sequence: nextSequence };
  }
  return undefined;
}
