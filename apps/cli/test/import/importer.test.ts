import { gzipSync } from "node:zlib";
import { CairnError } from "@cairnkv/contract";
import { openMemory } from "@cairnkv/store";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { exportLine } from "../../src/records/format.js";
import { imported, importInto } from "../imports.js";

const SEEDED = { seed: Number(process.env.SEED ?? 20_240_611), numRuns: 60 };

const rows = (count) => Array.from({ length: count }, (_, id) => `{"id":${id}}\n`).join("");

describe("layouts", () => {
  it.each([
    [
      "an object of keys",
      '{"a": 1.0, "b":"x\\n", "c" : [ 1,\n2 ]}',
      {},
      { a: "1.0", b: "x\n", c: "[ 1,\n2 ]" },
    ],
    ["an array", '[{"id":"a"} , {"id": 1e3}]', { key: "id" }, { a: '{"id":"a"}', "1e3": '{"id": 1e3}' }],
    [
      "JSON Lines",
      '{"id":1}\n{"id":2}\n',
      { key: "n{id}", prefix: "p:" },
      { "p:n1": '{"id":1}', "p:n2": '{"id":2}' },
    ],
    [
      "indented rows",
      '{\n "key": "a",\n "value": 1\n}\n{\n "key": "b",\n "value": 2\n}',
      {},
      { a: "1", b: "2" },
    ],
    ["an array of exported rows", '[{"value":null,"key":"a"}]', {}, { a: "null" }],
    ["an object of rows", '{"x":{"id":"a"}}', { key: "id", format: "object" }, { a: '{"id":"a"}' }],
    [
      "nested fields",
      '{"a":{"b":true},"c.d":2}',
      { key: "{{{a.b}}}{c.d}" },
      { "{true}2": '{"a":{"b":true},"c.d":2}' },
    ],
    ["an empty object", " {} ", {}, {}],
    ["an empty array", "[]", {}, {}],
    ["an empty file", "\n", {}, {}],
  ])("reads %s, however it is cut into chunks", async (_name, content, options, data) => {
    for (const chunkBytes of [1, 7, 65_536]) {
      expect(await imported(content, { ...options, chunkBytes })).toEqual({
        result: expect.anything(),
        data,
      });
    }
  });

  it("takes a lone key and value as an export and says so, unless told otherwise", async () => {
    const line = '{"key":"a","value":1}\n';
    expect(await imported(line)).toMatchObject({
      data: { a: "1" },
      result: { notes: [expect.stringContaining("--format object")] },
    });
    expect(await imported(line, { name: "one.jsonl" })).toMatchObject({
      data: { a: "1" },
      result: { notes: [] },
    });
    expect((await imported(line, { format: "object" })).data).toEqual({ key: "a", value: "1" });
    expect((await imported('{"key":"a","value":1,"b":2}')).data).toEqual({ key: "a", value: "1", b: "2" });
  });

  it("tells a large first row of an export from a large object of keys", async () => {
    const large = "x".repeat(3 << 20);
    expect(Object.keys((await imported(`{"key":"a","value":"${large}"}\n`)).data)).toEqual(["a"]);
    expect(Object.keys((await imported(`{"a":"${large}","b":1}`)).data)).toEqual(["a", "b"]);
  });

  it("tells JSON Lines of arrays from one array, however it is cut into chunks", async () => {
    const options = { key: "id", name: "in.jsonl", chunkBytes: 1 };
    expect((await imported('[{"id":1}]\n', options)).data).toEqual({ 1: '{"id":1}' });
    expect((await imported("[1]\r\n\r\n[2]", options)).message).toMatch(/The row is an array/);
  });

  it("counts rows that share a key, and keeps the last", async () => {
    const { result, data } = await imported('{"id":1}\n{"id":2}\n{"id":1,"n":2}\n{"id":1,"n":3}', {
      key: "id",
    });
    expect(data).toEqual({ 1: '{"id":1,"n":3}', 2: '{"id":2}' });
    expect(result).toMatchObject({
      rows: 4,
      duplicates: 2,
      notes: [expect.stringContaining('"1", in row 3 on line 3')],
    });
  });
});

describe("files as people save them", () => {
  const clean = '{"id":"é"}\n{"id":"😀"}\n';
  const utf16 = (text) => Buffer.from(text, "utf16le");

  it.each([
    ["a byte-order mark", `\ufeff${clean}`],
    ["a mark on each line", `\ufeff${clean.replace("\n", "\n\ufeff")}`],
    ["UTF-16", utf16(`\ufeff${clean}`)],
    ["UTF-16 with no mark", utf16(clean)],
    ["big-endian UTF-16", utf16(`\ufeff${clean}`).swap16()],
    ["CRLF", clean.replaceAll("\n", "\r\n")],
    ["blank lines", `\n \n${clean.replaceAll("\n", "\n\n")}`],
    ["no final newline", clean.trim()],
    ["gzip", gzipSync(clean)],
    ["gzipped UTF-16", gzipSync(utf16(`\ufeff${clean}`))],
  ])("reads %s like the clean file", async (_name, content) => {
    for (const chunkBytes of [1, 65_536]) {
      const { data } = await imported(content, { key: "id", chunkBytes });
      expect(data).toEqual({ é: '{"id":"é"}', "😀": '{"id":"😀"}' });
    }
  });
});

describe("a bad file", () => {
  const byId = { key: "id" };

  it.each(
    [
      ['{"id":1}\r\n\r\n{"é":1,"id":2,}', byId, /line 3, column 15: Malformed JSON.*comma too many/],
      ['{"id":1\n{"id":2}', byId, /line 2, column 1: Malformed JSON, in the row that starts on line 1/],
      ['{"a":1,\n"b":NaN}', {}, /line 2, column 5: .*true, false and null/],
      ['{"a":1, // why\n"b":2}', {}, /line 1, column 9: .*no comments/],
      ['[{"id":1},\n{"id":2}', byId, /line 2, .*cut short/],
      ['[{"id":1}] x', byId, /nothing after the closing "]"/],
      ['{"a":1}', { format: "array" }, /expected an array/],
      ["id,name\n1,Ada\n", byId, /line 1, column 1: .*add --format csv/],
      ['{"id":1}\n{"Id":2,"name":"x"}', byId, /line 2, .*no field "id". Its fields are "Id", "name"/],
      ['{"id":1,"n":2}\n{"id":2,"n":3}', {}, /line 1, .*--key must say.*"id", "n"/],
      ['[{"id":null}]', byId, /"id" is null/],
      ['[{"id":""}]', { key: "id", prefix: "p:" }, /must not be empty/],
      ["[1]", byId, /The row is a number/],
      ['["a",1]\n["b",2]\n', byId, /line 1, column 1: The row is an array, but rows must be objects/],
      ['["a",1]\n["b",2]\n', {}, /line 1, column 1: The row is an array, but rows must be objects/],
      ['[{"id":1}]\n[{"id":2}]\n', byId, /line 1, column 1: The row is an array, but rows must be objects/],
      ['["a",1]\n["b",2]\n', { skipBad: true }, /line 1, column 1: Rows must be objects/],
      ['[\n{"id":1}]\n[{"id":2}]', byId, /line 3, column 1: A second array starts here/],
      ['{"\\ud800":1}', {}, /lone surrogate/],
      [`{"${"k".repeat(4097)}":1}`, {}, /4,097 bytes, and the limit is 4,096/],
      [`{"a":1,\n"b":"${"v".repeat((10 << 20) + 1)}"}`, {}, /line 2, .*limit is 10,485,760/],
      [`{"a":${"[".repeat(513)}${"]".repeat(513)}}`, {}, /more than 512 levels/],
      [Buffer.from('{"a":1,\n"b":"caf\xe9"}', "latin1"), {}, /line 2, .*not valid UTF-8/],
      [gzipSync(rows(500)).subarray(0, -20), byId, /gzip data is damaged or cut short/],
      [Buffer.from("\ufeff[]", "utf16le").subarray(0, -1), {}, /not valid UTF-16/],
      ["```json\n{}\n```", {}, /Markdown fence/],
      ["PK\x03\x04", {}, /zip archive/],
      ['{"key":"a","value":"*","encoding":"base64"}', {}, /not a string of valid base64/],
      ['{"key":"a","value":[2],"text":"[\\n1]"}', {}, /"text" and "value" are not the same/],
      ['{"key":"a","value":1,"expiresAt":"soon"}', {}, /"expiresAt" must be Unix time/],
    ].map(([content, options, message]) => ({ content, options, message })),
  )("is refused with $message", async ({ content, options, message }) => {
    const outcome = await imported(content, options);
    expect(outcome.message).toMatch(message);
    expect(outcome.message).toMatch(/^in\.json.* Nothing was written\.$/);
    expect(outcome.data).toEqual({});
  });

  it("changes nothing even when the fault follows many batches", async () => {
    const { message, data } = await imported(`${rows(20_000)}{oops}`, byId);
    expect(message).toMatch(/line 20001, column 2.*Nothing was written/);
    expect(Object.keys(data).length).toBe(0);
  });

  it("from a pipe, says exactly how much was written", async () => {
    const { failure, data } = await imported(`${rows(20_000)}{oops}`, { ...byId, pipe: true });
    const { acknowledged, uncertain, line } = failure.details;
    expect({ uncertain, line }).toEqual({ uncertain: 0, line: 20_001 });
    expect(acknowledged).toBeGreaterThan(0);
    expect(Object.keys(data)).toEqual(Array.from({ length: acknowledged }, (_, id) => `${id}`));
  });
});

describe("batches", () => {
  /** Answers each batch as the script says, and any further one like the last. */
  function scripted(...answers) {
    const sizes = [];
    const batch = async (operations) => {
      const answer = answers[Math.min(sizes.push(operations.length), answers.length) - 1];
      await new Promise(setImmediate);
      if (answer !== "ok") throw new CairnError(answer, "It failed.");
    };
    return { sizes, batch };
  }

  it.each([
    [["ok", "DISK_FULL"], { acknowledged: 500, uncertain: 0 }, /and no others/],
    [["ok", "OUTCOME_UNKNOWN", "UNAVAILABLE"], { acknowledged: 500, uncertain: 500 }, /may or may not/],
    [["OVERLOADED", "ok", "OVERLOADED"], { acknowledged: 0, uncertain: 1000 }, /No row was acknowledged/],
  ])("accounts for the answers %j", async (answers, details, message) => {
    const db = scripted(...answers);
    const failure = await importInto(db, rows(50_000), { key: "id", pipe: true }).catch((error) => error);
    expect(failure.details).toMatchObject(details);
    expect(failure.message).toMatch(message);
    expect(db.sizes.length).toBeLessThan(10);
  });

  it("reports an interruption that ended a pipe, since the rows may be only a part", async () => {
    const interruption = new AbortController();
    const db = { batch: async () => interruption.abort() };
    const options = { key: "id", pipe: true, signal: interruption.signal };
    await expect(importInto(db, rows(2), options)).rejects.toMatchObject({
      code: "CANCELLED",
      details: { acknowledged: 2, uncertain: 0 },
    });
  });

  it("keeps several in flight, but only a few", async () => {
    let inFlight = 0;
    let most = 0;
    const batch = async () => {
      most = Math.max(most, ++inFlight);
      await new Promise(setImmediate);
      inFlight--;
    };
    await importInto({ batch }, rows(50_000), { key: "id", pipe: true });
    expect(most).toBeGreaterThan(1);
    expect(most).toBeLessThanOrEqual(5);
  });

  it("stays within the limit of a batch with the largest values", async () => {
    const largest = `"${"v".repeat(10 << 20)}"`;
    const { result } = await imported(`{"a":${largest},"b":${largest},"c":1}`, { pipe: true });
    expect(result.rows).toBe(3);
  });
});

describe("an export", () => {
  const text = fc.string({ unit: fc.constantFrom(...'a"\\\n\t\0\x1b\x7f\x9b\u2028\u202e\ufeffé😀 ') });
  const bytes = fc.oneof(fc.uint8Array(), text).map((made) => Buffer.from(made));
  const json = fc.oneof(
    fc
      .tuple(fc.oneof(fc.jsonValue(), fc.array(text)), fc.constantFrom("", " ", "\t", "\r\n"))
      .map(([value, indent]) => `${indent}${JSON.stringify(value, null, indent)}`),
    fc.constantFrom("9007199254740993", "-0.0", '"\\ud800"', '{"a":1,"a":2} '),
  );
  const put = fc.record({
    key: bytes.filter((key) => key.length > 0),
    content: fc.oneof(
      bytes.map((value) => ({ value, format: "bytes" })),
      json.map((value) => ({ value, format: "json" })),
    ),
  });
  const contents = async (db) =>
    (await db.scan().toArray()).map(({ key, value, format }) => ({ key, value, format }));

  it("is safe JSON Lines that import reads back exactly", async () => {
    const property = fc.asyncProperty(
      fc.array(put),
      fc.integer({ min: 1, max: 200 }),
      async (puts, chunkBytes) => {
        const [original, copy] = [await openMemory(), await openMemory()];
        try {
          await Promise.all(
            puts.map(({ key, content }) => original.put(key, content.value, { format: content.format })),
          );
          const lines = (await original.scan().toArray()).map(exportLine);
          for (const line of lines) {
            expect(line).not.toMatch(/[\p{Cc}\u2028\u202e]/u);
            expect(JSON.parse(line)).toHaveProperty("value");
          }
          await importInto(copy, lines.join("\n"), { chunkBytes });
          expect(await contents(copy)).toEqual(await contents(original));
        } finally {
          await Promise.all([original.close(), copy.close()]);
        }
      },
    );
    await fc.assert(property, SEEDED);
  });

  it("restores a value that nests as deeply as is allowed, though its row is one level deeper", async () => {
    const deepest = `${"[".repeat(512)}${"]".repeat(512)}`;
    const line = (key, value) => `{"key":"${key}","value":${value}}\n`;
    expect((await imported(line("a", deepest))).data).toEqual({ a: deepest });
    const { data } = await imported(line("a", deepest) + line("b", deepest), { chunkBytes: 7 });
    expect(data).toEqual({ a: deepest, b: deepest });
    expect((await imported(line("a", `[${deepest}]`))).message).toMatch(/more than 512 levels/);
    expect((await imported(line("a", deepest), { key: "key" })).message).toMatch(/more than 512 levels/);
  });

  it("restores an expiry, and leaves out a row that is past it", async () => {
    const db = await openMemory();
    const expiresAt = Date.now() + 3_600_000;
    const result = await importInto(
      db,
      `{"key":"a","value":1,"expiresAt":${expiresAt}}\n{"key":"b","value":1,"expiresAt":5}`,
    );
    const entries = await db.scan().toArray();
    await db.close();
    expect(result).toMatchObject({ rows: 2, expired: 1 });
    expect(entries.map(({ key }) => `${key}`)).toEqual(["a"]);
    expect(entries[0].expiresAt).toBe(expiresAt);
  });
});
