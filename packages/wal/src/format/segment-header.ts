/**
 *    0  prelude, "CAIRNSEG"
 *   16  log id (8 bytes)
 *   24  first sequence (u64)
 *   32  flags (u32): 1 if the log was created with this segment
 *   36  CRC-32 of bytes 0 to 35
 */
import { crc32 } from "./crc32.js";
import { readUint64, writeUint64 } from "./integers.js";
import { encodePrelude, hasPrelude } from "./prelude.js";

export const SEGMENT_HEADER_BYTES = 40;
export const LOG_ID_BYTES = 8;

export interface SegmentHeader {
  readonly logId: Buffer;
  readonly firstSequence: number;
  readonly startsLog: boolean;
}

export function encodeSegmentHeader(header: SegmentHeader): Buffer {
  const bytes = Buffer.alloc(SEGMENT_HEADER_BYTES);
  bytes.set(encodePrelude("CAIRNSEG"));
  bytes.set(header.logId, 16);
  writeUint64(bytes, 24, header.firstSequence);
  bytes.writeUInt32LE(header.startsLog ? 1 : 0, 32);
  bytes.writeUInt32LE(crc32(bytes, 0, 36), 36);
  return bytes;
}

/** Returns `undefined` when it is damaged. */
export function decodeSegmentHeader(bytes: Buffer, file: string): SegmentHeader | undefined {
  if (!hasPrelude(bytes, "CAIRNSEG", file) || bytes.length < SEGMENT_HEADER_BYTES) return undefined;
  if (bytes.readUInt32LE(36) !== crc32(bytes, 0, 36)) return undefined;
  return {
    logId: uncheckedLogId(bytes),
    firstSequence: readUint64(bytes, 24),
    startsLog: bytes.readUInt32LE(32) === 1,
  };
}

export function uncheckedLogId(bytes: Buffer): Buffer {
  const logId = Buffer.alloc(LOG_ID_BYTES);
  logId.set(bytes.subarray(16, 16 + LOG_ID_BYTES));
  return logId;
}
