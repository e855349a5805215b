import { encodeTuple } from "@cairnkv/contract/internal";
import fc from "fast-check";
import { expect, test } from "vitest";
import { asTupleKey } from "../../src/data/tuple-keys.js";

const SEEDED = { seed: Number(process.env.SEED ?? 1), numRuns: 1000 };

const shownPart = fc.oneof(
  fc.constantFrom(
    [null, "null"],
    [true, "true"],
    [false, "false"],
    ['é\0"\u202e', '"\u00e9\\x00\\x22\\xe2\\x80\\xae"'],
  ),
  fc.double().map((value) => [value, Object.is(value, -0) ? "-0" : `${value}`]),
  fc.oneof(fc.bigInt(), fc.bigInt(-300n, 300n)).map((value) => [value, `${value}n`]),
  fc.uint8Array({ maxLength: 40 }).map((value) => [value, `0x${Buffer.from(value).toString("hex")}`]),
  fc.date({ noInvalidDate: true }).map((value) => [value, value.toISOString()]),
);

test("shows the parts that a collection wrote", () => {
  fc.assert(
    fc.property(fc.array(shownPart), (pairs) => {
      const all = [...pairs, ["last", '"last"']];
      const key = encodeTuple(
        Buffer.from("o:"),
        all.map(([part]) => part),
        "The key",
      );
      expect(asTupleKey(Uint8Array.from(key))).toEqual({ prefix: "o:", parts: all.map(([, text]) => text) });
    }),
    SEEDED,
  );
});

test.each(["hello:!12345678", "a\0", "n:\0\0\0\x14", "o:\x02cut"])("takes %j for no tuple", (key) => {
  expect(asTupleKey(new TextEncoder().encode(key))).toBeUndefined();
});
