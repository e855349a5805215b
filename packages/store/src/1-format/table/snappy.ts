/**
 * Compresses and decompresses blocks through `wasm/snappy.as`. Its memory has a fixed size, so a large block
 * passes through it a part at a time. Cairn has never written a copy that reaches back over 64 KiB, and a
 * large block with one is refused.
 */
import { SNAPPY_WASM } from "../../generated/snappy.js";
import { ByteReader } from "../encoding/byte-reader.js";
import type { ByteWriter } from "../encoding/byte-writer.js";
import { copyBytes } from "../encoding/bytes.js";
import type { BlockSlice } from "./block-cursor.js";

interface Kernel {
  expand(at: number, inputEnd: number, floor: number, to: number, outputEnd: number, literal: number): number;
  squeeze(start: number, end: number, to: number, table: number): number;
  readonly stoppedAt: { readonly value: number };
  readonly literalLeft: { readonly value: number };
}

/** Node's types leave it out. */
declare const WebAssembly: {
  Memory: new (pages: { initial: number; maximum: number }) => { buffer: ArrayBuffer };
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Kernel };
};

const PAGE_BYTES: number = 64 * 1024;
/** How far back a copy reaches, and so how much is compressed at once. */
const WINDOW_BYTES: number = PAGE_BYTES;
const PART_BYTES: number = 2 * PAGE_BYTES;
/** The longest copy gives 64 bytes for 3, so a larger claim is false and must not be allocated. */
const EXPANSION_MAX = 22;
const COPY_BYTES_MAX = 64;

/** Addresses. Each area has a page to spare, since the kernel passes the end of a range. */
const TABLE = 0;
const INPUT: number = PAGE_BYTES;
const OUTPUT: number = INPUT + PART_BYTES + PAGE_BYTES;
/** Only `decompress` writes here, so its result outlasts the other calls. */
const BLOCK: number = OUTPUT + WINDOW_BYTES + PART_BYTES + PAGE_BYTES;
const PAGES: number = (BLOCK + PART_BYTES + PAGE_BYTES) / PAGE_BYTES;

const reader: ByteReader = new ByteReader();
let loaded: { kernel: Kernel; bytes: Buffer } | undefined;

function load(): NonNullable<typeof loaded> {
  const memory = new WebAssembly.Memory({ initial: PAGES, maximum: PAGES });
  const module = new WebAssembly.Module(Buffer.from(SNAPPY_WASM, "base64"));
  loaded = {
    kernel: new WebAssembly.Instance(module, { env: { memory } }).exports,
    bytes: Buffer.from(memory.buffer),
  };
  return loaded;
}

/** Adds the block's stream to `output`. */
export function compress(block: Buffer, output: ByteWriter): void {
  const { length } = block;
  const { kernel, bytes } = loaded ?? load();
  output.varint(length);
  for (let start = 0; start < length; start += WINDOW_BYTES) {
    const count = Math.min(WINDOW_BYTES, length - start);
    copyBytes(block, start, start + count, bytes, INPUT);
    output.raw(bytes, OUTPUT, kernel.squeeze(INPUT, INPUT + count, OUTPUT, TABLE));
  }
}

/** Moves `slice` from a stream to what it decodes to, which lasts until the next call. Throws on a bad stream. */
export function decompress(slice: BlockSlice): void {
  const size = openStream(slice);
  const inputBytes = slice.end - reader.offset;
  if (size > PART_BYTES || inputBytes > PART_BYTES) {
    const decompression = new Decompression(slice);
    decompression.advance(Number.POSITIVE_INFINITY);
    slice.set(decompression.bytes, 0, size);
    return;
  }
  const { kernel, bytes } = loaded ?? load();
  copyBytes(slice.bytes, reader.offset, slice.end, bytes, INPUT);
  const end = kernel.expand(INPUT, INPUT + inputBytes, BLOCK, BLOCK, BLOCK + size, 0);
  if (end === 0) throw outside();
  checkEnd(INPUT + inputBytes - kernel.stoppedAt.value, kernel.literalLeft.value, BLOCK + size - end);
  slice.set(bytes, BLOCK, end);
}

/** Decodes a stream into a buffer of its own, in as many steps as its user likes. */
export class Decompression {
  readonly bytes: Buffer;
  /** How many of them have been decoded. */
  length = 0;
  readonly #input: Buffer;
  #read = 0;
  #literalLeft = 0;

  constructor(stream: BlockSlice) {
    this.bytes = Buffer.allocUnsafeSlow(openStream(stream));
    this.#input = Buffer.from(stream.bytes.subarray(reader.offset, stream.end));
  }

  /** Decodes at least this many more bytes, or all the rest. Returns whether it has come to the end. */
  advance(count: number): boolean {
    const { kernel, bytes: memory } = loaded ?? load();
    const { bytes } = this;
    const to = OUTPUT + WINDOW_BYTES;
    for (const wanted = this.length + count; this.length < wanted; ) {
      const known = Math.min(this.length, WINDOW_BYTES);
      const room = Math.min(bytes.length - this.length, wanted - this.length + COPY_BYTES_MAX, PART_BYTES);
      bytes.copy(memory, to - known, this.length - known, this.length);
      const inputBytes = this.#input.copy(memory, INPUT, this.#read, this.#read + PART_BYTES);
      const end = kernel.expand(INPUT, INPUT + inputBytes, to - known, to, to + room, this.#literalLeft);
      if (end === 0) throw outside();
      this.#read += kernel.stoppedAt.value - INPUT;
      this.#literalLeft = kernel.literalLeft.value;
      this.length += memory.copy(bytes, this.length, to, end);
      if (end > to && this.length < bytes.length) continue;
      checkEnd(this.#input.length - this.#read, this.#literalLeft, bytes.length - this.length);
      return true;
    }
    return false;
  }
}

/** Returns the size that the stream claims to decode to, and leaves `reader` at its first element. */
function openStream({ bytes, start, end }: BlockSlice): number {
  const size = reader.reset(bytes, start, end).varint();
  if (size > (end - reader.offset) * EXPANSION_MAX) throw new RangeError(`it claims ${size} bytes`);
  return size;
}

/** For when the kernel can go no further. */
function checkEnd(inputLeft: number, literalLeft: number, outputLeft: number): void {
  if (inputLeft > 0 || literalLeft > 0) throw new RangeError("an element passes the end");
  if (outputLeft > 0) throw new RangeError("it ends early");
}

function outside(): RangeError {
  return new RangeError("a copy starts outside what is decoded");
}
