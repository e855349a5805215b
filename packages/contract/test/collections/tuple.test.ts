import fc from "fast-check";
import { pack, unpack } from "fdb-tuple";
import { expect, it } from "vitest";
import { decodeTuple, encodeTuple, tuplePrefixEnd } from "../../src/collections/tuple.js";

/** fast-check prints the seed of a failure. */
const RUNS = { seed: Number(process.env.SEED ?? 20300101), numRuns: 2000 };

const encode = (tuple) => encodeTuple(Buffer.alloc(0), tuple, "The key");
const edgyBytes = fc.array(fc.constantFrom(0, 1, 2, 0x14, 0xfe, 0xff), { maxLength: 4 }).map(Buffer.from);
const nearPowerOf256 = fc
  .tuple(fc.integer({ min: 0, max: 254 }), fc.bigInt(-1n, 1n), fc.constantFrom(1n, -1n))
  .map(([bytes, off, sign]) => sign * (256n ** BigInt(bytes) + off));
const standardPart = fc.oneof(
  fc.constantFrom(null, true, false, 2n ** 64n - 1n, -(2n ** 64n)),
  edgyBytes,
  fc.string({ unit: fc.constantFrom("\0", "a", "é", "\uffff", "😀"), maxLength: 3 }),
  fc.string({ unit: "binary" }),
  fc.bigInt(-70_000n, 70_000n),
  fc.bigInt(),
  nearPowerOf256,
  fc.integer(),
  fc.double(),
);
const tuples = (part) => fc.array(part, { minLength: 1, maxLength: 4 });
const anyTuple = tuples(fc.oneof({ arbitrary: standardPart, weight: 5 }, fc.date({ noInvalidDate: true })));

/** That library writes a whole number as an integer unless it is told otherwise. */
const theirs = (tuple) =>
  pack(tuple.map((value) => (typeof value === "number" ? { type: "double", value } : value)));

function rank(part) {
  if (part === null) return 0;
  if (Buffer.isBuffer(part)) return 1;
  return 2 + ["string", "bigint", "number", "boolean", "object"].indexOf(typeof part);
}

function compareParts(a, b) {
  if (rank(a) !== rank(b)) return rank(a) - rank(b);
  if (rank(a) === 1 || rank(a) === 2) return Buffer.from(a).compare(Buffer.from(b));
  if (Number.isNaN(a) || Number.isNaN(b)) return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  if (a === 0 && b === 0) return Number(Object.is(b, -0)) - Number(Object.is(a, -0));
  return a < b ? -1 : Number(a > b);
}

function compareTuples(a, b) {
  for (let index = 0; index < Math.min(a.length, b.length); index++) {
    const order = compareParts(a[index], b[index]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

it("writes the bytes that fdb-tuple writes, and each reads the other's", () => {
  fc.assert(
    fc.property(tuples(standardPart), (tuple) => {
      expect(encode(tuple).toString("hex")).toBe(theirs(tuple).toString("hex"));
      expect(decodeTuple(theirs(tuple), 0)).toEqual(tuple);
      const smallAsNumber = (part) =>
        typeof part === "bigint" && Number.isSafeInteger(Number(part)) ? Number(part) : part;
      expect(unpack(encode(tuple))).toEqual(tuple.map(smallAsNumber));
    }),
    RUNS,
  );
});

it("sorts as the tuples do, and as fdb-tuple's bytes do", () => {
  fc.assert(
    fc.property(anyTuple, anyTuple, anyTuple, (shared, one, other) => {
      for (const [a, b] of [
        [one, other],
        [
          [...shared, ...one],
          [...shared, ...other],
        ],
        [shared, [...shared, ...one]],
      ]) {
        const order = encode(a).compare(encode(b));
        expect(order).toBe(Math.sign(compareTuples(a, b)));
        if (![...a, ...b].some((part) => part instanceof Date))
          expect(order).toBe(theirs(a).compare(theirs(b)));
      }
      expect(decodeTuple(encode(one), 0)).toEqual(one);
    }),
    RUNS,
  );
});

it("keeps a prefix to whole parts", () => {
  const short = tuples(fc.array(fc.constantFrom(0, 0xff), { maxLength: 2 }).map(Buffer.from));
  fc.assert(
    fc.property(short, short, (prefix, key) => {
      const inRange =
        encode(key).compare(encode(prefix)) >= 0 && encode(key).compare(tuplePrefixEnd(encode(prefix))) < 0;
      expect(inRange).toBe(compareTuples(key.slice(0, prefix.length), prefix) === 0);
    }),
    RUNS,
  );
});

it("reads only bytes that it would write", () => {
  fc.assert(
    fc.property(
      anyTuple,
      fc.nat(),
      fc.constantFrom(0, 1, 0x0b, 0x1d, 0x7f, 0x80, 0xff),
      fc.boolean(),
      (tuple, at, byte, cut) => {
        const whole = encode(tuple);
        const bytes = cut
          ? whole.subarray(0, at % whole.length)
          : whole.fill(byte, at % whole.length, (at % whole.length) + 1);
        const parts = decodeTuple(bytes, 0);
        if (parts !== undefined) expect(encode(parts)).toEqual(bytes);
      },
    ),
    RUNS,
  );
});

it("writes a date under the first user type code", () => {
  expect(encode([new Date(1)]).toString("hex")).toBe("40bff0000000000000");
});
