/**
 * Decodes raw Snappy. The library that encodes it gives each result a new buffer, which costs a point read
 * more than all its other steps together, so this decodes into one that it keeps.
 *
 *     stream  = the decoded size (varint), elements
 *     element = a tag whose low two bits say: 0 a literal, else a copy with an offset of 1, 2 or 4 bytes
 */
import { ByteReader } from "../encoding/byte-reader.js";
import { copyBytes } from "../encoding/bytes.js";
import type { BlockSlice } from "./block-cursor.js";

/** The longest copy gives 64 bytes for 3, so a larger claim is false and must not be allocated. */
const EXPANSION_MAX = 22;
/** Words are read and written whole, so they may pass the end by this much. */
const SLACK_BYTES = 8;
/** Up to here, a loop over words beats a native copy. */
const WORD_COPY_BYTES_MAX = 128;

const kept: Buffer = Buffer.allocUnsafeSlow(128 * 1024);
const keptWords: DataView = new DataView(kept.buffer);
const reader: ByteReader = new ByteReader();

/** The size that the stream in `slice` claims to decode to. */
function decompressedBytes({ bytes, start, end }: BlockSlice): number {
  const size = reader.reset(bytes, start, end).varint();
  if (size > (end - reader.offset) * EXPANSION_MAX) throw new RangeError(`it claims ${size} bytes`);
  return size;
}

/** Moves `slice` from a stream to what it decodes to, which lasts until the next call. Throws on a bad stream. */
export function decompress(slice: BlockSlice): void {
  const decompression = new Decompression(slice, kept);
  decompression.advance(Number.POSITIVE_INFINITY);
  slice.set(decompression.bytes, decompression.start, decompression.end);
}

/** Decodes a stream, in as many steps as its user likes, to `bytes[start..end]`. */
export class Decompression {
  /** The input lies in front of the output, so that one loop copies from either. */
  readonly bytes: Buffer;
  readonly start: number;
  readonly end: number;
  /** The next element, and the next byte of the output. */
  at = 0;
  to: number;

  /** It works in `room` if that is large enough. */
  constructor(stream: BlockSlice, room?: Buffer) {
    const size = decompressedBytes(stream);
    this.start = stream.end - reader.offset;
    this.to = this.start;
    this.end = this.start + size;
    const needed = this.end + SLACK_BYTES;
    this.bytes = room !== undefined && needed <= room.length ? room : Buffer.allocUnsafeSlow(needed);
    copyBytes(stream.bytes, reader.offset, stream.end, this.bytes, 0);
    reader.reset(kept, 0, 0);
  }

  /** Decodes at least this many more bytes, or all the rest. Returns whether it has come to the end. */
  advance(count: number): boolean {
    const { bytes, end } = this;
    expand(this, bytes === kept ? keptWords : new DataView(bytes.buffer), Math.min(this.to + count, end + 1));
    if (this.at < this.start) return false;
    if (this.to < end) throw new RangeError("it ends early");
    return true;
  }
}

function expand(decompression: Decompression, words: DataView, toMax: number): void {
  const { bytes, start, end } = decompression;
  let { at, to } = decompression;
  while (at < start && to < toMax) {
    const tag = bytes[at++];
    const kind = tag & 3;
    let length = (tag >>> 2) + 1;
    let from: number;
    if (kind === 0) {
      // Lengths from 61 say how many bytes hold the real one.
      const count = length - 60;
      if (count > 0) {
        length = ((words.getUint32(at, true) << (32 - 8 * count)) >>> (32 - 8 * count)) + 1;
        at += count;
      }
      from = at;
      at += length;
    } else {
      if (kind === 1) length = ((tag >>> 2) & 7) + 4;
      if (kind === 1) from = to - (((tag >>> 5) << 8) | bytes[at]);
      else from = to - (kind === 2 ? words.getUint16(at, true) : words.getUint32(at, true));
      at += kind === 3 ? 4 : kind;
      if (from < start || from === to) throw new RangeError("a copy starts outside what is decoded");
    }
    if (at > start || length > end - to) throw new RangeError("an element passes the end");

    if (length > WORD_COPY_BYTES_MAX) bytes.copyWithin(to, from, from + length);
    // A copy may overlap its own output, and then repeats it.
    else if (to - from < 4) for (let done = 0; done < length; done++) bytes[to + done] = bytes[from + done];
    else
      for (let done = 0; done < length; done += 4)
        words.setInt32(to + done, words.getInt32(from + done, true), true);
    to += length;
  }
  decompression.at = at;
  decompression.to = to;
}
