/**
 * A mark heads every group of entries, and stands alone when the log goes idle or closes.
 *
 *    0  "MARK", which as a u32 is above every entry's length
 *    4  log id (8 bytes)
 *   12  the mark's own offset in the segment (u32)
 *   16  synced bytes (u32): this much of the segment was durable before the mark was written
 *   20  the next entry's sequence (u64)
 *   28  CRC-32 of bytes 0 to 27
 *
 * The log id and the offset keep a copy of a mark, inside some payload, from passing for a real one.
 */
import { crc32 } from "./crc32.js";
import { readUint32, readUint64, writeUint32, writeUint64 } from "./integers.js";
import { LOG_ID_BYTES } from "./segment-header.js";

export const MARK_BYTES = 32;
const MARK_TAG = 0x4b52414d;

export interface Mark {
  readonly offset: number;
  readonly syncedBytes: number;
  readonly nextSequence: number;
}

/** Writes into the start of `bytes`. */
export function writeMark(bytes: Uint8Array, logId: Uint8Array, mark: Mark): void {
  writeUint32(bytes, 0, MARK_TAG);
  bytes.set(logId, 4);
  writeUint32(bytes, 12, mark.offset);
  writeUint32(bytes, 16, mark.syncedBytes);
  writeUint64(bytes, 20, mark.nextSequence);
  writeUint32(bytes, 28, crc32(bytes, 0, 28));
}

export function hasMarkTag(bytes: Uint8Array, at: number): boolean {
  return at + 4 <= bytes.length && readUint32(bytes, at) === MARK_TAG;
}

/** Whether a sound mark of this log is at `at`, in the bytes of a whole segment. */
export function isMark(segment: Uint8Array, at: number, logId: Uint8Array): boolean {
  return (
    hasMarkTag(segment, at) &&
    at + MARK_BYTES <= segment.length &&
    readUint32(segment, at + 4) === readUint32(logId, 0) &&
    readUint32(segment, at + 8) === readUint32(logId, 4) &&
    readUint32(segment, at + 12) === at &&
    readUint32(segment, at + 28) === crc32(segment, at, at + 28)
  );
}

export function markSyncedBytes(segment: Uint8Array, at: number): number {
  return readUint32(segment, at + 16);
}

export function markNextSequence(segment: Uint8Array, at: number): number {
  return readUint64(segment, at + 20);
}

/** Finds the sound marks from `from` on by searching, so that it needs no length to be right. */
export function* searchMarks(segment: Buffer, from: number, logId: Uint8Array): Generator<Mark> {
  const needle = Buffer.alloc(4 + LOG_ID_BYTES);
  writeUint32(needle, 0, MARK_TAG);
  needle.set(logId, 4);
  for (let at = segment.indexOf(needle, from); at >= 0; at = segment.indexOf(needle, at + 1)) {
    if (!isMark(segment, at, logId)) continue;
    yield {
      offset: at,
      syncedBytes: markSyncedBytes(segment, at),
      nextSequence: markNextSequence(segment, at),
    };
  }
}
