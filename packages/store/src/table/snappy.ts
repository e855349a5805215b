/**
 * Decodes raw Snappy. The library that encodes it gives each result a new buffer, which costs a point read
 * more than all its other steps together, so this decodes into one that it keeps.
 *
 *     stream  = the decoded size (varint), elements
 *     element = a tag whose low two bits say: 0 a literal, else a copy with an offset of 1, 2 or 4 bytes
 */
import { ByteReader } from "../encoding/byte-reader.js";
import { copyBytes } from "../encoding/bytes.js";
import type { BlockSlice } from "./frame.js";

/** The longest copy gives 64 bytes for 3, so a larger claim is false and must not be allocated. */
const EXPANSION_MAX = 22;
/** Words are read and written whole, so they may pass the end by this much. */
const SLACK_BYTES = 8;
/** Up to here, a loop over words beats a native copy. */
const WORD_COPY_BYTES_MAX = 128;

const kept: Buffer = Buffer.allocUnsafeSlow(128 * 1024);
const keptWords: DataView = new DataView(kept.buffer);
const reader: ByteReader = new ByteReader();

/** Moves `slice` from a stream to what it decodes to, which lasts until the next call. Throws on a bad stream. */
export function decompress(slice: BlockSlice): void {
  const size = reader.reset(slice.bytes, slice.start, slice.end).varint();
  const inputBytes = slice.end - reader.offset;
  if (size > inputBytes * EXPANSION_MAX) throw new RangeError(`it claims ${size} bytes`);
  // The input lies in front of the output, so that one loop copies from either.
  const end = inputBytes + size;
  const bytes = end + SLACK_BYTES <= kept.length ? kept : Buffer.allocUnsafeSlow(end + SLACK_BYTES);
  copyBytes(slice.bytes, reader.offset, slice.end, bytes, 0);
  reader.reset(kept, 0, 0);
  expand(bytes, bytes === kept ? keptWords : new DataView(bytes.buffer), inputBytes, end);
  slice.set(bytes, inputBytes, end);
}

/** Decodes the elements before `start` into the bytes from there to `end`. */
function expand(bytes: Buffer, words: DataView, start: number, end: number): void {
  let at = 0;
  let to = start;
  while (at < start) {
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
  if (to < end) throw new RangeError("it ends early");
}
