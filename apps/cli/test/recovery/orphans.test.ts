import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, it, onTestFinished } from "vitest";
import { readOrphans } from "../../src/recovery/orphans.js";

const line = (sequence, more = {}) =>
  JSON.stringify({ sequence, term: 1, kind: "noop", payload: "A".repeat(100_000), ...more });
/** Puts "Zoë" at "a". */
const PUT = "AbegufGqNAEAAQIAYQcAAQFab8Or";

async function entriesIn(content, fromRevision = 0) {
  const directory = mkdtempSync(join(tmpdir(), "cairn-orphans-"));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const file = join(directory, "orphans.jsonl");
  if (content !== undefined) writeFileSync(file, content);
  const entries = [];
  for await (const entry of readOrphans(file, fromRevision)) entries.push(entry);
  return entries;
}
const revisionsIn = async (...args) => (await entriesIn(...args)).map(({ revision }) => revision);

it("reads long lines, also with a BOM, CRLF, blank lines and no last newline", async () => {
  expect(await revisionsIn(`\ufeff${line(5)}\r\n\r\n${line(6)}\n${line(7)}`)).toEqual([5, 6, 7]);
  expect(await revisionsIn(`${line(5)}\n${line(6)}\n`, 6)).toEqual([6]);
});

it("gives each entry's changes and offset", async () => {
  expect(await entriesIn(`${line(5)}\n${line(6, { kind: "data", payload: PUT })}\n`)).toMatchObject([
    { offset: 0, changes: [] },
    { offset: line(5).length + 1, changes: [{ key: Buffer.from("a"), value: Buffer.from("Zoë") }] },
  ]);
});

it.each([
  ["CR", `${line(5)}\r${line(6)}\r`],
  ["UTF-16, as PowerShell redirects", Buffer.from(`\ufeff${line(5)}\r\n${line(6)}\r\n`, "utf16le")],
  ["gzip", gzipSync(`${line(5)}\n${line(6)}\n`)],
  ["jq's indentation", [5, 6].map((at) => JSON.stringify(JSON.parse(line(at)), null, 2)).join("\n")],
  ["an array around the entries", `[${line(5)},\n${line(6)}]`],
])("reads a copy with %s", async (_name, content) => {
  expect(await revisionsIn(content)).toEqual([5, 6]);
});

it.each([
  [{ term: "\u001b[31m" }, '"term" must be a whole number'],
  [{ sequence: -1 }, '"sequence" must be a whole number'],
  [{ kind: "other" }, '"kind" must be'],
  [{ payload: 7 }, '"payload" must be base64'],
  [{ kind: "data", payload: `${PUT.slice(0, -2)}**` }, '"payload" must be base64'],
  [{ kind: "data", payload: "AQ==" }, '"payload" is not'],
])("names the place and the fault of a line with %j", async (fault, cause) => {
  await expect(revisionsIn(`\n${line(5, fault)}\n`)).rejects.toMatchObject({
    code: "CORRUPTED",
    message: expect.stringMatching(`^Line 2, at offset 1 of .*, is not an orphaned entry. Its ${cause}`),
  });
});

it("names the line where a file is cut short", async () => {
  await expect(revisionsIn(`${line(5)}\n${line(6).slice(0, 60)}`)).rejects.toThrow(/^Line 2 of .*cut short/);
});

it("says so when there is no such file", async () => {
  await expect(revisionsIn(undefined)).rejects.toThrow(/^Cannot read .*orphans\.jsonl/);
});
