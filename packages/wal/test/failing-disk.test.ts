import { constants } from "node:os";
import { describe, expect, test } from "vitest";
import { MemoryDisk, openWal } from "../src/index.js";
import {
  altered,
  appendAll,
  closedLog,
  codeOf,
  contents,
  FakeClock,
  open,
  padded,
  reopenedTexts,
  stall,
  systemError,
  text,
  texts,
  turns,
} from "./support/logs.js";

function watch(wal) {
  const events = [];
  wal.observe({
    progress() {},
    dropped: (from, error) => events.push([error.code, from, wal.lastSequence]),
    failed: (error) => events.push([error.code]),
  });
  return events;
}

describe("a full disk", () => {
  test("with any amount of room, refuses for certain, serves reads and recovers", async () => {
    const values = Array.from({ length: 6 }, (_, at) => padded(at, 40));
    const outcomes = new Set();
    for (let room = 0; room < 1000; room += 3) {
      const disk = new MemoryDisk({ seed: room });
      const wal = await open(disk, { segmentBytes: 300 });
      await wal.append(text("first"));
      disk.capacityBytes = disk.usedBytes + room;
      const codes = await Promise.all(values.map((value) => codeOf(wal.append(text(value)))));
      const count = codes.filter((code) => code === "ok").length;
      outcomes.add(count);
      expect(codes.slice(count)).toEqual(Array(6 - count).fill("DISK_FULL"));
      const kept = ["first", ...values.slice(0, count)];
      expect(await texts(wal)).toEqual(kept);
      const rebooted = await open(disk.rebooted({ capacityBytes: Infinity }));
      expect([await texts(rebooted), rebooted.recovery.tornTail]).toEqual([kept, undefined]);

      disk.capacityBytes = Infinity;
      expect(await wal.append(text("x"))).toBe(kept.length + 1);
      await wal.close();
      expect(disk.openFiles).toBe(0);
      expect(await reopenedTexts(disk.rebooted())).toEqual([...kept, "x"]);
    }
    expect([...outcomes]).toEqual([0, 3, 6]);
  });

  test("answers only once the cut is synced, drops later entries too, and keeps written ones", async () => {
    const disk = new MemoryDisk();
    const wal = await open(disk);
    const events = watch(wal);
    await wal.append(text("written"), { sync: false });
    disk.capacityBytes = disk.usedBytes + 100;
    const sync = stall(disk, "sync");
    const pending = [codeOf(wal.append(text("fits"))), codeOf(wal.append(Buffer.alloc(200)))];
    await sync.reached;
    pending.push(codeOf(wal.append(text("later"), { sync: false })));
    await turns();
    expect([events, wal.lastSequence]).toEqual([[], 4]);
    sync.release();
    expect(await Promise.all(pending)).toEqual(["DISK_FULL", "DISK_FULL", "DISK_FULL"]);
    expect([events, wal.syncedSequence]).toEqual([[["DISK_FULL", 2, 1]], 1]);
  });

  test("is an unknown outcome when the partial append cannot be cut off", async () => {
    const disk = new MemoryDisk();
    const wal = await open(disk);
    disk.capacityBytes = disk.usedBytes + 100;
    disk.failNextSync();
    expect(await codeOf(wal.append(Buffer.alloc(200)))).toBe("OUTCOME_UNKNOWN");
  });

  test("still idles, closes, opens, sets a torn tail aside and drops segments", async () => {
    const { disk: closed, paths } = await closedLog([["a"], ["b"], ["c"]], { segmentBytes: 50 });
    const disk = altered(closed, paths[2], (bytes) => bytes.subarray(0, -1));
    disk.capacityBytes = 0;
    const clock = new FakeClock();
    const wal = await open(disk, { clock });
    expect(wal.recovery.tornTail).toEqual({ file: paths[2], offset: 98, bytes: 31 });
    await clock.advance(1000);
    expect(clock.timers.size).toBe(0);
    const before = contents(disk);
    const changes = [wal.roll(), wal.updateMetadata({ term: 1 }), wal.truncateAfter(1)];
    expect(await Promise.all(changes.map(codeOf))).toEqual(["DISK_FULL", "DISK_FULL", "DISK_FULL"]);
    expect([contents(disk), wal.metadata.term, await texts(wal)]).toEqual([before, 0, ["a", "b", "c"]]);
    expect(await wal.dropBefore(3)).toBe(2);
    await wal.close();
    expect(await reopenedTexts(disk)).toEqual(["c"]);
  });

  test("opens where even an overwrite needs space, and rewrites before the first append", async () => {
    const disk = await killedAfterFailedSync();
    disk.intercept = (operation) =>
      operation === "write" ? Promise.reject(systemError("ENOSPC")) : undefined;
    const wal = await open(disk);
    expect([(await texts(wal)).length, await codeOf(wal.append(text("no")))]).toEqual([2, "DISK_FULL"]);
    disk.intercept = undefined;
    await wal.append(text("last"));
    expect(await reopenedTexts(disk.rebooted())).toEqual(["one", LONG, "last"]);
  });

  test("lets a roll settle while a caller retries for ever", async () => {
    const disk = new MemoryDisk();
    const wal = await open(disk);
    disk.capacityBytes = 0;
    let retries = 0;
    const stop = wal.observe({
      progress() {},
      failed() {},
      dropped: () => ++retries < 50 && wal.enqueue(text("a")),
    });
    wal.enqueue(text("a"));
    await wal.roll();
    stop();
    expect(retries).toBe(1);
  });
});

const LONG = padded("two", 10_000);

async function killedAfterFailedSync() {
  const disk = new MemoryDisk();
  const wal = await open(disk);
  await wal.append(text("one"));
  disk.failNextSync();
  expect(await codeOf(wal.append(text(LONG)))).toBe("OUTCOME_UNKNOWN");
  return disk.killed();
}

describe("a failed sync", () => {
  test("stops every write until reopen, and reads go on", async () => {
    const disk = new MemoryDisk();
    const clock = new FakeClock();
    const wal = await open(disk, { clock });
    const events = watch(wal);
    await wal.append(text("one"));
    const following = codeOf(wal.follow(2)[Symbol.asyncIterator]().next());
    const sync = stall(disk, "sync");
    const pending = [wal.append(text("two"))];
    await sync.reached;
    pending.push(wal.append(text("queued")), wal.sync());
    disk.failNextSync();
    sync.release();
    expect(await Promise.all(pending.map(codeOf))).toEqual(Array(3).fill("OUTCOME_UNKNOWN"));

    const { steps } = disk;
    const later = [wal.append(text("no")), wal.sync(), wal.roll(), wal.updateMetadata({ term: 1 })];
    expect(await Promise.all(later.map(codeOf))).toEqual(Array(4).fill("IO_FAILED"));
    expect([await following, await texts(wal)]).toEqual(["IO_FAILED", ["one"]]);
    await clock.advance(1000);
    await wal.close();
    expect([events, disk.steps, disk.openFiles]).toEqual([[["IO_FAILED"]], steps, 0]);
    expect(await (await open(disk)).append(text("three"))).toBe(3);
  });

  test("is never taken for a full disk", async () => {
    const disk = new MemoryDisk();
    const wal = await open(disk);
    disk.intercept = (operation) =>
      operation === "sync" ? Promise.reject(systemError("ENOSPC")) : undefined;
    expect(await codeOf(wal.append(text("a")))).toBe("OUTCOME_UNKNOWN");
  });

  test("is reported by the close that meets it", async () => {
    const disk = new MemoryDisk();
    const wal = await open(disk);
    await wal.append(text("a"), { sync: false });
    disk.failNextSync();
    expect([await codeOf(wal.close()), await codeOf(wal.close())]).toEqual(["IO_FAILED", "ok"]);
    expect(await codeOf(open(disk))).toBe("ok");
  });

  test("leaves entries in the page cache alone, which the next open makes durable", async () => {
    const disk = await killedAfterFailedSync();
    expect(await texts(await open(disk))).toEqual(["one", LONG]);
    expect(await reopenedTexts(disk.rebooted({ keepUnsynced: "none" }))).toEqual(["one", LONG]);
  });
});

test("an entry served after kill -9 between its write and its sync survives a power cut", async () => {
  const disk = new MemoryDisk();
  const wal = await open(disk);
  const sync = stall(disk, "sync");
  appendAll(wal, ["one", LONG]);
  await sync.reached;
  const next = disk.killed();
  expect(await reopenedTexts(next.rebooted({ keepUnsynced: "none" }))).toEqual([]);
  expect(await texts(await open(next))).toEqual(["one", LONG]);
  expect(await reopenedTexts(next.rebooted({ keepUnsynced: "none" }))).toEqual(["one", LONG]);
});

describe("an error that leaves the disk's state known", () => {
  // As Node reports a reached quota: by its number alone.
  const quota = { errno: -constants.errno.EDQUOT, code: `Unknown system error -${constants.errno.EDQUOT}` };
  const faults = [
    ["a quota", "DISK_FULL", "write", quota],
    ["a quota", "DISK_FULL", "open", quota],
    ["a lack of descriptors", "IO_FAILED", "open", { code: "EMFILE" }],
    ["a lack of memory", "IO_FAILED", "write", { code: "ENOMEM" }],
    ["a lost permission", "IO_FAILED", "open", { code: "EACCES" }],
    ["a busy file", "IO_FAILED", "rename", { code: "EBUSY" }],
  ];

  test.each(faults)("passes when its cause does: %s gives %s at %s", async (_, code, failing, details) => {
    const disk = new MemoryDisk();
    const wal = await openWal("/log", { disk, segmentBytes: 64 });
    await wal.append(Buffer.alloc(100, "a"));
    disk.intercept = (operation) => {
      if (operation === failing) throw Object.assign(new Error("declined"), details, { syscall: operation });
    };
    await expect(wal.append(Buffer.from("refused"))).rejects.toMatchObject({ code, transient: true });
    disk.intercept = undefined;
    expect(await wal.append(Buffer.from("b"))).toBe(2);

    const again = await openWal("/log", { disk: disk.rebooted({ keepUnsynced: "none" }) });
    expect((await again.read(1)).map(({ payload }) => payload.length)).toEqual([100, 1]);
    await Promise.all([wal.close(), again.close()]);
  });

  test("a segment that cannot be removed stays in the log", async () => {
    const disk = new MemoryDisk();
    const wal = await openWal("/log", { disk, segmentBytes: 64 });
    for (const fill of "abc") await wal.append(Buffer.alloc(100, fill));
    disk.intercept = (operation) => {
      if (operation === "remove") throw Object.assign(new Error("declined"), { code: "EBUSY" });
    };
    await expect(wal.dropBefore(3)).rejects.toMatchObject({ transient: true });
    disk.intercept = undefined;
    expect([wal.firstSequence, await wal.dropBefore(3)]).toEqual([1, 2]);
    await wal.close();
  });
});

test("with blockingSync a lone entry takes the blocking sync, a group does not, and a failure of it stops the log", async () => {
  const memory = new MemoryDisk();
  const syncs = [];
  const openFile = async (...args) => {
    const file = await memory.open(...args);
    const noting = (kind) => () =>
      syncs.push(kind) === 4 ? Promise.reject(systemError("EIO")) : file.sync();
    return { ...file, sync: noting("pool"), syncBlocking: noting("blocking") };
  };
  const disk = new Proxy(memory, {
    get: (_, name) => (name === "open" ? openFile : memory[name]?.bind?.(memory)),
  });
  syncs.length = 4;
  const wal = await open(disk, { blockingSync: true, clock: new FakeClock() });
  syncs.length = 0;
  await wal.append(Buffer.from("a"));
  await Promise.all(["b", "c"].map((payload) => wal.append(Buffer.from(payload))));
  await wal.append(Buffer.from("d"));
  expect(await codeOf(wal.append(Buffer.from("e")))).toBe("OUTCOME_UNKNOWN");
  expect(syncs).toEqual(["blocking", "pool", "blocking", "blocking"]);
  expect(await reopenedTexts(memory.rebooted())).toEqual(expect.arrayContaining(["a", "b", "c", "d"]));
});
