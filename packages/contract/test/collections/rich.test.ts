import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { expect, it } from "vitest";
import { parseRich, stringifyRich } from "../../src/collections/rich.js";

/** fast-check prints the seed of a failure. */
const RUNS = { seed: Number(process.env.SEED ?? 20300101), numRuns: 2000 };

const stringify = (value) => stringifyRich(value, () => "The value");

const { value: richValue } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(null, undefined, true, "date", "undefined", "object", "set", "bigint", "1", "\ud800"),
    fc.double(),
    fc.bigInt(),
    fc.date({ noInvalidDate: true }),
    fc.uint8Array(),
    fc.uint8Array().map(Buffer.from),
    fc.array(tie("value"), { maxLength: 3 }),
    fc.array(tie("value"), { maxLength: 3 }).map((items) => new Set(items)),
    fc.array(fc.tuple(tie("value"), tie("value")), { maxLength: 3 }).map((pairs) => new Map(pairs)),
    fc
      .array(
        fc.tuple(fc.constantFrom("$cairn", "value", "buffer", "__proto__", "toJSON", "0"), tie("value")),
        { maxLength: 3 },
      )
      .map(Object.fromEntries),
  ),
}));

it("gives back what went in", () => {
  fc.assert(
    fc.property(richValue, (value) => {
      const text = stringify(value);
      expect(parseRich(text)).toStrictEqual(value);
      expect(stringify(parseRich(text))).toBe(text);
    }),
    RUNS,
  );
});

it("takes the values of another realm", () => {
  const source = "({ list: [new Date(5), new Set([1n]), new Map([[1, Uint8Array.of(2)]])] })";
  expect(parseRich(stringify(runInNewContext(source)))).toStrictEqual({
    list: [new Date(5), new Set([1n]), new Map([[1, Uint8Array.of(2)]])],
  });
});

it.each([
  '{"$cairn":"date","value":"tomorrow"}',
  '{"$cairn":"date","value":"2030-13-01T00:00:00.000Z"}',
  '{"$cairn":"bigint","value":"0x10"}',
  '{"$cairn":"bigint","value":"1","more":1}',
  '{"value":"1","$cairn":"bigint"}',
  '{"$cairn":"bytes","value":"not base64!"}',
  '{"$cairn":"number","value":"1"}',
  '{"$cairn":"undefined","value":1}',
  '{"$cairn":"map","value":[1]}',
  '{"$cairn":"object","value":{"a":1}}',
  '{"$cairn":"later","value":1}',
])("reads %s as it is", (text) => {
  expect(parseRich(text)).toStrictEqual(JSON.parse(text));
});

it("refuses a value that is endless or vast, without building it", () => {
  const loop = { next: {} };
  loop.next = loop;
  expect(() => stringify(loop)).toThrow(/"next\.next\..*…" holds itself/);
  let doubled: unknown = "x".repeat(1000);
  for (let level = 0; level < 60; level++) doubled = [doubled, doubled];
  expect(() => stringify(doubled)).toThrow(expect.objectContaining({ code: "TOO_LARGE" }));
});
