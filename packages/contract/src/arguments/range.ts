import type { KeyRange } from "../backend.js";
import { LIMITS } from "../limits.js";
import { EMPTY, toBytes, tooLarge } from "./bytes.js";
import { checkOption, wholeNumber } from "./options.js";

const ZERO_BYTE: Buffer = Buffer.of(0);

export interface Bounds {
  prefix?: unknown;
  suffix?: unknown;
  start?: unknown;
  end?: unknown;
  after?: unknown;
  reverse?: boolean | undefined;
}

/** How the bounds of one kind of key become bytes. */
export interface BoundFormat {
  /** `base`, and then the bound. `name` is for the error. */
  encode(base: Buffer, bound: unknown, name: string): Buffer;
  /** The lowest key above all that match an encoded `prefix` option. */
  prefixEnd(prefix: Buffer): Buffer | undefined;
}

const BYTE_BOUNDS: BoundFormat = {
  encode: (base, bound, name) => Buffer.concat([base, toBytes(name, bound)]),
  prefixEnd,
};

/** The lowest key above `key`. */
export function keyAfter(key: Buffer): Buffer {
  return Buffer.concat([key, ZERO_BYTE]);
}

/** The lowest key above all that start with `prefix`. There is none when it is all 0xff. */
export function prefixEnd(prefix: Buffer): Buffer | undefined {
  const last = prefix.findLastIndex((byte) => byte !== 0xff);
  if (last < 0) return undefined;
  const end = Buffer.from(prefix.subarray(0, last + 1));
  end[last]++;
  return end;
}

/** Folds every bound into one interval of whole keys. `base` is a collection's prefix. */
export function toRange(base: Buffer, bounds: Bounds, format: BoundFormat = BYTE_BOUNDS): KeyRange {
  const bound = (name: "prefix" | "start" | "end" | "after"): Buffer | undefined => {
    if (bounds[name] === undefined) return undefined;
    const bytes = format.encode(base, bounds[name], name);
    if (bytes.length > LIMITS.keyBytes) throw tooLarge(name, bytes.length, LIMITS.keyBytes);
    return bytes;
  };
  const prefix = bound("prefix");
  const after = bound("after");

  // A key equal to a collection's prefix would be empty inside it, so it is not a member.
  let start = base.length === 0 ? EMPTY : keyAfter(base);
  for (const lower of [prefix, bound("start")]) {
    if (lower !== undefined && lower.compare(start) > 0) start = lower;
  }
  const end = lowerEnd(prefix === undefined ? prefixEnd(base) : format.prefixEnd(prefix), bound("end"));
  const suffix = bounds.suffix === undefined ? EMPTY : toBytes("suffix", bounds.suffix);
  const range = suffix.length === 0 ? { start, end } : { start, end, suffix, suffixFrom: base.length };
  return checkRange(after === undefined ? range : rangeAfter(range, after, bounds.reverse === true));
}

/** What is left of a range past `key`, in the direction of travel. It is never more than the range. */
export function rangeAfter(range: KeyRange, key: Buffer, reverse: boolean): KeyRange {
  if (reverse) return { ...range, end: lowerEnd(range.end, key) };
  return key.compare(range.start) < 0 ? range : { ...range, start: keyAfter(key) };
}

function lowerEnd(one: Buffer | undefined, other: Buffer | undefined): Buffer | undefined {
  return one === undefined || (other !== undefined && other.compare(one) < 0) ? other : one;
}

export function checkRange(range: KeyRange): KeyRange {
  for (const name of ["start", "end", "suffix"] as const) {
    const length = range[name]?.length ?? 0;
    // The bound just past the longest key is one byte longer than it.
    const limit = name === "suffix" ? LIMITS.keyBytes : LIMITS.keyBytes + 1;
    if (length > limit) throw tooLarge(name, length, LIMITS.keyBytes);
  }
  checkOption("suffixFrom", range.suffixFrom, wholeNumber(0, LIMITS.keyBytes));
  return range;
}

export function rangeBytes({ start, end, suffix }: KeyRange): number {
  return start.length + (end?.length ?? 0) + (suffix?.length ?? 0);
}

export function rangeHolds({ start, end, suffix, suffixFrom = 0 }: KeyRange, key: Buffer): boolean {
  if (key.compare(start) < 0 || (end !== undefined && key.compare(end) >= 0)) return false;
  if (suffix === undefined) return true;
  const at = key.length - suffix.length;
  return at >= suffixFrom && suffix.compare(key, at) === 0;
}
