import { expect, test } from "vitest";
import { POSIX } from "../../../test/systems/system.js";
import { openWal } from "../src/index.js";
import { collect, texts } from "./support/logs.js";
import { useProcesses } from "./support/processes.js";

const { start, scratch } = useProcesses();

test("every acknowledged entry survives kill -9, again and again", async () => {
  const directory = scratch();
  for (let round = 0; round < 3; round++) {
    const writer = start("write", directory);
    let acknowledged = 0;
    for (let count = 0; count < 250; count++) acknowledged = await writer.next();
    await writer.kill();
    for (let line = acknowledged; line !== undefined; line = await writer.next()) acknowledged = line;

    const wal = await openWal(directory, { create: false });
    const found = await texts(wal);
    await wal.close();
    expect(found.length).toBeGreaterThanOrEqual(acknowledged);
    expect(found).toEqual(found.map((_, at) => `entry ${at + 1}`.padEnd(300, ".")));
  }
});

test.runIf(POSIX)(
  "a file size limit gives DISK_FULL, leaves no half entry, and lets writes go on",
  async () => {
    const directory = scratch();
    const { next } = start("fill", directory, ["sh", "-c", 'ulimit -f 32 && exec "$@"', "sh"]);
    expect(await next()).toEqual([1, "DISK_FULL", "DISK_FULL", 1, 2]);
    const wal = await openWal(directory);
    expect(wal.recovery).toEqual({ segments: 1, entries: 2, skipped: [] });
    expect(await texts(wal)).toEqual(["a".repeat(1000), "d".repeat(1000)]);
    await wal.close();
  },
);

test("a pending append keeps the process alive, and an idle log does not", async () => {
  const { next, exited } = start("abandon", scratch());
  // A second sync would be that of the idle mark.
  expect(await next()).toMatchObject({ synced: 1, syncs: 1 });
  expect(await exited).toEqual([0, null]);
});

test("256 writers that each wait for their own append share their syncs", async () => {
  const wal = await openWal(scratch());
  const writer = async () => {
    for (let round = 0; round < 10; round++) await wal.append(Buffer.alloc(100));
  };
  await Promise.all(Array.from({ length: 256 }, writer));
  expect([wal.syncedSequence, wal.stats().syncs]).toEqual([2560, 10]);
  await wal.close();
});

test("the largest entry comes back exactly", async () => {
  const directory = scratch();
  const payload = Buffer.alloc(64 * 1024 * 1024, "large");
  const first = await openWal(directory);
  await Promise.all([first.append(payload), first.append(Buffer.from("after"))]);
  await first.close();
  const wal = await openWal(directory);
  const [large, small] = await collect(wal.entries());
  await wal.close();
  expect([large.payload.equals(payload), small.payload.toString()]).toEqual([true, "after"]);
});
