import { expect, test } from "vitest";
import { MemoryDisk } from "../src/index.js";
import { appendAll, codeOf, open, padded, reopenedTexts, stall, text, texts, turns } from "./support/logs.js";

async function filled(count, options) {
  const disk = new MemoryDisk();
  const wal = await open(disk, options);
  const values = Array.from({ length: count }, (_, at) => padded(at + 1, 75));
  await appendAll(wal, values);
  return { disk, wal, values };
}

const sequences = (entries) => entries.map((entry) => entry.sequence);

test("a page starts anywhere, crosses segments, and keeps to its size", async () => {
  const { wal, values } = await filled(1000, { segmentBytes: 40_000 });
  for (let from = 1; from <= 998; from++) {
    const page = await wal.read(from, { maxBytes: 350 });
    expect(page.map((entry) => entry.payload.toString())).toEqual(values.slice(from - 1, from + 2));
  }
  expect(sequences(await wal.read(5, { maxBytes: 1 }))).toEqual([5]);
  expect(await wal.read(1001)).toEqual([]);
  expect(await wal.read(2 ** 53)).toEqual([]);
});

test("a read deep in one large group touches little of it, before and after a reopen", async () => {
  const { disk, wal } = await filled(20_000);
  for (const [log, its] of [[wal, disk], await reopen(disk)]) {
    let bytesRead = 0;
    const openFile = its.open.bind(its);
    its.open = async (...parameters) => {
      const file = await openFile(...parameters);
      const read = (target, position) => {
        bytesRead += target.length;
        return file.read(target, position);
      };
      return { ...file, read };
    };
    expect(sequences(await log.read(15_000, { maxBytes: 100 }))).toEqual([15_000]);
    expect(bytesRead).toBeLessThan(40_000);
  }

  async function reopen(disk) {
    const rebooted = disk.rebooted();
    return [await open(rebooted), rebooted];
  }
});

test("a drop takes whole sealed segments, and reads below it are gone", async () => {
  const { disk, wal, values } = await filled(35, { segmentBytes: 1024 });
  expect([await wal.dropBefore(10), await wal.dropBefore(11), await wal.dropBefore(999)]).toEqual([0, 1, 2]);
  await expect(wal.read(30)).rejects.toMatchObject({ code: "REVISION_GONE", oldestSequence: 31 });
  expect(await codeOf(wal.truncateAfter(29))).toBe("REVISION_GONE");
  expect(await reopenedTexts(disk.rebooted({ keepUnsynced: "none" }))).toEqual(values.slice(30));
  await wal.roll();
  await wal.dropBefore(36);
  const empty = await open(disk.rebooted());
  expect([empty.firstSequence, empty.lastSequence]).toEqual([36, 35]);
});

test("a read that a drop overtakes is gone, not damaged", async () => {
  const { disk, wal } = await filled(35, { segmentBytes: 1024 });
  const opening = stall(disk, "open");
  const reading = codeOf(wal.read(1));
  await opening.reached;
  await wal.dropBefore(25);
  opening.release();
  expect(await reading).toBe("REVISION_GONE");
});

test("a read that a truncation overtakes sees only the new log", async () => {
  const { disk, wal, values } = await filled(5);
  const stalled = stall(disk, "read");
  const reading = wal.read(2);
  await stalled.reached;
  await wal.truncateAfter(2);
  await wal.append(text("new"));
  stalled.release();
  expect((await reading).map((entry) => entry.payload.toString())).toEqual([values[1], "new"]);
});

test("a truncation cuts at any entry, and its numbers are used again", async () => {
  for (let keep = 0; keep <= 26; keep++) {
    const { disk, wal, values } = await filled(24, { segmentBytes: 1024 });
    const pending = wal.append(text("pending"));
    const cutting = wal.truncateAfter(keep);
    expect(await codeOf(wal.append(text("too soon")))).toBe("INVALID_ARGUMENT");
    await cutting;
    expect(await pending).toBe(25);
    const kept = [...values, "pending"].slice(0, keep);
    expect(await reopenedTexts(disk.rebooted({ keepUnsynced: "none" }))).toEqual(kept);
    expect(await wal.append(text("next"))).toBe(kept.length + 1);
    expect(await texts(wal)).toEqual([...kept, "next"]);
    expect(await reopenedTexts(disk.rebooted())).toEqual([...kept, "next"]);
  }
});

test("the index forgets what a truncation removes", async () => {
  const { wal } = await filled(1000);
  await wal.truncateAfter(400);
  await appendAll(
    wal,
    Array.from({ length: 600 }, (_, at) => padded(401 + at, 33)),
  );
  expect((await wal.read(900))[0].payload.toString()).toBe(padded(900, 33));
});

test("a follower gets each entry once it is synced, across rolls", async () => {
  const { wal } = await filled(1, { segmentBytes: 200 });
  const seen = [];
  const controller = new AbortController();
  const following = (async () => {
    for await (const entry of wal.follow(1, { signal: controller.signal })) seen.push(entry.sequence);
  })();
  await appendAll(wal, Array(8).fill("x".repeat(50)));
  await wal.append(text("unsynced"), { sync: false });
  await turns();
  expect(seen).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9]);
  await wal.sync();
  await turns();
  expect(seen.slice(9)).toEqual([10]);
  controller.abort(new Error("enough"));
  await expect(following).rejects.toThrow("enough");
});

test("a truncation stops a follower that has seen too much, and redirects one that has not", async () => {
  const { wal } = await filled(5);
  const [behind, ahead] = [wal.follow(1), wal.follow(4)].map((entries) => entries[Symbol.asyncIterator]());
  await Promise.all([behind.next(), ahead.next()]);
  await wal.truncateAfter(1);
  await appendAll(wal, ["b", "c", "d", "e"]);
  expect((await behind.next()).value.payload.toString()).toBe("b");
  expect(await codeOf(ahead.next())).toBe("REVISION_GONE");
});

test("a close ends readers and leaves no file open", async () => {
  const { disk, wal } = await filled(5);
  const waiting = codeOf(wal.follow(6)[Symbol.asyncIterator]().next());
  const midway = wal.entries()[Symbol.asyncIterator]();
  await midway.next();
  await wal.close();
  expect([await waiting, await codeOf(midway.next()), disk.openFiles]).toEqual(["CLOSED", "CLOSED", 0]);
});

test("damage that appears after the open is never served", async () => {
  const { disk, wal } = await filled(15, { segmentBytes: 1024 });
  const [{ path }] = wal.segments();
  const bytes = disk.readFile(path);
  bytes[300] ^= 1;
  disk.writeFile(path, bytes);
  await expect(wal.read(1)).rejects.toMatchObject({ code: "CORRUPTED", file: path, offset: 272 });
  await disk.remove(path);
  await expect(wal.read(1)).rejects.toMatchObject({ code: "CORRUPTED", file: path });
});

test("a reader that keeps up opens no file, gets bytes of its own, and sees nothing unsynced or cut", async () => {
  const disk = new MemoryDisk();
  const wal = await open(disk);
  const read = async (from, options) => (await wal.read(from, options)).map(({ payload }) => `${payload}`);
  await wal.read(1);
  await appendAll(wal, ["a", "b"]);
  await appendAll(wal, ["c"]);
  await wal.append(text("unsynced"), { sync: false });
  const operations = [];
  disk.intercept = (operation) => void operations.push(operation);
  (await wal.read(1))[1].payload.fill("x");
  expect(await read(2)).toEqual(["b", "c"]);
  expect(await read(2, { maxBytes: 1 })).toEqual(["b"]);
  expect(await read(4)).toEqual([]);
  expect(operations).toEqual([]);

  await wal.truncateAfter(1);
  await appendAll(wal, ["B"]);
  expect(await read(1)).toEqual(["a", "B"]);
  for (let group = 0; group < 200; group++) await appendAll(wal, [`${group}`]);
  expect((await read(190)).at(-1)).toBe("199");
  expect(await read(1)).toHaveLength(202);
});
