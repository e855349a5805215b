/**
 * Raw Snappy, in AssemblyScript. `node scripts/generate.mjs` compiles it into `src/generated/snappy.ts`.
 *
 *     stream  = the decoded size (varint), elements
 *     element = a tag whose low two bits say: 0 a literal, else a copy with an offset of 1, 2 or 4 bytes
 *
 * Arguments are addresses in the module's memory, which `src/1-format/table/snappy.ts` lays out. Bytes are moved
 * 16 at a time, so up to 64 past the end of each range may be read or written.
 */

/** Where `expand` stopped in its input, and how much of a literal it had left there. */
export let stoppedAt: usize = 0;
export let literalLeft: u32 = 0;

/**
 * Decodes elements from `at` into `to`, until either reaches its end or the next element does not fit. Copies may
 * reach back to `floor`. It goes on with a literal of `literal` more bytes, if that is not 0. Returns the end of
 * the output, or 0 if a copy starts outside it.
 */
export function expand(at: usize, inputEnd: usize, floor: usize, to: usize, outputEnd: usize, literal: u32): usize {
  while (true) {
    if (literal > 0) {
      const count = min(literal, <u32>min(inputEnd - at, outputEnd - to));
      copyForward(to, at, count);
      at += count;
      to += count;
      literal -= count;
      if (literal > 0) break;
    }
    if (at >= inputEnd) break;
    const tag = <u32>load<u8>(at);
    const following = load<u32>(at, 1);
    const kind = tag & 3;
    let length = (tag >> 2) + 1;
    if (kind == 0) {
      // Lengths from 61 say how many bytes hold the real one.
      const lengthBytes = length > 60 ? length - 60 : 0;
      if (at + lengthBytes >= inputEnd) break;
      // The longest would wrap round to 0, and is too long either way.
      if (lengthBytes > 0) length = min(following & (~(<u32>0) >> (32 - 8 * lengthBytes)), 1 << 30) + 1;
      at += 1 + lengthBytes;
      literal = length;
      continue;
    }
    const offsetBytes = kind == 3 ? 4 : kind;
    let offset = following & (~(<u32>0) >> (32 - 8 * offsetBytes));
    if (kind == 1) {
      length = ((tag >> 2) & 7) + 4;
      offset |= (tag >> 5) << 8;
    }
    if (at + offsetBytes >= inputEnd || length > outputEnd - to) break;
    if (offset == 0 || offset > to - floor) return 0;
    if (offset >= 16) copyForward(to, to - offset, length);
    else repeat(to, offset, length);
    at += 1 + offsetBytes;
    to += length;
  }
  stoppedAt = at;
  literalLeft = literal;
  return to;
}

@inline
function copyForward(to: usize, from: usize, count: u32): void {
  v128.store(to, v128.load(from));
  for (let done: u32 = 16; done < count; done += 32) {
    v128.store(to + done, v128.load(from + done));
    v128.store(to + done, v128.load(from + done, 16), 16);
  }
}

/** A copy that overlaps its own output repeats it. Each step doubles the part that is right. */
@inline
function repeat(to: usize, offset: u32, count: u32): void {
  const from = to - offset;
  for (const end = to + count; to < end; to += to - from) {
    if (to - from >= 16) return copyForward(to, from, <u32>(end - to));
    v128.store(to, v128.load(from));
  }
}

/**
 * Encodes up to 64 KiB as elements, and returns the end of the output, which needs room for a sixth more than the
 * input. `table` is 32 KiB of scratch, for where each hash of four bytes was last seen.
 */
export function squeeze(start: usize, end: usize, to: usize, table: usize): usize {
  // A table of about the input's size is quick to clear, and stays in the processor's cache.
  const shift = <u32>min(max(clz(<u32>(end - start)) + 1, 18), 24);
  memory.fill(table, 0, 2 << (32 - shift));
  let pending = start;
  // The longer nothing matches, the larger its steps, so that it passes quickly over what cannot be compressed.
  let misses: u32 = 32;
  for (let at = start + 1; at + 4 <= end; ) {
    const word = load<u32>(at);
    const slot = table + 2 * ((word * 0x9e3779b1) >> shift);
    let from = start + load<u16>(slot);
    store<u16>(slot, <u16>(at - start));
    if (load<u32>(from) != word) {
      at += misses++ >> 5;
      continue;
    }
    // A step may have landed inside the match.
    while (at > pending && from > start && load<u8>(at - 1) == load<u8>(from - 1)) {
      at--;
      from--;
    }
    const length = matchLength(from, at, end);
    to = writeCopy(writeLiteral(to, pending, <u32>(at - pending)), <u32>(at - from), length);
    at += length;
    pending = at;
    misses = 32;
  }
  return writeLiteral(to, pending, <u32>(end - pending));
}

@inline
function matchLength(from: usize, at: usize, end: usize): u32 {
  const lengthMax = <u32>(end - at);
  let length: u32 = 0;
  let differing: u32 = 0;
  for (; length < lengthMax; length += 16) {
    differing = i8x16.bitmask(i8x16.ne(v128.load(from + length), v128.load(at + length)));
    if (differing != 0) break;
  }
  return min(length + ctz(differing), lengthMax);
}

@inline
function writeLiteral(to: usize, from: usize, length: u32): usize {
  if (length == 0) return to;
  const lengthBytes: u32 = length <= 60 ? 0 : length <= 256 ? 1 : 2;
  store<u8>(to, (lengthBytes == 0 ? length - 1 : 59 + lengthBytes) << 2);
  store<u16>(to, length - 1, 1);
  copyForward(to + 1 + lengthBytes, from, length);
  return to + 1 + lengthBytes + length;
}

@inline
function writeCopy(to: usize, offset: u32, length: u32): usize {
  while (length >= 12 || (length > 0 && (length < 4 || offset >= 2048))) {
    const part = min(length, 64);
    store<u32>(to, ((part - 1) << 2) | 2 | (offset << 8));
    to += 3;
    length -= part;
  }
  if (length == 0) return to;
  store<u16>(to, ((length - 4) << 2) | 1 | ((offset >> 8) << 5) | ((offset & 255) << 8));
  return to + 2;
}
