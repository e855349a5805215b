import { keyAfter, LIMITS, prefixEnd } from "@cairnkv/contract";

/** Level's range options. `gte` wins over `gt`, and `lte` over `lt`. */
export interface LevelRange {
  gt?: Buffer;
  gte?: Buffer;
  lt?: Buffer;
  lte?: Buffer;
}

/** Stored keys from `start` up to, but without, `end`. */
export interface StoredRange {
  start: Buffer;
  end: Buffer | undefined;
}

const EMPTY = Buffer.alloc(0);
const NOTHING: StoredRange = { start: Buffer.of(0), end: Buffer.of(0) };

/**
 * A stored key is the prefix and then Level's key, unchanged, with one exception. Cairn has no empty key, so
 * a key of nothing but zero bytes, the empty one included, gets one zero byte more:
 *
 *     Level    (empty)   00      00 00      00 01   61
 *     stored   00        00 00   00 00 00   00 01   61
 *
 * Those keys sort below all others and by their length, so the order holds and no two keys meet.
 */
export class KeyLayout {
  readonly #prefix: Buffer;

  constructor(prefix: Buffer) {
    this.#prefix = prefix;
  }

  encode(key: Buffer): Buffer {
    const own = isAllZeros(key) ? keyAfter(key) : key;
    return this.#prefix.length === 0 ? own : Buffer.concat([this.#prefix, own]);
  }

  decode(stored: Buffer): Buffer {
    const key = stored.subarray(this.#prefix.length);
    return isAllZeros(key) ? key.subarray(1) : key;
  }

  range({ gt, gte, lt, lte }: LevelRange): StoredRange {
    const start = storableFrom(this.encode(gte ?? (gt ? keyAfter(gt) : EMPTY)));
    if (start === undefined) return NOTHING;
    const above = lte ? keyAfter(lte) : lt;
    return { start, end: above ? storableFrom(this.encode(above)) : prefixEnd(this.#prefix) };
  }

  /** What is left of a range after a seek. Level ends an iterator whose target is outside its range. */
  rangeFrom(range: LevelRange, target: Buffer, reverse: boolean): StoredRange {
    if (!holds(range, target)) return NOTHING;
    return this.range(reverse ? { ...range, lte: target } : { ...range, gte: target });
  }
}

export function copyOfRange({ gt, gte, lt, lte }: LevelRange): LevelRange {
  const copy = (bound: Buffer | undefined) => bound && Buffer.from(bound);
  return { gt: copy(gt), gte: copy(gte), lt: copy(lt), lte: copy(lte) };
}

function isAllZeros(key: Buffer): boolean {
  return key.every((byte) => byte === 0);
}

/** The lowest key at or above `bound` that is short enough to store. Cairn refuses a longer bound. */
function storableFrom(bound: Buffer): Buffer | undefined {
  return bound.length <= LIMITS.keyBytes ? bound : prefixEnd(bound.subarray(0, LIMITS.keyBytes));
}

function holds({ gt, gte, lt, lte }: LevelRange, key: Buffer): boolean {
  const fromLower = gte ? key.compare(gte) >= 0 : !gt || key.compare(gt) > 0;
  const toUpper = lte ? key.compare(lte) <= 0 : !lt || key.compare(lt) < 0;
  return fromLower && toUpper;
}
