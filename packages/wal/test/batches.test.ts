import { resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { MemoryDisk } from "../src/index.js";
import {
  codeOf,
  open,
  padded,
  reopenedTexts,
  SEED,
  stall,
  systemError,
  text,
  texts,
  turns,
} from "./support/logs.js";
import { expectDiskFault } from "./support/model.js";

const batch = (label, count, bytes = 10) =>
  Array.from({ length: count }, (_, at) => padded(`${label}${at}`, bytes));
const bytesOf = (values) => values.map(text);

describe("appendAll", () => {
  test("numbers a batch without a gap, and concurrent batches share their two syncs", async () => {
    const disk = new MemoryDisk();
    const wal = await open(disk);
    const calls = [
      wal.appendAll(bytesOf(["a", "b"]), { term: 7 }),
      wal.append(text("c")),
      wal.appendAll(bytesOf(["d", "e", "f"])),
      wal.appendAll([]),
    ];
    expect(await Promise.all(calls)).toEqual([2, 3, 6, 6]);
    expect(wal.stats().syncs).toBe(2);
    expect((await wal.read(1)).map(({ term }) => term)).toEqual([7, 7, 0, 0, 0, 0]);
    await wal.append(text("g"));
    await wal.appendAll(bytesOf(["h"]));
    expect(wal.stats().syncs).toBe(4);
    expect((await reopenedTexts(disk.rebooted({ keepUnsynced: "none" }))).join("")).toBe("abcdefgh");
  });

  test("lets one of two writers that saw the same end append", async () => {
    const wal = await open(new MemoryDisk());
    const attempt = (value, ifLastSequence) =>
      codeOf(wal.appendAll(bytesOf([value, value]), { ifLastSequence }));
    expect(await Promise.all([attempt("a", 0), attempt("b", 0)])).toEqual(["ok", "CONFLICT"]);
    await expect(wal.appendAll([], { ifLastSequence: 3 })).rejects.toThrow("is 3, but the log ends at 2");
    expect(await attempt("c", 2)).toBe("ok");
    expect(await texts(wal)).toEqual(["a", "a", "c", "c"]);
  });

  const large = Buffer.alloc(33 * 1024 * 1024);
  test.each([
    ["INVALID_ARGUMENT", "payloads must be an array", text("a"), {}],
    ["INVALID_ARGUMENT", "payloads[1] must be", [text("a"), "b"], {}],
    ["INVALID_ARGUMENT", "payloads[0] must be", new Array(2), {}],
    ["INVALID_ARGUMENT", "ifLastSequence must be", [text("a")], { ifLastSequence: null }],
    ["INVALID_ARGUMENT", 'Unknown option "ifLast"', [text("a")], { ifLast: 0 }],
    ["TOO_LARGE", "bytes, and the limit", [large, large], {}],
    ["TOO_LARGE", "1000001 payloads", new Array(1_000_001), {}],
    ["TOO_LARGE", "last sequence", bytesOf(["a", "b", "c"]), {}],
  ])("refuses all of a bad batch with %s: %s", async (code, message, payloads, options) => {
    const wal = await open(new MemoryDisk(), { firstSequence: Number.MAX_SAFE_INTEGER - 1 });
    await expect(wal.appendAll(payloads, options)).rejects.toMatchObject({
      code,
      message: expect.stringContaining(message),
    });
    expect(wal.lastSequence).toBe(Number.MAX_SAFE_INTEGER - 2);
  });

  test("keeps a batch of 100,000 in one segment", async () => {
    const disk = new MemoryDisk();
    const wal = await open(disk, { segmentBytes: 1000 });
    await Promise.all([wal.appendAll(bytesOf(batch("a", 100_000))), wal.append(text("next"))]);
    expect(wal.segments().map(({ lastSequence }) => lastSequence)).toEqual([100_000, 100_001]);
    expect((await open(disk.rebooted())).lastSequence).toBe(100_001);
  });

  test("shows a follower nothing of a batch until all of it is durable", async () => {
    const disk = new MemoryDisk();
    const wal = await open(disk, { segmentBytes: 100 });
    const first = wal.follow()[Symbol.asyncIterator]().next();
    const seen = first.then(() => wal.syncedSequence);
    const sync = stall(disk, "sync");
    const appended = wal.appendAll(bytesOf(batch("a", 5, 100)));
    await sync.reached;
    expect((await open(disk, { readOnly: true })).lastSequence).toBe(0);
    sync.release();
    expect([await seen, await appended]).toEqual([5, 5]);
  });

  test("shows a read-only open all of a batch that lands while it reads", async () => {
    const disk = new MemoryDisk();
    const wal = await open(disk);
    await wal.appendAll(bytesOf(batch("a", 5, 100)));
    await wal.appendAll(bytesOf(batch("b", 5, 100)));
    const [{ path }] = wal.segments();
    const whole = disk.readFile(path);
    const growing = disk.killed();
    // The open takes the file's size in the middle of the first batch's write.
    growing.writeFile(path, whole.subarray(0, 400));
    growing.intercept = (name, file) => {
      if (name === "read" && resolve(file) === path)
        growing.writeFile(path, whole.subarray(0, whole.length - 200));
    };
    expect((await open(growing, { readOnly: true })).lastSequence).toBe(5);
  });

  test.each(["the entries", "the mark"])("leaves nothing when the disk has no room for %s", async (part) => {
    const disk = new MemoryDisk();
    const wal = await open(disk);
    await wal.append(text("before"));
    let writes = 0;
    if (part === "the entries") disk.capacityBytes = disk.usedBytes + 5000;
    else {
      disk.intercept = (name) => {
        if (name === "write" && ++writes === 2) throw systemError("ENOSPC");
      };
    }
    expect(await codeOf(wal.appendAll(bytesOf(batch("a", 10, 2000))))).toBe("DISK_FULL");
    expect(await reopenedTexts(disk.rebooted({ keepUnsynced: "all" }))).toEqual(["before"]);
    expect(await wal.appendAll(bytesOf(["x", "y"]), { ifLastSequence: 1 })).toBe(3);
    expect(await reopenedTexts(disk.rebooted())).toEqual(["before", "x", "y"]);
  });

  test("leaves nothing when its first sync fails", async () => {
    const disk = new MemoryDisk();
    const wal = await open(disk);
    disk.failNextSync();
    expect(await codeOf(wal.appendAll(bytesOf(batch("a", 10, 2000))))).toBe("OUTCOME_UNKNOWN");
    expect(await reopenedTexts(disk.killed())).toEqual([]);
  });
});

describe("a checkpoint", () => {
  test("is a copy, keeps its order, and outlasts rolls, cuts, drops and metadata updates", async () => {
    const disk = new MemoryDisk();
    const wal = await open(disk);
    expect(wal.checkpoint).toBeUndefined();
    const bytes = text("second");
    const saves = [wal.saveCheckpoint(Buffer.alloc(64 * 1024)), wal.saveCheckpoint(bytes)];
    bytes.fill(0);
    await Promise.all(saves);
    wal.checkpoint.fill(0);
    await wal.append(text("a"));
    await wal.roll();
    await wal.append(text("b"));
    await wal.truncateAfter(1);
    await wal.dropBefore(2);
    await wal.updateMetadata({ term: 3 });
    expect(`${(await open(disk.rebooted({ keepUnsynced: "none" }))).checkpoint}`).toBe("second");
    await Promise.all([wal.saveCheckpoint(new Uint8Array()), wal.close()]);
    expect((await open(disk, { readOnly: true })).checkpoint).toEqual(Buffer.alloc(0));
  });

  test("stays as it was after bad input or a full disk", async () => {
    const disk = new MemoryDisk();
    const wal = await open(disk);
    await wal.saveCheckpoint(text("kept"));
    await expect(wal.saveCheckpoint("text")).rejects.toThrow("The checkpoint must be a Uint8Array");
    expect(await codeOf(wal.saveCheckpoint(Buffer.alloc(64 * 1024 + 1)))).toBe("TOO_LARGE");
    disk.capacityBytes = disk.usedBytes + 10_000;
    expect(await codeOf(wal.saveCheckpoint(Buffer.alloc(20_000)))).toBe("DISK_FULL");
    // It would fit, but it may speak of an entry that did not.
    const calls = [wal.append(Buffer.alloc(20_000)), wal.saveCheckpoint(text("ahead"))];
    expect(await Promise.all(calls.map(codeOf))).toEqual(["DISK_FULL", "DISK_FULL"]);
    await turns();
    expect([`${wal.checkpoint}`, `${(await open(disk.rebooted())).checkpoint}`]).toEqual(["kept", "kept"]);
  });
});

describe("a crash at every step", () => {
  const segmentBytes = 9000;

  /** Keeps in `allowed` every log that a reopen may find, and in `checkpoints` every checkpoint. */
  async function workload(disk, state) {
    const wal = await open(disk, { segmentBytes });
    let values = [];
    const append = async (...batches) => {
      const calls = batches.map(async (added) => {
        const after = [...values, ...added];
        values = after;
        state.allowed.push(after);
        await (added.length === 1 ? wal.append(text(added[0])) : wal.appendAll(bytesOf(added)));
        state.allowed.splice(0, state.allowed.indexOf(after));
      });
      await Promise.all(calls);
    };
    await append(batch("a", 4, 1500));
    await append(batch("b", 1), batch("c", 5, 2500), batch("d", 1), batch("e", 3, 2000));
    values = [...values, "unsynced"];
    state.allowed.push(values);
    await wal.append(text("unsynced"), { sync: false });
    state.checkpoints.push("unsynced");
    await wal.saveCheckpoint(text("unsynced"));
    state.checkpoints.shift();
    await append(batch("f", 3, 3000));
    // The next batch takes the place, and the sequences, of the one that is cut off.
    values = values.slice(0, -3);
    state.allowed.push(values);
    await wal.truncateAfter(values.length);
    state.allowed = [values];
    await append(batch("g", 4, 3000));
    await append(batch("h", 2, 5000), batch("i", 2, 5000));
    await wal.close();
  }

  test("leaves whole batches, all that were acknowledged, and no checkpoint ahead of the log", async () => {
    for (let step = 0, finished = false; !finished; step++) {
      const disk = new MemoryDisk({ seed: SEED, losePowerAfter: step });
      const state = { allowed: [[]], checkpoints: [undefined] };
      finished = await workload(disk, state).then(() => true, expectDiskFault);
      const allowed = state.allowed.map(String);
      const restarts = [
        disk.killed(),
        ...["none", "all"].map((keepUnsynced) => disk.rebooted({ keepUnsynced })),
        ...[0, 1, 2, 3].map((more) => disk.rebooted({ seed: SEED + more })),
      ];
      for (const restarted of restarts) {
        const where = `SEED=${SEED}, step ${step}`;
        const wal = await open(restarted, { segmentBytes });
        const found = await texts(wal);
        expect(allowed.includes(String(found)), `${where}: ${found.length} entries`).toBe(true);
        const checkpoint = wal.checkpoint?.toString();
        expect(state.checkpoints, where).toContain(checkpoint);
        if (checkpoint) expect(found.includes(checkpoint), where).toBe(true);
        // What a recovery has shown must outlast the next power cut.
        const again = await open(restarted.rebooted({ keepUnsynced: "none" }));
        expect(again.lastSequence, where).toBe(found.length);
      }
      if (finished) expect(step).toBeGreaterThan(60);
    }
  });
});
