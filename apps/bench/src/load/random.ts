/** Xorshift: every contender draws the same numbers, in a few nanoseconds each. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  }

  /** From 0 up to, and without, 1. */
  fraction(): number {
    let state = this.#state;
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    this.#state = state;
    return (state >>> 0) / 2 ** 32;
  }

  below(bound: number): number {
    return Math.floor(this.fraction() * bound);
  }
}

const SKEW = 0.99;

/** Ranks below `items`, with YCSB's skew, by the method of Gray and others. Rank 0 is the most popular. */
export function zipfianRanks(items: number, draws: number, random: Random): Uint32Array {
  let total = 0;
  for (let rank = 1; rank <= items; rank++) total += rank ** -SKEW;
  const firstTwo = 1 + 2 ** -SKEW;
  const eta = (1 - (2 / items) ** (1 - SKEW)) / (1 - firstTwo / total);
  return new Uint32Array(draws).map(() => {
    const fraction = random.fraction();
    if (fraction * total < firstTwo) return fraction * total < 1 ? 0 : 1;
    return Math.min(items - 1, Math.floor(items * (eta * fraction - eta + 1) ** (1 / (1 - SKEW))));
  });
}
