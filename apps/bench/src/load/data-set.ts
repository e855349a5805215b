import { Random } from "./random.js";

export interface DataShape {
  /** How many are preloaded. */
  keys: number;
  valueBytes: number;
}

export const VALUE_BYTES = 100;

const HEX: Uint8Array = Buffer.from("0123456789abcdef");
const LETTERS: Uint8Array = Buffer.from("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_");
/** Far more than a compressed block holds, so that no store gains from values that repeat. */
const POOL_BYTES: number = 2 * 1024 * 1024;
const WHOLE_CHECK_EVERY = 16;

/**
 * 16 bytes. Multiplying by an odd number modulo 2^32 never repeats, and scatters the order. One call
 * of `fromCharCode` gives a flat string, which a contender would otherwise pay to flatten.
 */
export function keyAt(index: number): string {
  const bits = Math.imul(index, 0x9e3779b1);
  // biome-ignore format: the first line spells "user0000", and each of the others four hex digits
  return String.fromCharCode(
    117, 115, 101, 114, 48, 48, 48, 48,
    HEX[bits >>> 28], HEX[(bits >>> 24) & 15], HEX[(bits >>> 20) & 15], HEX[(bits >>> 16) & 15],
    HEX[(bits >>> 12) & 15], HEX[(bits >>> 8) & 15], HEX[(bits >>> 4) & 15], HEX[bits & 15],
  );
}

/** A value's first two and last two bytes, which tell it from nearly all others. */
export function markOf(value: Uint8Array): number {
  const end = value.length;
  return value[0] | (value[1] << 7) | (value[end - 2] << 14) | (value[end - 1] << 21);
}

/** The value of every key. They are made beforehand, so that a timed operation only looks one up. */
export class DataSet {
  readonly keys: number;
  readonly #valueBytes: number;
  readonly #values: Buffer[];
  readonly #marks: Int32Array;
  #checks = 0;

  constructor({ keys, valueBytes }: DataShape) {
    this.keys = keys;
    this.#valueBytes = valueBytes;
    const random = new Random(valueBytes);
    const half = Math.ceil(valueBytes / 2);
    // Random text that repeats once, so it compresses by about half.
    this.#values = Array.from({ length: Math.ceil(POOL_BYTES / valueBytes) }, () => {
      const value = Buffer.allocUnsafe(valueBytes);
      for (let at = 0; at < half; at++) value[at] = LETTERS[random.below(LETTERS.length)];
      return value.copyWithin(half, 0, half);
    });
    this.#marks = Int32Array.from(this.#values, markOf);
  }

  valueAt(index: number): Buffer {
    return this.#values[index % this.#values.length];
  }

  /** Checks the length and the mark of every value, and all the bytes of one in 16. */
  check(index: number, value: Uint8Array | null | undefined): void {
    const slot = index % this.#values.length;
    const right =
      value?.length === this.#valueBytes &&
      markOf(value) === this.#marks[slot] &&
      (this.#checks++ % WHOLE_CHECK_EVERY !== 0 || this.#values[slot].equals(value));
    if (!right) throw new Error(`The key ${keyAt(index)} has ${value ? "a wrong" : "no"} value.`);
  }

  /** What the marks of the first `count` keys add up to, modulo 2^32. */
  markSum(count: number): number {
    let sum = 0;
    for (let index = 0; index < count; index++) sum = (sum + this.#marks[index % this.#marks.length]) | 0;
    return sum;
  }
}
