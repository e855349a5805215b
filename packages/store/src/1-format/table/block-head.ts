/**
 * A block ends with the first entry that takes it to 2 KiB, so one with a large value is a few small entries
 * and then that value. Decoding 10 MiB takes tens of milliseconds, and a count, a put or a read of a
 * neighbour needs none of it. So readers are given the block's head: a small block with the same entries at
 * the same offsets, whose last record is cut short.
 */
import { ByteReader } from "../encoding/byte-reader.js";
import type { PartialBytes } from "../encoding/record.js";
import { RESTART_INTERVAL } from "./table-builder.js";

export const LARGE_BLOCK_BYTES: number = 256 * 1024;
/** Room for the small entries, the longest key, and `KEPT_BYTES`. */
const HEAD_BYTES_MAX = 8 * 1024;
/** Of the last record: enough for all its fields but the value. */
const KEPT_BYTES = 64;

export interface BlockHead {
  readonly bytes: Buffer;
  /** Where the last record ends in the whole block. */
  readonly recordEnd: number;
}

/** Returns `undefined` for a block of another shape, which must be read whole. */
export function headOf(block: PartialBytes): BlockHead | undefined {
  block.fill(HEAD_BYTES_MAX);
  const reader = new ByteReader(block.bytes);
  for (let entries = 1; reader.offset < HEAD_BYTES_MAX / 4; entries++) {
    reader.varint();
    const unshared = reader.varint();
    const lengthAt = reader.offset;
    const recordLength = reader.varint();
    const keyAt = reader.skip(unshared);
    const keptEnd = reader.skip(recordLength) + KEPT_BYTES;
    const restartBytes = 2 * Math.ceil(entries / RESTART_INTERVAL) + 2;
    if (reader.offset + restartBytes !== block.bytes.length || keptEnd > HEAD_BYTES_MAX) continue;

    // The first entry is the only restart, and the cut length is padded to the width of the true one.
    const bytes = Buffer.alloc(keptEnd + 4);
    block.bytes.copy(bytes, 0, 0, keptEnd);
    bytes.fill(0x80, lengthAt, keyAt - 1);
    bytes[keyAt - 1] = 0;
    bytes[lengthAt] |= KEPT_BYTES;
    bytes.writeUInt16LE(1, keptEnd + 2);
    return { bytes, recordEnd: reader.offset };
  }
  return undefined;
}
