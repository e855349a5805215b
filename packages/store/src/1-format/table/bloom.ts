/**
 * A Bloom filter in lines of 64 bytes, so that a lookup touches one cache line. With 14 bits and 6 probes
 * a key, about 1 absent key in 400 passes: every put of a new key asks each level. The hash picks the line, and
 * its multiples pick the bits.
 */
export const BLOOM_LINE_BYTES = 64;
const BITS_PER_KEY = 14;
const PROBES = 6;
const MULTIPLIER = 0x9e3779b9 | 0;

export function buildBloom(hashes: readonly number[]): Buffer {
  const lines = Math.max(1, Math.ceil((hashes.length * BITS_PER_KEY) / (BLOOM_LINE_BYTES * 8)));
  const filter = Buffer.alloc(lines * BLOOM_LINE_BYTES);
  for (const hash of hashes) {
    const line = lineOf(filter, hash);
    for (let probe = 0, bits = hash; probe < PROBES; probe++) {
      bits = Math.imul(bits, MULTIPLIER);
      filter[line + (bits >>> 26)] |= 1 << ((bits >>> 23) & 7);
    }
  }
  return filter;
}

export function bloomMayHold(filter: Buffer, hash: number): boolean {
  const line = lineOf(filter, hash);
  let all = 1;
  // With no early exit to guess wrongly, the processor fetches the next filter's line while it waits for this one.
  for (let probe = 0, bits = hash; probe < PROBES; probe++) {
    bits = Math.imul(bits, MULTIPLIER);
    all &= filter[line + (bits >>> 26)] >>> ((bits >>> 23) & 7);
  }
  return all === 1;
}

function lineOf(filter: Buffer, hash: number): number {
  return ((hash & 0x7fffffff) % (filter.length >>> 6)) * BLOOM_LINE_BYTES;
}
