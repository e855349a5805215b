import { CairnError } from "@cairnkv/contract";
import { DAMAGE_ADVICE } from "../../0-base/errors.js";

const NO_BYTES: Buffer = Buffer.alloc(0);

/** For bytes that passed their checksum and still make no sense. */
export function malformed(reason: string): CairnError {
  return new CairnError("CORRUPTED", `Stored data is malformed: ${reason}. ${DAMAGE_ADVICE}`, {
    cause: reason,
  });
}

/** Reads what `ByteWriter` wrote, and never past `end`. One reader is reused for many ranges. */
export class ByteReader {
  bytes: Buffer;
  offset = 0;
  end: number;

  constructor(bytes: Buffer = NO_BYTES) {
    this.bytes = bytes;
    this.end = bytes.length;
  }

  get done(): boolean {
    return this.offset >= this.end;
  }

  reset(bytes: Buffer, start: number, end: number): this {
    this.bytes = bytes;
    this.offset = start;
    this.end = end;
    return this;
  }

  byte(): number {
    if (this.offset >= this.end) throw malformed("a record ends early");
    return this.bytes[this.offset++];
  }

  varint(): number {
    const first = this.byte();
    if (first < 0x80) return first;
    let value = first & 0x7f;
    for (let shift = 7; shift < 28; shift += 7) {
      const byte = this.byte();
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    let high = 0;
    for (let shift = 0; shift < 28; shift += 7) {
      const byte = this.byte();
      high |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value + high * 2 ** 28;
    }
    throw malformed("a number is too long");
  }

  /** Steps over `count` bytes, and returns where they start. */
  skip(count: number): number {
    const start = this.offset;
    if (count > this.end - start) throw malformed("a length passes the end of its record");
    this.offset = start + count;
    return start;
  }

  /** A view of the bytes that follow a varint length. */
  sized(): Buffer {
    const start = this.skip(this.varint());
    return this.bytes.subarray(start, this.offset);
  }
}
