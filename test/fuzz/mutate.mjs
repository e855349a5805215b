// Seeded changes to bytes, and to the values that they decode to.
import { crc32 } from "node:zlib";

const EDGE_BYTES = [0, 1, 2, 3, 4, 5, 0x7f, 0x80, 0xfe, 0xff];
/** The largest lengths, as fixed numbers and as varints. */
const EDGE_RUNS = [
  "ffffffff",
  "ffffff7f",
  "00000080",
  "ffffffff07",
  "ffffffffffffff0f",
  "ffffffffffffffffff01",
];
const EDGE_NUMBERS = [0, 1, 2, 255, 65_536, 2 ** 31 - 1, 2 ** 32, 2 ** 48, Number.MAX_SAFE_INTEGER];
const EDGE_TEXTS = ["", "0", "../x", "\0\n\u001b", "__proto__", "é", "x".repeat(5000)];
const STRANGERS = [null, true, -1, 0.5, 1e300, "text", [], [[]], [null], {}];

export function seeded(seed) {
  let state = seed;
  const next = () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  };
  const int = (below) => Math.floor(next() * below);
  return { int, chance: (share) => next() < share, pick: (items) => items[int(items.length)] };
}

/** A copy with one to three changes between `start` and `end`. */
export function overwritten(random, original, start = 0, end = original.length) {
  const bytes = Buffer.from(original);
  const part = bytes.subarray(start, end);
  for (let left = part.length === 0 ? 0 : 1 + random.int(3); left > 0; left--) {
    const at = random.int(part.length);
    random.pick([
      () => (part[at] ^= 1 << random.int(8)),
      () => (part[at] += random.pick([-1, 1])),
      () => (part[at] = random.int(256)),
      () => (part[at] = random.pick(EDGE_BYTES)),
      () => part.write(random.pick(EDGE_RUNS), at, "hex"),
      () => part.fill(0, at, Math.min(at + 1 + random.int(16), part.length)),
      () => Buffer.from(part.subarray(random.int(part.length))).copy(part, at, 0, 1 + random.int(24)),
    ])();
  }
  return bytes;
}

/** As `overwritten`, but it may also cut, drop, insert or repeat. */
export function mutated(random, bytes) {
  const at = random.int(bytes.length + 1);
  const [head, tail] = [bytes.subarray(0, at), bytes.subarray(at)];
  if (random.chance(0.6)) return overwritten(random, bytes);
  return Buffer.concat(
    random.pick([
      [head],
      [head, tail.subarray(1 + random.int(8))],
      [head, Buffer.from(random.pick(EDGE_RUNS), "hex"), tail],
      [head, tail.subarray(0, random.int(64)), tail],
    ]),
  );
}

/** Changes what one checksum covers, and corrects it. A seal is the CRC-32 `at` of `start` to `end`. */
export function resealed(random, original, { start, end, at }) {
  const bytes = overwritten(random, original, start, end);
  bytes.writeUInt32LE(crc32(bytes.subarray(start, end)), at);
  return bytes;
}

/** A copy with one member changed, at any depth. With `anyType` it may also get the wrong type, or go. */
export function mutatedValue(random, original, { anyType = false } = {}) {
  const places = [];
  const copy = (value) => {
    if (value === null || typeof value !== "object" || value instanceof Uint8Array) return value;
    const entries = Object.entries(value).map(([name, member]) => [name, copy(member)]);
    const made = Array.isArray(value) ? entries.map(([, member]) => member) : Object.fromEntries(entries);
    for (const [name, member] of entries) if (member !== undefined) places.push([made, name]);
    return made;
  };
  const root = copy(original);
  if (places.length === 0) return root;
  const [holder, name] = random.pick(places);
  holder[name] =
    anyType && random.chance(0.4) ? random.pick([undefined, ...STRANGERS]) : sameKind(random, holder[name]);
  return root;
}

function sameKind(random, value) {
  if (typeof value === "boolean") return !value;
  if (typeof value === "number") return random.pick([...EDGE_NUMBERS, value + 1, Math.max(value - 1, 0)]);
  if (typeof value === "string") {
    return random.chance(0.5) ? random.pick(EDGE_TEXTS) : mutated(random, Buffer.from(value)).toString();
  }
  if (value instanceof Uint8Array) return mutated(random, Buffer.from(value));
  if (Array.isArray(value))
    return random.pick([[], value.slice(1), [...value, ...value], value.toReversed()]);
  return value;
}
