import { encodeTuple } from "@cairnkv/contract/internal";
import fc from "fast-check";
import { expect, it } from "vitest";
import { keyCell } from "../../src/records/format.js";
import { parseTupleKey } from "../../src/records/tuple-keys.js";

const SEEDED = { seed: Number(process.env.SEED ?? 1), numRuns: 1000 };

const keyOf = (prefix, parts) => encodeTuple(Buffer.from(prefix), parts, "The key");

it.each([
  [keyOf("order:", ["ada", 42]), 'order:\\["ada", 42]'],
  [keyOf("t/", [7n, null, Buffer.of(0, 255), false, -0]), "t/\\[7n, null, 0x00ff, false, -0]"],
  [keyOf("at", [new Date(0)]), "at\\[1970-01-01T00:00:00.000Z]"],
  [keyOf("jobs!", ["sixsix"]), 'jobs!\\["sixsix"]'],
  [keyOf("", ["\x1b[2J\u202e"]), '\\["\\u001b[2J\\u202e"]'],
  [Buffer.from('order:\\["ada"]'), 'order:\\\\["ada"]'],
  [Buffer.from("hello:!12345678"), "hello:!12345678"],
  [Buffer.from("a\0"), "a\\x00"],
  [Buffer.from("n:\0\0\0\x14"), "n:\\x00\\x00\\x00\\x14"],
])("shows key %# as it should", (key, shown) => {
  expect(keyCell(key)).toBe(shown);
});

it("reads back what it shows", () => {
  const part = fc.oneof(
    fc.constantFrom(null, true, false),
    fc.string({ unit: fc.constantFrom(...'a,"\\[] \0\n😀') }),
    fc.double(),
    fc.bigInt(),
    fc.uint8Array(),
    fc.date({ noInvalidDate: true }),
  );
  fc.assert(
    fc.property(fc.constantFrom("", "o:", "é/", "a[1]:"), fc.array(part), (prefix, parts) => {
      const key = keyOf(prefix, [...parts, "last"]);
      expect(parseTupleKey(keyCell(key))).toEqual(key);
    }),
    SEEDED,
  );
});

it.each([
  "o:",
  "o:[ada]",
  'o:["a" "b"]',
  "o:[1,]",
  "o:[{}]",
  "o:[0x1]",
  "o:[2030-02-30T00:00:00.000Z]",
  'o:["a]',
])("refuses %s", (text) => {
  expect(() => parseTupleKey(text)).toThrow(/is not a (part|prefix)/);
});
