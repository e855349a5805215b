/**
 * How a block lies in a table file.
 *
 *     frame = codec (1 byte: 0 plain, 1 Snappy), contents, CRC-32 of both (4 bytes)
 */
import { crc32 } from "@cairnkv/wal";
import { snappyCompressor, snappyUncompressor } from "hysnappy";
import { ByteReader } from "../encoding/byte-reader.js";
import type { ByteWriter } from "../encoding/byte-writer.js";
import { asBuffer } from "../encoding/bytes.js";
import { corrupted } from "../errors.js";

const PLAIN = 0;
const SNAPPY = 1;
const CRC_BYTES = 4;
/** Snappy's longest copy gives 64 bytes for 3, so a larger claim is false and must not be allocated. */
const EXPANSION_MAX = 22;

// Each holds WebAssembly memory the size of the largest block it has seen, and nothing between calls.
let compress: ReturnType<typeof snappyCompressor> | undefined;
let uncompress: ReturnType<typeof snappyUncompressor> | undefined;

export function writeFrame(output: ByteWriter, block: Buffer, compression: boolean): void {
  const start = output.length;
  compress ??= compression ? snappyCompressor() : undefined;
  const compressed = compression ? compress?.(block) : undefined;
  // A saving of under an eighth is not worth what every read would pay for it.
  const worthwhile = compressed !== undefined && compressed.length < block.length * 0.875;
  output.byte(worthwhile ? SNAPPY : PLAIN);
  output.raw(worthwhile ? compressed : block);
  output.uint32(crc32(output.bytes, start, output.length));
}

/** Checks the frame in the first `length` bytes, and returns its block in a buffer of its own. */
export function readFrame(bytes: Buffer, length: number, file: string, offset: number): Buffer {
  const end = length - CRC_BYTES;
  if (end < 1 || crc32(bytes, 0, end) !== bytes.readUInt32LE(end)) {
    throw corrupted(file, offset, "a block does not match its checksum");
  }
  const contents = bytes.subarray(1, end);
  if (bytes[0] === PLAIN) return Buffer.from(contents);
  if (bytes[0] !== SNAPPY) throw corrupted(file, offset, `a block has the unknown codec ${bytes[0]}`);
  try {
    const size = new ByteReader(contents).varint();
    if (size > contents.length * EXPANSION_MAX) throw new RangeError(`it claims ${size} bytes`);
    uncompress ??= snappyUncompressor();
    return asBuffer(uncompress(contents, size));
  } catch (error) {
    uncompress = undefined;
    throw corrupted(file, offset, `a block cannot be decompressed (${(error as Error).message})`);
  }
}
