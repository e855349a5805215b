const FIRST_SLOTS = 1 << 12;
/** 64 MiB, which holds six million keys. */
const SLOTS_MAX = 1 << 23;
const LOAD_MAX = 0.75;

/**
 * Tells which keys came before, in bounded memory, by 64-bit fingerprints. Two keys may share one, with
 * odds of one in a million when it is full. That would miscount by one; no write depends on the answer.
 */
export class SeenKeys {
  /** Once full it learns no more keys, so it may miss repeats. */
  full = false;

  readonly #slotsMax: number;
  /** Two words a slot. The second is never 0 in a slot that is taken. */
  #words: Int32Array;
  #count = 0;

  constructor(slotsMax: number = SLOTS_MAX) {
    this.#slotsMax = slotsMax;
    this.#words = new Int32Array(2 * Math.min(FIRST_SLOTS, slotsMax));
  }

  /** Notes the key, and says whether it was known. */
  repeats(key: Buffer): boolean {
    const first = hash(key, 0x9e3779b1);
    const second = hash(key, 0x85ebca77) || 1;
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

  /** The slot that holds the fingerprint, or the free one where it belongs. */
  #find(first: number, second: number): number {
    const words = this.#words;
    const mask = words.length - 2;
    let at = first & mask;
    while (words[at + 1] !== 0 && (words[at] !== first || words[at + 1] !== second)) at = (at + 2) & mask;
    return at;
  }

  #store(first: number, second: number): void {
    const at = this.#find(first, second);
    this.#words[at] = first;
    this.#words[at + 1] = second;
  }

  #grow(): void {
    const old = this.#words;
    this.#words = new Int32Array(old.length * 2);
    for (let at = 0; at < old.length; at += 2) if (old[at + 1] !== 0) this.#store(old[at], old[at + 1]);
  }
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
