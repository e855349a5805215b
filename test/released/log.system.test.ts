/** Batches and checkpoints take no new format, so the last release can take such a log back. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { NEW, RELEASED } from "./builds.js";

test("a log passes between the release and today's code with its batches and its checkpoint", async () => {
  const directory = mkdtempSync(join(tmpdir(), "cairn-log-"));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const openWith = (build) => build.load("packages/wal").openWal(directory, { segmentBytes: 100 });
  const contents = async (wal) => (await wal.read(1)).map(({ payload }) => payload).join("");

  let wal = await openWith(RELEASED);
  await wal.append(Buffer.from("a"));
  await wal.close();

  wal = await openWith(NEW);
  expect(wal.checkpoint).toBeUndefined();
  await wal.appendAll([Buffer.from("b"), Buffer.from("c")], { ifLastSequence: 1 });
  await wal.saveCheckpoint(Buffer.from("at 3"));
  await wal.close();

  wal = await openWith(RELEASED);
  expect(await contents(wal)).toBe("abc");
  await wal.append(Buffer.from("d"));
  await wal.updateMetadata({ term: 2 });
  await wal.close();

  wal = await openWith(NEW);
  expect([await contents(wal), `${wal.checkpoint}`]).toEqual(["abcd", "at 3"]);
  await wal.close();
});
