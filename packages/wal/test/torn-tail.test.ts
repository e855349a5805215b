import { expect, test } from "vitest";
import { MemoryDisk } from "../src/index.js";
import {
  altered,
  appendAll,
  closedLog,
  codeOf,
  ENTRY_HEADER_BYTES,
  flipped,
  MARK_BYTES,
  open,
  padded,
  stall,
  text,
  texts,
} from "./support/logs.js";

/** A log whose process died right after the last group, so that no mark vouches for that. */
async function crashedAfter(lastGroup) {
  const disk = new MemoryDisk();
  const wal = await open(disk);
  await appendAll(wal, ["one", "two"]);
  const [{ path, sizeBytes: groupOffset }] = wal.segments();
  await appendAll(wal, typeof lastGroup === "function" ? lastGroup(disk.readFile(path)) : lastGroup);
  return { disk: disk.killed(), path, groupOffset, entryOffset: groupOffset + MARK_BYTES };
}

/** Opens, writes, loses power and opens again. Returns the first open's report. */
async function expectRecovery(disk, kept) {
  const wal = await open(disk);
  expect(await texts(wal)).toEqual(kept);
  await wal.append(text("new"));
  const again = await open(disk.rebooted());
  expect(await texts(again)).toEqual([...kept, "new"]);
  expect(again.recovery.tornTail).toBeUndefined();
  return wal.recovery;
}

test("the last group cut at every byte", async () => {
  const { disk, path, groupOffset, entryOffset } = await crashedAfter(["the last entry"]);
  for (let size = groupOffset; size < disk.readFile(path).length; size++) {
    const cut = altered(disk, path, (bytes) => bytes.subarray(0, size));
    const { tornTail } = await expectRecovery(cut, ["one", "two"]);
    const offset = size < entryOffset ? groupOffset : entryOffset;
    if (size === offset) {
      expect(tornTail).toBeUndefined();
    } else {
      expect(tornTail).toMatchObject({ file: path, offset, bytes: size - offset });
      expect(cut.readFile(tornTail.savedAs).subarray(32)).toEqual(disk.readFile(path).subarray(offset, size));
    }
  }
});

test("zeros after the last entry", async () => {
  const { disk, path } = await crashedAfter(["three"]);
  for (const count of [1, 25, 32, 10_000]) {
    const longer = altered(disk, path, (bytes) => Buffer.concat([bytes, Buffer.alloc(count)]));
    expect((await expectRecovery(longer, ["one", "two", "three"])).tornTail.bytes).toBe(count);
  }
});

test.each([0xffffffff, 0x03ffffff])("a length of %d", async (length) => {
  const { disk, path, entryOffset } = await crashedAfter(["three"]);
  const huge = altered(disk, path, (bytes) => void bytes.writeUInt32LE(length, entryOffset));
  await expectRecovery(huge, ["one", "two"]);
});

test("the first page of a group lost, and good entries after it", async () => {
  const { disk, path, groupOffset } = await crashedAfter(
    Array.from({ length: 90 }, (_, at) => padded(at, 99)),
  );
  await expectRecovery(
    altered(disk, path, (bytes) => bytes.fill(0, groupOffset, 4096)),
    ["one", "two"],
  );
});

test("a group written during a sync does not vouch for what that sync had yet to finish", async () => {
  const disk = new MemoryDisk();
  const wal = await open(disk);
  await wal.append(text("one"));
  const sync = stall(disk, "sync");
  wal.enqueue(text("syncing"));
  await sync.reached;
  const [{ path, sizeBytes }] = wal.segments();
  await wal.append(text("beside"), { sync: false });
  await expectRecovery(flipped(disk, path, sizeBytes - 1), ["one"]);
});

test("a sync does not vouch for what was written while it ran", async () => {
  const disk = new MemoryDisk();
  const wal = await open(disk);
  const sync = stall(disk, "sync");
  const first = wal.append(text("one"));
  await sync.reached;
  await wal.append(text("beside"), { sync: false });
  const [{ path, sizeBytes }] = wal.segments();
  sync.release();
  await first;
  await wal.append(text("after"), { sync: false });
  await expectRecovery(flipped(disk, path, sizeBytes - 1), ["one"]);
});

/** The tail starts exactly where a mark inside it says that the synced bytes end. */
async function tornAtItsOwnMark() {
  const disk = new MemoryDisk();
  const wal = await open(disk);
  await wal.append(text("one"));
  const [{ path, sizeBytes }] = wal.segments();
  await wal.append(text("lost"), { sync: false });
  await wal.append(text("beside"), { sync: false });
  return { disk: flipped(disk, path, sizeBytes), path, sizeBytes };
}

test("a tail that holds the newest mark stays cut off when its segment is sealed", async () => {
  const { disk } = await tornAtItsOwnMark();
  await (await open(disk)).roll();
  await expectRecovery(disk.rebooted({ keepUnsynced: "none" }), ["one"]);
});

test("a mark that is cut off with the tail is replaced", async () => {
  const { disk, path, sizeBytes } = await tornAtItsOwnMark();
  await (await open(disk)).close();
  expect(await codeOf(open(flipped(disk, path, sizeBytes - 1)))).toBe("CORRUPTED");
});

test("marks inside a payload prove nothing, even another log's at their own offsets", async () => {
  const other = await closedLog(Array.from({ length: 20 }, () => ["other"]));
  const copies = (own) => {
    const payloadOffset = own.length + MARK_BYTES + ENTRY_HEADER_BYTES;
    return [other.disk.readFile(other.paths[0]).subarray(payloadOffset), own];
  };
  const { disk, path, entryOffset } = await crashedAfter(copies);
  await expectRecovery(flipped(disk, path, entryOffset + 4), ["one", "two"]);
});

test("nor does a copy of this log's own marks from before a truncation", async () => {
  const disk = new MemoryDisk();
  const wal = await open(disk);
  for (let count = 0; count < 20; count++) await wal.append(text("one"));
  const [{ path }] = wal.segments();
  const copy = disk.readFile(path);
  await wal.truncateAfter(1);
  const entryOffset = wal.segments()[0].sizeBytes + MARK_BYTES;
  await wal.append(copy);
  await expectRecovery(flipped(disk, path, entryOffset + 4), ["one"]);
});

test("an open puts a mark behind the entries that it took over", async () => {
  const { disk, path, entryOffset } = await crashedAfter(["three"]);
  await (await open(disk)).close();
  expect(await codeOf(open(flipped(disk, path, entryOffset + 4)))).toBe("CORRUPTED");
});

test("only the newest eight copies of torn tails are kept", async () => {
  const { disk, paths } = await closedLog([["one"]]);
  const saved = [];
  for (let count = 0; count < 12; count++) {
    disk.writeFile(paths[0], Buffer.concat([disk.readFile(paths[0]), text("junk")]));
    const wal = await open(disk);
    saved.push(wal.recovery.tornTail.savedAs);
    await wal.close();
  }
  expect(disk.paths().filter((path) => path.endsWith(".torn"))).toEqual(saved.slice(4));
});
