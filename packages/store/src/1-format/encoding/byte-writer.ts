import { copyBytes, copyOut } from "./bytes.js";
import { takeBuffer } from "./spare-buffers.js";

const VARINT_BYTES_MAX = 8;
/** A writer that one huge value has grown gives the memory back. */
const RETAINED_BYTES_MAX = 1024 * 1024;

/** A buffer that grows. Integers are little-endian; a varint has 7 bits a byte, low bits first. */
export class ByteWriter {
  bytes: Buffer;
  length = 0;
  readonly #initialBytes: number;

  constructor(initialBytes = 256) {
    this.#initialBytes = initialBytes;
    this.bytes = takeBuffer(initialBytes);
  }

  /** Returns what has been written, in a buffer of its own, and starts afresh. */
  take(): Buffer {
    const { bytes, length } = this;
    // A buffer that has grown to hold them is handed over, which spares a copy.
    const handsOver = bytes.length > this.#initialBytes && length > bytes.length * 0.75;
    if (handsOver) this.bytes = Buffer.allocUnsafeSlow(this.#initialBytes);
    this.reset();
    return handsOver ? bytes.subarray(0, length) : copyOut(bytes, 0, length);
  }

  /** Valid until the next write. */
  view(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  reset(): void {
    this.length = 0;
    if (this.bytes.length > RETAINED_BYTES_MAX) this.bytes = Buffer.allocUnsafeSlow(this.#initialBytes);
  }

  byte(value: number): void {
    this.reserve(1);
    this.bytes[this.length++] = value;
  }

  uint16(value: number): void {
    this.reserve(2);
    this.length = this.bytes.writeUInt16LE(value, this.length);
  }

  uint32(value: number): void {
    this.reserve(4);
    this.length = this.bytes.writeUInt32LE(value, this.length);
  }

  /** Any whole number from 0 to 2^53 - 1. */
  varint(value: number): void {
    this.reserve(VARINT_BYTES_MAX);
    const { bytes } = this;
    let at = this.length;
    let rest = value;
    for (; rest > 0x7fffffff; rest = Math.floor(rest / 128)) bytes[at++] = (rest & 0x7f) | 0x80;
    for (; rest > 0x7f; rest >>>= 7) bytes[at++] = (rest & 0x7f) | 0x80;
    bytes[at++] = rest;
    this.length = at;
  }

  raw(source: Uint8Array, start = 0, end: number = source.length): void {
    this.reserve(end - start);
    copyBytes(source, start, end, this.bytes, this.length);
    this.length += end - start;
  }

  /** A varint length, then the bytes. */
  sized(source: Uint8Array, start = 0, end: number = source.length): void {
    this.varint(end - start);
    this.raw(source, start, end);
  }

  /** Makes room for so many more bytes. */
  reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const grown = Buffer.allocUnsafeSlow(Math.max(this.length + count, this.bytes.length * 2));
    this.bytes.copy(grown, 0, 0, this.length);
    this.bytes = grown;
  }
}

export function varintBytes(value: number): number {
  let count = 1;
  for (let limit = 128; value >= limit; limit *= 128) count++;
  return count;
}
