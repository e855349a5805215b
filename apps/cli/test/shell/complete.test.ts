import { openMemory, type Store } from "@cairnkv/store";
import { afterAll, beforeAll, expect, it } from "vitest";
import { complete } from "../../src/shell/complete.js";

let db: Store;

beforeAll(async () => {
  db = await openMemory();
  const many = Array.from({ length: 80 }, (_, id) => `many:a${id}`);
  const keys = ["user:ada", "user:alan", "two words", "bin\x01", "bin\x02", "e😀", "e😁", ...many, "many:z"];
  await db.batch(keys.map((key) => ({ type: "put", key, value: "" })));
});

afterAll(() => db.close());

const candidates = async (line) => (await complete(line, async () => db))[0];

it.each([
  ["hi", ["history "]],
  ["Co", ["COMMIT "]],
  [".", [".open", ".close", ".flush", ".stats", ".exit", ".help"]],
  ["begin re", ["readonly "]],
  ["SCAN SU", ["SUFFIX "]],
  ["get user:", ["user:ada", "user:alan"]],
  ["scan range a user:al", ["user:alan "]],
  ["get tw", ['"two words" ']],
  ["get 'two w", ['"two words" ']],
  ['get "bin\\x0', ['"bin\\x01"', '"bin\\x02"']],
  ["get e", ["e", "e😀", "e😁"]],
  ["put user:ada u", []],
  ["nonsense u", []],
])("completes %j", async (line, expected) => {
  expect(await candidates(line)).toEqual(expected);
});

it("offers only some of many keys, but never so that more is filled in than all of them share", async () => {
  const keys = await candidates("get many");
  expect(keys).toHaveLength(51);
  expect(keys.at(-1)).toBe("many:z");
});

it("offers nothing when no database answers", async () => {
  expect(await complete("get u", () => Promise.reject(new Error("down")))).toEqual([[], "u"]);
});
