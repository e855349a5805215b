const FIRST_SLOTS = 1 << 12;
/** 64 MiB, which holds six million keys. */
const SLOTS_MAX = 1 << 23;
const LOAD_MAX = 0.75;

/**
 * Tells which keys came before, in bounded memory, by 64-bit fingerprints. Two keys may share one, with
 * odds of one in a million when it is full. That would miscount by one, or cut one key's imported history
 * short; no value depends on the answer.
 */
export class SeenKeys {
  /** Once full it learns no more keys, so it may miss repeats. */
  full = false;

  readonly #slotsMax: number;
  /** Two words a slot. The second is never 0 in a slot that is taken. */
  #words: Int32Array;
  /** A number for each slot, once `mark` is used. */
  #marks: Uint32Array | undefined;
  #count = 0;

  constructor(slotsMax: number = SLOTS_MAX) {
    this.#slotsMax = slotsMax;
    this.#words = new Int32Array(2 * Math.min(FIRST_SLOTS, slotsMax));
  }

  /** Notes the key, and says whether it was known. */
  repeats(key: Buffer): boolean {
    const first = firstWord(key);
    const second = secondWord(key);
    if (this.#words[this.#find(first, second) + 1] !== 0) return true;
    const slots = this.#words.length / 2;
    if (this.#count >= slots * LOAD_MAX) {
      this.full = slots >= this.#slotsMax;
      if (this.full) return false;
      this.#grow();
    }
    this.#store(first, second);
    this.#count++;
    return false;
  }

  /** Notes the key with a number, which stops growing at 2^32 - 1. */
  mark(key: Buffer, mark: number): void {
    this.repeats(key);
    const slot = this.#slotOf(key);
    this.#marks ??= new Uint32Array(this.#words.length / 2);
    if (slot !== undefined) this.#marks[slot] = Math.min(mark, 0xffff_ffff);
  }

  markOf(key: Buffer): number | undefined {
    const slot = this.#slotOf(key);
    return slot === undefined ? undefined : this.#marks?.[slot];
  }

  #slotOf(key: Buffer): number | undefined {
    const at = this.#find(firstWord(key), secondWord(key));
    return this.#words[at + 1] === 0 ? undefined : at / 2;
  }

  /** The slot that holds the fingerprint, or the free one where it belongs. */
  #find(first: number, second: number): number {
    const words = this.#words;
    const mask = words.length - 2;
    let at = first & mask;
    while (words[at + 1] !== 0 && (words[at] !== first || words[at + 1] !== second)) at = (at + 2) & mask;
    return at;
  }

  /** Returns the slot. */
  #store(first: number, second: number): number {
    const at = this.#find(first, second);
    this.#words[at] = first;
    this.#words[at + 1] = second;
    return at / 2;
  }

  #grow(): void {
    const [words, marks] = [this.#words, this.#marks];
    this.#words = new Int32Array(words.length * 2);
    this.#marks = marks && new Uint32Array(words.length);
    for (let at = 0; at < words.length; at += 2) {
      if (words[at + 1] === 0) continue;
      const slot = this.#store(words[at], words[at + 1]);
      if (this.#marks && marks) this.#marks[slot] = marks[at / 2];
    }
  }
}

function firstWord(key: Buffer): number {
  return hash(key, 0x9e3779b1);
}

function secondWord(key: Buffer): number {
  return hash(key, 0x85ebca77) || 1;
}

/** A digest from `node:crypto` for each key would cost more than reading its row. */
function hash(key: Buffer, multiplier: number): number {
  let state = multiplier ^ key.length;
  for (let at = 0; at < key.length; at++) {
    state = Math.imul(state ^ key[at], multiplier);
    state ^= state >>> 15;
  }
  state = Math.imul(state, multiplier);
  return state ^ (state >>> 16);
}
