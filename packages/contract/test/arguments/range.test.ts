import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { checkRange, keyAfter, prefixEnd, rangeHolds, toRange } from "../../src/arguments/range.js";

const seed = Number(process.env.SEED ?? 61);
const hex = (text) => Buffer.from(text, "hex");
const bytes = fc.array(fc.constantFrom("00", "61", "ff"), { maxLength: 2 }).map((parts) => parts.join(""));
const extend = (keys) => [
  "",
  ...keys.flatMap((key) => ["00", "01", "61", "62", "ff"].map((byte) => key + byte)),
];
const KEYS = extend(extend(extend([""]))).slice(1);
const NONE = Buffer.alloc(0);

describe("ranges", () => {
  it.each([
    ["61", "62"],
    ["61ff", "62"],
    ["61feffff", "61ff"],
    ["ff", undefined],
    ["", undefined],
  ])("ends the prefix %j at %j, and leaves its argument alone", (prefix, end) => {
    const argument = hex(prefix);
    expect(prefixEnd(argument)?.toString("hex")).toBe(end);
    expect(argument).toEqual(hex(prefix));
  });

  it("holds exactly the keys that pass every bound, relative to a base", () => {
    const filters = fc.record(
      { prefix: bytes, suffix: bytes, start: bytes, end: bytes, after: bytes },
      { requiredKeys: [] },
    );
    fc.assert(
      fc.property(fc.constantFrom("", "61", "ff"), filters, fc.boolean(), (base, bounds, reverse) => {
        const asBytes = Object.fromEntries(Object.entries(bounds).map(([name, text]) => [name, hex(text)]));
        const range = toRange(hex(base), { ...asBytes, reverse });
        const { prefix = "", suffix = "", start = "", end, after } = bounds;
        const expected = KEYS.filter((whole) => {
          const key = whole.slice(base.length);
          if (!whole.startsWith(base) || key === "") return false;
          if (after !== undefined && (reverse ? key >= after : key <= after)) return false;
          return (
            key.startsWith(prefix) && key.endsWith(suffix) && key >= start && (end === undefined || key < end)
          );
        });
        expect(KEYS.filter((key) => rangeHolds(range, hex(key)))).toEqual(expected);
      }),
      { seed, numRuns: 1000 },
    );
  });

  it("can continue after the longest key, but takes no longer bound", () => {
    const longest = Buffer.alloc(4096, 1);
    const tooLarge = expect.objectContaining({ code: "TOO_LARGE" });
    expect(toRange(NONE, { after: longest }).start).toEqual(keyAfter(longest));
    expect(() => toRange(hex("61"), { after: longest })).toThrow(tooLarge);
    expect(() => checkRange({ start: NONE, end: Buffer.alloc(4098) })).toThrow(tooLarge);
    expect(() => checkRange({ start: NONE, suffix: keyAfter(longest) })).toThrow(tooLarge);
  });
});
