import type { Fragment } from "../transport.js";
import { malformed } from "./checks.js";
import { PACKED_ENTRY_BYTES_MAX } from "./entries.js";

/** A primary's smallest batch. It bounds the number of an entry's parts. */
export const FRAGMENT_BYTES_MIN = 1024;

export function* fragmentsOf(bytes: Buffer, bytesMax: number): Generator<[Fragment, Buffer]> {
  if (bytes.length <= bytesMax) yield ["FULL", bytes];
  else {
    for (let at = 0; at < bytes.length; at += bytesMax) {
      const later = at + bytesMax < bytes.length ? "MIDDLE" : "LAST";
      yield [at === 0 ? "FIRST" : later, bytes.subarray(at, at + bytesMax)];
    }
  }
}

/** Joins an entry's fragments. One that is missing from the middle shows in the entry's length and CRC. */
export class Assembler {
  private parts: Buffer[] = [];
  private bytes = 0;

  get isPartway(): boolean {
    return this.parts.length > 0;
  }

  /** Returns the packed entries once they are whole. */
  add(fragment: Fragment, part: Buffer): Buffer | undefined {
    const opens = fragment === "FULL" || fragment === "FIRST";
    if (opens === this.isPartway) throw malformed("a fragment is missing");
    if (fragment === "FULL") return part;
    if (fragment !== "LAST" && part.length < FRAGMENT_BYTES_MIN) throw malformed("a fragment is too small");
    this.bytes += part.length;
    if (this.bytes > PACKED_ENTRY_BYTES_MAX) throw malformed("an entry is over 64 MiB");
    this.parts.push(part);
    if (fragment !== "LAST") return undefined;
    const whole = Buffer.concat(this.parts, this.bytes);
    this.clear();
    return whole;
  }

  clear(): void {
    this.parts = [];
    this.bytes = 0;
  }
}
