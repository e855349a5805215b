/**
 * Finds a table's frames when its index is lost. A frame has no length, but it ends with its CRC, and a
 * running CRC that has taken in its own value is always the same number.
 */
import { LIMITS } from "@cairnkv/contract";
import type { SyncReader } from "@cairnkv/wal";

const CRC_RESIDUE = 0xdebb20e3 | 0;
const FRAME_BYTES_MIN = 8;
/** A block ends with the record that fills it, and a receipt can be as large as a batch. */
const FRAME_BYTES_MAX = 2 * LIMITS.valueBytes;
/** Past damage, every likely offset is tried, so each try must be short. */
const GUESS_BYTES_MAX = 256 * 1024;
const WINDOW_BYTES = 16 * 1024;
const HEAD_BYTES = 16;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

export function readAt(file: SyncReader, offset: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  return bytes.subarray(0, file.read(bytes, length, offset));
}

/** The length of the frame that starts at `start`, if one does and ends by `end`. */
export function frameLength(file: SyncReader, start: number, end: number): number | undefined {
  const limit = Math.min(end, start + FRAME_BYTES_MAX);
  let crc = -1;
  for (let offset = start; offset < limit; offset += WINDOW_BYTES) {
    const window = readAt(file, offset, Math.min(WINDOW_BYTES, limit - offset));
    for (let at = 0; at < window.length; at++) {
      crc = CRC_TABLE[(crc ^ window[at]) & 0xff] ^ (crc >>> 8);
      const length = offset + at + 1 - start;
      if (crc === CRC_RESIDUE && length >= FRAME_BYTES_MIN) return length;
    }
  }
  return undefined;
}

/** The first offset from `from` on at which a data block's frame starts. */
export function nextFrame(file: SyncReader, from: number, end: number): number | undefined {
  for (let offset = from; offset < end; offset += WINDOW_BYTES) {
    const window = readAt(file, offset, WINDOW_BYTES + HEAD_BYTES);
    for (let at = 0; at < Math.min(WINDOW_BYTES, end - offset); at++) {
      const start = offset + at;
      if (!looksLikeBlock(window, at)) continue;
      if (frameLength(file, start, Math.min(end, start + GUESS_BYTES_MAX)) !== undefined) return start;
    }
  }
  return undefined;
}

/** A block's first entry shares nothing, and its key is a space and at least one byte. */
function looksLikeBlock(bytes: Buffer, start: number): boolean {
  if (bytes[start] > 1) return false;
  let at = start + 1;
  if (bytes[start] === 1) {
    // Snappy: the size as a varint, then a literal, whose length takes up to four more bytes.
    while (bytes[at] >= 0x80 && at < start + 5) at++;
    const tag = bytes[at + 1];
    if ((tag & 3) !== 0) return false;
    at += 2 + Math.max(0, (tag >>> 2) - 59);
  }
  return bytes[at] <= 1 && bytes[at + 1] >= 2;
}
