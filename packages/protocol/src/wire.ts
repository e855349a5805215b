/** The reader and writer under the generated code. They keep 64-bit fields as numbers, without BigInt. */
import { TextDecoder } from "node:util";
import { BinaryReader as BaseReader, BinaryWriter as BaseWriter } from "@bufbuild/protobuf/wire";

export const EMPTY: Buffer = Buffer.alloc(0);

/**
 * Two bytes on the wire can ask for an object of hundreds, so a message's size alone does not bound its
 * memory. The largest transaction needs 700,000.
 */
const OBJECTS_MAX = 750_000;
/** Up to here a loop copies faster than a native call does. */
const SHORT_COPY_BYTES = 48;
const SPARE_BYTES_MAX = 1024 * 1024;
const LOW_BITS = 2 ** 28;

/** The library would look for global text codecs, which jest's jsdom lacks. A leading U+FEFF is part of the text. */
const LENIENT = new TextDecoder("utf-8", { ignoreBOM: true });
const STRICT = new TextDecoder("utf-8", { ignoreBOM: true, fatal: true });
const decodeUtf8 = (bytes: Uint8Array, strict?: boolean): string => (strict ? STRICT : LENIENT).decode(bytes);
const encodeUtf8 = (text: string): Uint8Array<ArrayBuffer> => Buffer.from(text);

export class BinaryReader extends BaseReader {
  readonly #bytes: Uint8Array;
  #objects = 0;

  constructor(bytes: Uint8Array) {
    super(bytes, decodeUtf8);
    this.#bytes = bytes;
  }

  countObject(): void {
    if (++this.#objects > OBJECTS_MAX) throw new RangeError(`the message has over ${OBJECTS_MAX} parts`);
  }

  /** A value above 2^53 - 1 is rounded, and stays above it, so that its own request can be refused. */
  uint64Number(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 70; scale *= 128) {
      if (this.pos >= this.len) throw new RangeError("premature EOF");
      const byte = this.#bytes[this.pos++];
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw new RangeError("invalid varint");
  }

  int64Number(): number {
    return Number(this.int64());
  }

  sint64Number(): number {
    return Number(this.sint64());
  }

  /** A copy, since a view would keep its whole message alive. */
  ownBytes(): Buffer {
    const length = this.uint32();
    const start = this.pos;
    if (length > this.len - start) throw new RangeError("premature EOF");
    if (length === 0) return EMPTY;
    this.countObject();
    this.pos += length;
    const source = this.#bytes;
    const copy = Buffer.allocUnsafe(length);
    if (length > SHORT_COPY_BYTES) copy.set(new Uint8Array(source.buffer, source.byteOffset + start, length));
    else for (let index = 0; index < length; index++) copy[index] = source[start + index];
    return copy;
  }
}

export class BinaryWriter extends BaseWriter {
  static #spare: BinaryWriter | undefined;

  /** The last one that finished, if there is one, since a new one must grow its buffer step by step. */
  static take(): BinaryWriter {
    const writer = BinaryWriter.#spare ?? new BinaryWriter(encodeUtf8);
    BinaryWriter.#spare = undefined;
    return writer;
  }

  override uint64(value: string | number | bigint): this {
    if (typeof value !== "number" || !Number.isSafeInteger(value) || value < 0) return super.uint64(value);
    if (value < LOW_BITS) return this.uint32(value);
    // The first four bytes of the varint, each with its continuation bit, and then the rest.
    const low = value % LOW_BITS;
    const spread = (low & 0x7f) | ((low & 0x3f80) << 1) | ((low & 0x1fc000) << 2) | ((low & 0xfe00000) << 3);
    return this.fixed32((spread | 0x80808080) >>> 0).uint32((value - low) / LOW_BITS);
  }

  /** Nothing may use the writer afterwards. */
  toBuffer(): Buffer {
    const bytes = this.finish();
    if (bytes.length <= SPARE_BYTES_MAX) BinaryWriter.#spare = this;
    // V8 keeps a tiny array on its heap, and moving it off costs more than a copy.
    return bytes.length <= 64
      ? Buffer.from(bytes)
      : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }
}
