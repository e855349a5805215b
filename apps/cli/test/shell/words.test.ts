import fc from "fast-check";
import { expect, it } from "vitest";
import { bytesOf, needsQuotes, quoted, restOf, wordsOf } from "../../src/shell/words.js";

const SEEDED = { seed: Number(process.env.SEED ?? 20_240_611), numRuns: 300 };

const read = (line) => wordsOf(line, 9).map((word) => bytesOf(word).toString("latin1"));

it.each([
  ["  a\tb  ", ["a", "b"]],
  [`"a b" 'c "d' ""`, ["a b", 'c "d', ""]],
  [String.raw`"\x00\xFF\n\"\\" '\n' C:\new`, ['\0\xff\n"\\', "\\n", "C:\\new"]],
  [String.raw`"\u00e9\ud83d\ude00"`, [Buffer.from("é😀").toString("latin1")]],
  [`it's {"a":1}`, ["it's", '{"a":1}']],
])("reads %s", (line, words) => {
  expect(read(line)).toEqual(words);
});

it.each([
  ['"a b', /not closed/],
  ['"a\\"', /not closed/],
  ['"C:\\dir"', /\\d is not an escape/],
  ['"\\xZ"', /\\x is not an escape/],
  ['"\\ud800"', /\\ud800 is not an escape/],
])("refuses %s", (line, message) => {
  expect(() => read(line)).toThrow(message);
});

it.each([
  ['{"name": "Ada  L"}  ', '{"name": "Ada  L"}'],
  ['"  padded\\n"  ', "  padded\n"],
  ['"Hello," she said', '"Hello," she said'],
  [`'"a JSON string"'`, '"a JSON string"'],
])("takes %s as the rest of a line", (rest, value) => {
  const line = `PUT k ${rest}`;
  expect(restOf(line, wordsOf(line, 5)[2]).toString()).toBe(value);
});

it("reads back any bytes as it spells them", () => {
  const text = fc.string({ unit: fc.constantFrom(..."a'\"\\x \n\0\x9b\u00a0\u202eé😀") });
  const property = fc.property(fc.oneof(fc.uint8Array(), text), (made) => {
    const bytes = Buffer.from(made);
    const spelt = needsQuotes(bytes) ? quoted(bytes) : bytes.toString();
    expect(spelt).not.toMatch(/\p{Cc}/u);
    expect(wordsOf(spelt, 9).map(bytesOf)).toEqual([bytes]);
  });
  fc.assert(property, SEEDED);
});
