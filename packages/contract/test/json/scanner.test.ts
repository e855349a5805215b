import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { jsonElements, jsonMembers, jsonValue } from "../../src/json/parts.js";
import { JsonSyntaxError, skipJsonValue } from "../../src/json/scanner.js";

const seed = Number(process.env.SEED ?? 8259);
const space = fc.constantFrom("", "", " ", "\n", "\t \r");
const number = fc.stringMatching(/^-?(0|[1-9][0-9]{0,20})(\.[0-9]{1,3})?([eE][+-]?[0-9]{1,2})?$/);
const string = fc
  .array(
    fc.constantFrom("a", "é", "😀", "]", "}", ",", ":", "\\n", "\\\\", '\\"', "\\/", "\\u00e9", "\\uD83d"),
  )
  .map((parts) => `"${parts.join("")}"`);
const padded = (inner) => fc.tuple(space, inner, space).map((parts) => parts.join(""));
const { json, array, object } = fc.letrec((tie) => ({
  json: fc.oneof(
    { maxDepth: 3 },
    number,
    string,
    fc.constantFrom("true", "false", "null"),
    tie("array"),
    tie("object"),
  ),
  array: fc
    .tuple(space, fc.array(padded(tie("json")), { maxLength: 3 }))
    .map(([gap, items]) => `[${gap}${items}]`),
  object: fc
    .array(fc.tuple(padded(string), padded(tie("json"))), { maxLength: 3 })
    .map((members) => `{${members.map((member) => member.join(":"))}}`),
}));
const edit = fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom("", ...'{}[],:"\\-+.0 1eEugG@`t\n\0\f\u00a0'));
const mutated = (texts) =>
  fc.tuple(texts, fc.array(edit, { minLength: 1, maxLength: 2 })).map(([text, edits]) => {
    const characters = [...text];
    for (const [at, removed, added] of edits) characters.splice(at % (characters.length + 1), removed, added);
    return characters.join("");
  });

function attempt(run, expectedError) {
  try {
    return { value: run() };
  } catch (error) {
    if (error instanceof expectedError) return "refused";
    throw error;
  }
}

const parse = (bytes) => JSON.parse(bytes.toString());
const failure = (kind, offset) => expect.objectContaining({ name: "JsonSyntaxError", kind, offset });

describe("the JSON scanner", () => {
  it("gives back the exact text of any valid value", () => {
    fc.assert(
      fc.property(padded(json), (text) => {
        expect(jsonValue(Buffer.from(text)).toString()).toBe(text.trim());
      }),
      { seed, numRuns: 500 },
    );
  });

  it("accepts a mutated text exactly when JSON.parse does", () => {
    const verdicts = new Set();
    fc.assert(
      fc.property(mutated(json), (text) => {
        const valid = attempt(() => JSON.parse(text), SyntaxError) !== "refused";
        verdicts.add(valid);
        return valid === (attempt(() => jsonValue(Buffer.from(text)), JsonSyntaxError) !== "refused");
      }),
      { seed, numRuns: 5000 },
    );
    expect(verdicts.size).toBe(2);
  });

  it.each([
    ["array", array, (bytes) => jsonElements(bytes).map(parse)],
    [
      "object",
      object,
      (bytes) => Object.fromEntries(jsonMembers(bytes).map(([name, value]) => [name, parse(value)])),
    ],
  ])("splits an %s as JSON.parse reads it", (kind, texts, split) => {
    fc.assert(
      fc.property(fc.oneof(texts, mutated(texts)), (text) => {
        const opens = text.trimStart().startsWith(kind === "array" ? "[" : "{");
        const expected = opens ? attempt(() => JSON.parse(text), SyntaxError) : "refused";
        expect(attempt(() => split(Buffer.from(text)), JsonSyntaxError)).toEqual(expected);
      }),
      { seed, numRuns: 500 },
    );
  });

  it("calls every cut of a container truncated, so that a stream can wait for more", () => {
    fc.assert(
      fc.property(fc.oneof(array, object), fc.nat(), (text, cut) => {
        const whole = Buffer.from(text);
        const part = whole.subarray(0, cut % whole.length);
        expect(() => skipJsonValue(part, 0)).toThrow(failure("truncated", part.length));
      }),
      { seed, numRuns: 500 },
    );
  });

  it.each([
    ["[1,]", 3],
    ['{"a" 1}', 5],
    ["[01]", 2],
    ['"\\x"', 2],
    ["nulL", 3],
    ["1 2", 2],
  ])("points at the fault in %s", (text, offset) => {
    expect(() => jsonValue(Buffer.from(text))).toThrow(failure("syntax", offset));
  });

  it("allows 512 levels and no more", () => {
    const nested = (depth) => Buffer.from("[".repeat(depth) + "]".repeat(depth));
    expect(jsonValue(nested(512))).toHaveLength(1024);
    expect(() => jsonValue(nested(513))).toThrow(failure("depth", 512));
  });

  it("keeps repeated names and every digit", () => {
    const members = jsonMembers(Buffer.from('{"n" : 9007199254740993, "n": 1.0}'));
    expect(members.map(String)).toEqual(["n,9007199254740993", "n,1.0"]);
  });
});
