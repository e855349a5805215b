/**
 * How a block lies in a table file.
 *
 *     frame = codec (1 byte: 0 plain, 1 Snappy), contents, CRC-32 of both (4 bytes)
 */

import { crc32 } from "@cairnkv/wal";
import { corrupted } from "../../0-base/errors.js";
import { ByteReader } from "../encoding/byte-reader.js";
import type { ByteWriter } from "../encoding/byte-writer.js";
import { copyOut } from "../encoding/bytes.js";
import type { PartialBytes } from "../encoding/record.js";
import { BlockSlice } from "./block-cursor.js";
import { compress, Decompression, decompress } from "./snappy.js";

const PLAIN = 0;
const SNAPPY = 1;
const CRC_BYTES = 4;

const sizes: ByteReader = new ByteReader();

export function writeFrame(output: ByteWriter, block: Buffer, compression: boolean): void {
  const start = output.length;
  output.byte(SNAPPY);
  if (compression) compress(block, output);
  // A saving of under an eighth is not worth what every read would pay for it.
  if (!compression || output.length - start > block.length * 0.875) {
    output.length = start;
    output.byte(PLAIN);
    output.raw(block);
  }
  output.uint32(crc32(output.bytes, start, output.length));
}

/** Checks the frame in the first `length` bytes, and returns its block in a buffer of its own. */
export function readFrame(bytes: Buffer, length: number, file: string, offset: number): Buffer {
  const slice = new BlockSlice();
  slice.set(bytes, 0, length);
  checkFrame(slice, file, offset);
  openFrame(slice, file, offset);
  return copyOut(slice.bytes, slice.start, slice.end);
}

/** Checks the frame in `slice`, and leaves its CRC out of that. */
export function checkFrame(slice: BlockSlice, file: string, offset: number): void {
  slice.end -= CRC_BYTES;
  const { bytes, start, end } = slice;
  if (end <= start || crc32(bytes, start, end) !== bytes.readUInt32LE(end)) {
    throw corrupted(file, offset, "a block does not match its checksum");
  }
}

/**
 * Moves `slice` from a checked frame to its block, which lasts until the next call. Returns whether that was
 * compressed.
 */
export function openFrame(slice: BlockSlice, file: string, offset: number): boolean {
  if (!isCompressed(slice, file, offset)) return false;
  try {
    decompress(slice);
    return true;
  } catch (error) {
    throw undecodable(error, file, offset);
  }
}

/** The size of the block in a checked frame, as far as its first bytes tell. */
export function blockBytes({ bytes, start, end }: BlockSlice): number {
  return bytes[start] === SNAPPY && end - start > 8
    ? sizes.reset(bytes, start + 1, end).varint()
    : end - start - 1;
}

/** Like `openFrame`, for a large block. It gets a buffer of its own, which is filled a part at a time. */
export function openFrameInParts(slice: BlockSlice, file: string, offset: number): PartialBytes {
  if (!isCompressed(slice, file, offset)) {
    return { bytes: slice.bytes.subarray(slice.start, slice.end), fill: () => true };
  }
  const guarded = <T>(step: () => T): T => {
    try {
      return step();
    } catch (error) {
      throw undecodable(error, file, offset);
    }
  };
  const decompression = guarded(() => new Decompression(slice));
  return {
    bytes: decompression.bytes,
    fill: (count) => guarded(() => decompression.advance(count)),
  };
}

/** Also moves `slice` past the codec. */
function isCompressed(slice: BlockSlice, file: string, offset: number): boolean {
  const codec = slice.bytes[slice.start++];
  if (codec !== PLAIN && codec !== SNAPPY)
    throw corrupted(file, offset, `a block has the unknown codec ${codec}`);
  return codec === SNAPPY;
}

function undecodable(error: unknown, file: string, offset: number): Error {
  return corrupted(file, offset, `a block cannot be decompressed (${(error as Error).message})`);
}
