import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { readOrphans } from "./orphans.js";

const line = (sequence, more = {}) =>
  JSON.stringify({ sequence, term: 1, kind: "noop", payload: "A".repeat(100_000), ...more });

async function revisionsIn(text, fromRevision = 0) {
  const directory = mkdtempSync(join(tmpdir(), "cairn-orphans-"));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const file = join(directory, "orphans.jsonl");
  if (text !== undefined) writeFileSync(file, text);
  const revisions = [];
  for await (const { revision } of readOrphans(file, fromRevision)) revisions.push(revision);
  return revisions;
}

it("reads long lines, also with a BOM, CRLF, blank lines and no last newline", async () => {
  expect(await revisionsIn(`\ufeff${line(5)}\r\n\r\n${line(6)}\n${line(7)}`)).toEqual([5, 6, 7]);
  expect(await revisionsIn(`${line(5)}\n${line(6)}\n`, 6)).toEqual([6]);
});

it.each([{ term: "\u001b[31m" }, { kind: "other" }, { payload: 7 }, { kind: "data", payload: "AQ==" }])(
  "names the offset of a line with %j",
  async (fault) => {
    await expect(revisionsIn(`\n${line(5, fault)}\n`)).rejects.toThrow(
      /offset 1 of .* is not an orphaned entry/,
    );
  },
);

it("says so when there is no such file", async () => {
  await expect(revisionsIn(undefined)).rejects.toThrow(/^Cannot read .*orphans\.jsonl/);
});
