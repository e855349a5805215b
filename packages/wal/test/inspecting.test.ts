import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { inspectWal, MemoryDisk, openWal, realDisk } from "../src/index.js";

async function written() {
  const disk = new MemoryDisk();
  const wal = await openWal("/log", { disk, segmentBytes: 150 });
  for (let sequence = 1; sequence <= 6; sequence++) await wal.append(Buffer.from(`entry ${sequence}`));
  await wal.close();
  return { disk, segments: disk.paths().filter((path) => path.endsWith(".wal")) };
}

async function story(disk, fromSequence?) {
  const steps = disk.steps;
  const told = [];
  for await (const found of inspectWal("/log", { disk, fromSequence })) {
    if (found.kind === "entry") told.push(found.entry.sequence);
    if (found.kind === "damage") told.push(`lost ${found.firstSequence} to ${found.lastSequence}`);
    if (found.kind === "torn") told.push(`torn ${found.bytes}`);
  }
  expect(disk.steps).toBe(steps);
  return told;
}

test("inspectWal yields entries, damage and a torn tail in order, and writes nothing", async () => {
  const { disk, segments } = await written();
  expect(await story(disk, 4)).toEqual([3, 4, 5, 6]);
  const bytes = disk.readFile(segments[0]);
  bytes[bytes.indexOf("entry 1")] ^= 1;
  disk.writeFile(segments[0], bytes);
  disk.writeFile(segments.at(-1), Buffer.concat([disk.readFile(segments.at(-1)), Buffer.alloc(9)]));
  expect(await story(disk)).toEqual(["lost 1 to 1", 2, 3, 4, 5, 6, "torn 9"]);
});

test("inspectWal takes no entry from another log's segment", async () => {
  const [ours, theirs] = [await written(), await written()];
  ours.disk.writeFile(ours.segments[1], theirs.disk.readFile(ours.segments[1]));
  expect(await story(ours.disk)).toEqual([1, 2, "lost 3 to 4", 5, 6]);
});

test("checkUnlocked names a live owner, and leaves what a dead one left", async () => {
  const directory = mkdtempSync(join(tmpdir(), "cairn-wal-"));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  const lock = await realDisk.lock(directory);
  await expect(realDisk.checkUnlocked(directory)).rejects.toThrow(`process ${process.pid}`);
  await lock.release();
  writeFileSync(join(directory, "LOCK-1-0123456789abcdef"), "");
  await realDisk.checkUnlocked(directory);
  expect(readdirSync(directory)).toEqual(["LOCK-1-0123456789abcdef"]);
});
