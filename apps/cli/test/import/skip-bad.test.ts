import { expect, it } from "vitest";
import { imported } from "../imports.js";

const skipping = (content, options) => imported(content, { key: "id", skipBad: true, ...options });

it.each([1, 65_536])("steps over each kind of bad line in JSON Lines", async (chunkBytes) => {
  const lines = [
    '{"id":1}',
    '{"id":2,"cut":',
    '{"id":3}',
    "2024-01-01 a log line",
    '{"other":4}',
    '{"id":"\xe9"}',
    '  {"id":5}',
    '{"id"',
  ];
  const { data, result } = await skipping(Buffer.from(lines.join("\r\n"), "latin1"), { chunkBytes });
  expect(Object.keys(data)).toEqual(["1", "3", "5"]);
  expect(result).toMatchObject({ rows: 3, skipped: 5 });
  expect(result.notes.join().match(/(?<=in\.json, line )\d+/g)).toEqual(["4", "4", "5", "6", "8"]);
});

it("never takes a part of a malformed, indented object for a row", async () => {
  const content = '{\n  "id": oops,\n  "parts": [\n    {"id": "inner"}\n  ]\n}\n{\n  "id": 2\n}\n';
  expect(await skipping(content)).toMatchObject({
    result: { rows: 1, skipped: 1 },
    data: { 2: '{\n  "id": 2\n}' },
  });
});

it("skips a bad row of an array, but not malformed text, which hides where the next row starts", async () => {
  expect((await skipping('[{"id":1},2,{"id":3}]')).result).toMatchObject({ rows: 2, skipped: 1 });
  expect((await skipping('[{"id":1},{oops},{"id":3}]')).message).toMatch(
    /only with --format jsonl.*Nothing was written/,
  );
});

it("shows the first rows in a dry run, counts all, and writes none", async () => {
  const shown = [];
  const preview = async (items) => void shown.push(...items.map(({ key }) => `${key}`));
  const content = Array.from({ length: 30 }, (_, id) => `{"id":${id % 25}}\n`).join("");
  const { data, result } = await imported(content, { key: "id", prefix: "p", preview, chunkBytes: 40 });
  expect(shown).toEqual(Array.from({ length: 10 }, (_, id) => `p${id}`));
  expect(result).toMatchObject({ rows: 30, duplicates: 5 });
  expect(data).toEqual({});
});
