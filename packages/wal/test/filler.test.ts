import { expect, test } from "vitest";
import { inspectWal, MemoryDisk } from "../src/index.js";
import { altered, collect, DIRECTORY, open, SEED, text } from "./support/logs.js";
import { expectDiskFault, Model } from "./support/model.js";

const RUN = 130;
const segmentBytes = 14_000;

async function appendSingly(wal, model, count) {
  for (let index = 0; index < count; index++) await model.append(wal, [20]);
}

async function filledLog(disk = new MemoryDisk()) {
  const wal = await open(disk);
  const model = new Model();
  await appendSingly(wal, model, RUN);
  return { disk, wal, model, segment: wal.segments()[0] };
}

const spare = (disk, wal) =>
  wal.segments().map(({ path, sizeBytes }) => disk.readFile(path).length - sizeBytes);

test("a run of small groups is written into filler, which a roll and a close remove", async () => {
  const { disk, wal, model, segment } = await filledLog();
  const fileBytes = disk.readFile(segment.path).length;
  await appendSingly(wal, model, 100);
  expect(disk.readFile(segment.path).length).toBe(fileBytes);
  await wal.roll();
  await appendSingly(wal, model, RUN);
  expect(spare(disk, wal).map(Math.sign)).toEqual([0, 1]);
  await wal.close();
  expect(spare(disk.rebooted({ keepUnsynced: "none" }), wal)).toEqual([0, 0]);
});

test("large groups get none", async () => {
  const disk = new MemoryDisk();
  const wal = await open(disk);
  for (let index = 0; index < RUN; index++) await wal.append(Buffer.alloc(70_000));
  expect(spare(disk, wal)).toEqual([0]);
});

test("filler is no torn tail, but what is written or zeroed in it is", async () => {
  const { disk, model, segment } = await filledLog();
  const { path, sizeBytes } = segment;
  const tornIn = async (copy) => {
    const found = (await collect(inspectWal(DIRECTORY, { disk: copy }))).find(({ kind }) => kind === "torn");
    const wal = await open(copy);
    await model.copy().adopt(wal);
    expect(spare(copy, wal)).toEqual([0]);
    expect(wal.recovery.tornTail?.bytes).toBe(found?.bytes);
    return found?.bytes;
  };
  expect(await tornIn(disk.rebooted())).toBeUndefined();
  expect(await tornIn(altered(disk, path, (bytes) => void text("MARK").copy(bytes, sizeBytes)))).toBe(4);
  const cutShort = (bytes) => Buffer.concat([bytes.subarray(0, sizeBytes), Buffer.of(0x4d, 0xa5)]);
  expect(await tornIn(altered(disk, path, cutShort))).toBe(2);
  expect(await tornIn(altered(disk, path, (bytes) => bytes.fill(0, sizeBytes, sizeBytes + 512)))).toBe(512);
});

test("a disk with no room for filler still takes every entry that fits", async () => {
  const { disk, wal, model } = await filledLog(new MemoryDisk({ capacityBytes: 20_000 }));
  await expect(appendSingly(wal, model, 1000)).rejects.toMatchObject({ code: "DISK_FULL" });
  expect(wal.segments()[0].sizeBytes).toBeGreaterThan(19_000);
  await model.adopt(await open(disk.rebooted()));
});

test("a power cut or a kill at every step among filler loses nothing", async () => {
  const workload = async (disk, model, onFilled = () => {}) => {
    const wal = await open(disk, { segmentBytes });
    await model.adopt(wal);
    for (const end of [
      () => model.settle(wal.roll()),
      () => model.truncateAfter(wal, 2 * RUN - 2),
      () => model.append(wal, [5000, 5000]),
      () => model.settle(wal.close()),
    ]) {
      await appendSingly(wal, model, RUN - 4);
      const from = disk.steps;
      await appendSingly(wal, model, 4);
      await end();
      onFilled(from, disk.steps);
    }
  };
  const steps = [];
  await workload(new MemoryDisk(), new Model(), (from, to) => {
    for (let step = from; step <= to; step++) steps.push(step);
  });
  for (const step of steps) {
    const disk = new MemoryDisk({ seed: SEED, losePowerAfter: step });
    const model = new Model();
    await workload(disk, model).catch(expectDiskFault);
    const seeds = [0, 1, 2].map((offset) => disk.rebooted({ seed: SEED + offset }));
    for (const after of [disk.rebooted({ keepUnsynced: "none" }), disk.killed(), ...seeds]) {
      const promised = model.copy();
      const reopen = async () => {
        const wal = await open(after, { segmentBytes });
        await promised.adopt(wal);
        await wal.roll();
        await promised.adopt(await open(after.rebooted({ keepUnsynced: "none" })));
      };
      await expect(reopen(), `SEED=${SEED}, step ${step}`).resolves.toBeUndefined();
    }
  }
});

test("an inspection that the writer overtakes in the middle of its read finds no damage", async () => {
  const { disk, wal, model, segment } = await filledLog();
  let overtaken = false;
  const openSlowly = async (path, mode) => {
    const file = await disk.open(path, mode);
    const read = async (target, position) => {
      const count = await file.read(target, position);
      if (overtaken || target.length <= segment.sizeBytes) return count;
      overtaken = true;
      const pageEnd = segment.sizeBytes + 100;
      await appendSingly(wal, model, 6);
      return pageEnd + (await file.read(target.subarray(pageEnd), pageEnd));
    };
    return { read, size: () => file.size(), close: () => file.close() };
  };
  const racing = { open: openSlowly, stat: (path) => disk.stat(path), list: (path) => disk.list(path) };
  const found = await collect(inspectWal(DIRECTORY, { disk: racing }));
  expect(found.map(({ kind }) => kind)).toEqual(["start", ...Array(RUN + 6).fill("entry")]);
});
