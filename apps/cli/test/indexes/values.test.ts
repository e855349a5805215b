import { expect, test } from "vitest";
import { parseValue } from "../../src/indexes/values.js";

test.each([
  ["ada", '"ada"'],
  ["", '""'],
  ["007", '"007"'],
  ["1,2", '"1,2"'],
  ["0.10000000000000000001", "0.10000000000000000001"],
  ["null", "null"],
  ['"42"', '"42"'],
  ['"date:x"', '"date:x"'],
  ["2030-01-31", '"2030-01-31"'],
  ["date:2030-01-31T01:00+01:00", '{"$cairn":"date","value":"2030-01-31T00:00:00.000Z"}'],
])("%j is %s", (typed, json) => expect(parseValue(typed).json).toBe(json));

test("bytes are typed in hex", () => {
  expect(JSON.parse(parseValue("bytes:00ff").json)).toMatchObject({ $cairn: "bytes", value: "AP8=" });
});

test.each([
  '"open',
  '"a","b"',
  "date:2030-02-30",
  "date:2030-01-31T12:00",
  "date:2030-01-31T25:00Z",
  "bytes:f",
])("%s is refused", (typed) => expect(() => parseValue(typed)).toThrow(/is not/));
