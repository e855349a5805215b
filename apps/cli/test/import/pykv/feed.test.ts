import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { openMemory } from "@cairnkv/store";
import fc from "fast-check";
import { expect, it } from "vitest";
import { runImport } from "../../../src/import/importer.js";
import { isTorn } from "../../../src/import/pykv/entry.js";
import { pykvFeed } from "../../../src/import/pykv/feed.js";

/** Written by Python's json.dumps and zlib.crc32. */
const FROM_PYTHON = String.raw`{"id": 1, "operation": "SET", "key": "caf\u00e9", "value": {"\ud83d\ude00": 1.0, "\uff5e": [1180591620717411303424, {"b": null, "a": 1e-07}], "9": {}, "10": "a, \"b\": c", "crc": []}, "crc": 2329924037, "version": 3}`;
const SEEDED = { seed: Number(process.env.SEED ?? 20_240_611), numRuns: 25 };

/** A line of version 1.5 and later, for a plain key and a number. Without a value it is a deletion. */
function line(id, key, value = null, version = null) {
  const operation = value === null ? "DELETE" : "SET";
  const crc = crc32(
    `{"id": ${id}, "key": "${key}", "operation": "${operation}", "value": ${value}, "version": ${version}}`,
  );
  return `{"id": ${id}, "operation": "${operation}", "key": "${key}", "value": ${value}, "crc": ${crc}, "version": ${version}}\n`;
}

const oldLine = (id, key, value) => `{"id": ${id}, "operation": "SET", "key": "${key}", "value": ${value}}\n`;

/** Each key's history as `version=value`, after importing the files `times` times. */
async function replayed(files, { skipBad = false, times = 1 } = {}) {
  const directory = mkdtempSync(join(tmpdir(), "cairn-pykv-"));
  const db = await openMemory({ history: "all" });
  try {
    for (const [name, text] of Object.entries(files)) writeFileSync(join(directory, name), text);
    const plan = {
      feed: await pykvFeed(directory),
      skipBad,
      open: async () => db,
      signal: new AbortController().signal,
    };
    const outcomes = [];
    while (outcomes.length < times) outcomes.push(await runImport(plan).catch((error) => error));
    const histories = {};
    for (const { key } of await db.scan().toArray()) {
      histories[key] = (await db.history(key)).map(({ version, value }) => `${version}=${value}`);
    }
    return { outcome: outcomes.at(-1), histories };
  } finally {
    await db.close();
    rmSync(directory, { recursive: true });
  }
}

it("verifies a line as Python spelt it, and keeps its text and version", async () => {
  const value = /"value": (.*), "crc": \d/.exec(FROM_PYTHON)[1];
  expect((await replayed({ "wal.log.segment.1": FROM_PYTHON })).histories).toEqual({ café: [`3=${value}`] });
});

it.each([1, 2])("keeps versions and history through gaps and deletions, imported %i times", async (times) => {
  const { outcome, histories } = await replayed(
    {
      "wal.log": oldLine(1, "old", 1) + oldLine(2, "old", 2),
      "wal.log.segment.2": line(4, "a", 1, 5) + line(5, "a", 2, 6) + line(6, "b", 1, 1) + line(7, "b", 2, 2),
      "wal.log.segment.10":
        line(20, "b") + line(21, "b", 3, 1) + line(22, "c", 1, 1) + line(23, "c") + line(24, "a", 3, 9),
      "wal.log.segment.3.tmp": "not a segment",
    },
    { times },
  );
  expect(histories).toEqual({ old: ["1=1", "2=2"], a: ["5=1", "6=2", "9=3"], b: ["1=3"] });
  expect(outcome).toMatchObject({ rows: 11, duplicates: 0, notes: [] });
});

it("replays by id, however the lines are spread and repeated over the files", async () => {
  const lines = Array.from({ length: 30 }, (_, at) => line(3 * at + 1, `k${at % 2}`, at, (at >> 1) + 1));
  const { histories } = await replayed({ "wal.log": lines.join("") });
  expect(histories.k1).toHaveLength(15);
  const shuffled = fc.shuffledSubarray(lines, { minLength: lines.length });
  const property = fc.asyncProperty(shuffled, fc.subarray(lines), fc.nat(30), async (all, again, cut) => {
    const files = {
      "wal.log.segment.1": all.slice(0, cut).join(""),
      "wal.log.segment.2": again.join(""),
      "wal.log.segment.3": all.slice(cut).join(""),
    };
    expect((await replayed(files)).histories).toEqual(histories);
  });
  await fc.assert(property, SEEDED);
});

it("remembers each key's version while its table of keys grows", async () => {
  const round = (version) =>
    Array.from({ length: 3200 }, (_, at) => oldLine(version * 10_000 + at, `k${at}`, version));
  const { histories } = await replayed({
    "wal.log": [
      ...round(1),
      line(20_000, "k0", 2, 2),
      line(20_001, "k0", 3, 2),
      line(20_002, "k1", 2, 2),
      line(20_003, "k2", 1, 7),
      ...round(3).slice(3),
      line(40_000, "k2", 2, 4),
    ].join(""),
  });
  expect(histories).toMatchObject({ k0: ["2=3"], k1: ["1=1", "2=2"], k2: ["4=2"], k3: ["1=1", "2=3"] });
});

it.each([
  ["a changed value", line(2, "b", 7, 1).replace('"value": 7', '"value": 8'), /its crc is \d+, but/],
  ["a changed name of crc", line(2, "b", 7, 1).replace("crc", "crb"), /no "crc"/],
  ["a line that is cut", `${line(2, "b", 7, 1).slice(0, 30)}\n`, /not valid JSON/],
])("stops at %s, or skips it when told", async (_name, bad, message) => {
  const files = { "wal.log.segment.4": line(1, "a", 1, 1) + bad + line(3, "c", 1, 1) };
  const stopped = await replayed(files);
  expect(stopped.outcome.message).toMatch(/wal\.log\.segment\.4, line 2: .*--skip-bad.*Nothing was written/);
  expect(stopped.outcome.message).toMatch(message);
  expect(stopped.histories).toEqual({});
  const skipped = await replayed(files, { skipBad: true });
  expect(skipped.outcome.skipped).toBe(1);
  expect(skipped.histories).toEqual({ a: ["1=1"], c: ["1=1"] });
});

it("only warns of a torn line at the very end of the log", async () => {
  const torn = line(1, "a", 1, 1) + line(2, "a", 2, 2).slice(0, 40);
  expect(await replayed({ "wal.log.segment.1": torn, "wal.log.segment.2": "" })).toMatchObject({
    outcome: { skipped: 0, notes: [expect.stringMatching(/line 2: the last line is torn/)] },
    histories: { a: ["1=1"] },
  });
  const { outcome } = await replayed({ "wal.log.segment.1": torn, "wal.log.segment.2": line(3, "b", 1, 1) });
  expect(outcome.message).toMatch(/segment\.1, line 2: The line is not valid JSON/);
});

it("takes a line cut at any byte as torn, but never whole entries that run together", async () => {
  const bytes = Buffer.from(FROM_PYTHON);
  for (let length = 1; length < bytes.length; length++) {
    expect(isTorn(Buffer.concat([bytes.subarray(0, length), Buffer.alloc(length % 3)])), `${length}`).toBe(
      true,
    );
  }
  const joined = (line(1, "a", 1, 1) + line(2, "b", 1, 1)).replaceAll("\n", "\r");
  expect((await replayed({ "wal.log": joined })).outcome.message).toMatch(
    /line 1: The line is not valid JSON/,
  );
});
