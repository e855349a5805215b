import { expect, test } from "vitest";
import { entryCrc, MemoryDisk, openWal } from "../src/index.js";
import {
  appendAll,
  codeOf,
  collect,
  DIRECTORY,
  FakeClock,
  flipped,
  open,
  padded,
  reopenedTexts,
  stall,
  text,
  texts,
  turns,
} from "./support/logs.js";

function recordOperations(disk) {
  const operations = [];
  disk.intercept = (operation) => {
    operations.push(operation);
  };
  return operations;
}

test("entries keep their sequence, term, kind and bytes across a reopen", async () => {
  const disk = new MemoryDisk();
  const first = await open(disk, { firstSequence: 7 });
  expect([first.firstSequence, first.lastSequence]).toEqual([7, 6]);
  const payload = text("mine");
  first.enqueue(payload);
  payload.fill(0);
  first.enqueue(new Uint8Array(0), { term: 2 ** 53 - 1, kind: "noop" });
  first.enqueue(text("m".repeat(999)), { term: 3, kind: "membership", sync: false });
  await first[Symbol.asyncDispose]();
  expect(disk.openFiles).toBe(0);

  const wal = await open(disk.rebooted({ keepUnsynced: "none" }));
  const entries = await collect(wal.entries());
  expect(entries).toMatchObject([
    { sequence: 7, term: 0, kind: "data", payload: text("mine") },
    { sequence: 8, term: 2 ** 53 - 1, kind: "noop", payload: text("") },
    { sequence: 9, term: 3, kind: "membership", payload: text("m".repeat(999)) },
  ]);
  expect(entries.map(entryCrc)).toEqual(entries.map((entry) => entry.crc));
  for (const change of [{ sequence: 8 }, { term: 1 }, { kind: "noop" }, { payload: text("mind") }]) {
    expect(entryCrc({ ...entries[0], ...change })).not.toBe(entries[0].crc);
  }
  entries[0].payload.fill(0);
  expect((await texts(wal))[0]).toBe("mine");
});

test("one turn's appends cost one write and one sync, as a lone one does", async () => {
  const disk = new MemoryDisk();
  const wal = await open(disk);
  const operations = recordOperations(disk);
  await wal.append(text("lone"));
  await appendAll(wal, Array(5000).fill("x".repeat(100)));
  await turns();
  expect(operations).toEqual(["write", "sync", "write", "sync"]);
  expect(wal.stats()).toEqual({ syncs: 2, bytesWritten: wal.segments()[0].sizeBytes - 40 });
});

test("what arrives during a sync shares the next with the callers that it wakes", async () => {
  const disk = new MemoryDisk();
  const wal = await open(disk);
  const sync = stall(disk, "sync");
  const caller = async () => {
    await wal.append(text("a"));
    // As an answer does that passes through several layers.
    for (let hop = 0; hop < 20; hop++) await new Promise(process.nextTick);
    return wal.append(text("woken"));
  };
  const pending = [caller()];
  await sync.reached;
  const operations = recordOperations(disk);
  for (const value of ["b", "c"]) {
    pending.push(wal.append(text(value)));
    await turns();
  }
  expect(wal.syncedSequence).toBe(0);
  sync.release();
  expect(await Promise.all(pending)).toEqual([4, 2, 3]);
  expect(operations).toEqual(["write", "sync"]);
});

test("entries that arrive during a slow write are kept apart from it", async () => {
  const disk = new MemoryDisk();
  const wal = await open(disk);
  const write = stall(disk, "write");
  wal.enqueue(text("first"));
  await write.reached;
  const later = Array.from({ length: 50 }, (_, at) => padded(at, 5000));
  const pending = appendAll(wal, later);
  write.release();
  await pending;
  expect(await texts(wal)).toEqual(["first", ...later]);
});

test("sync: false is written beside a sync, is not covered by it, and is synced within 100 ms", async () => {
  const disk = new MemoryDisk();
  const clock = new FakeClock();
  const wal = await open(disk, { clock });
  const sync = stall(disk, "sync");
  const durable = wal.append(text("a"));
  await sync.reached;
  expect(await wal.append(text("b"), { sync: false })).toBe(2);
  sync.release();
  await durable;
  await turns();
  expect([wal.writtenSequence, wal.syncedSequence]).toEqual([2, 1]);
  expect(await texts(wal)).toEqual(["a"]);
  await clock.advance(99);
  expect(await reopenedTexts(disk.rebooted({ keepUnsynced: "none" }))).toEqual(["a", "b"]);
});

test("an idle log vouches for its last group, once", async () => {
  const disk = new MemoryDisk();
  const clock = new FakeClock();
  const wal = await open(disk, { clock });
  for (let count = 0; count < 5; count++) {
    await wal.append(text("a"));
    await clock.advance(150);
  }
  expect(wal.stats().syncs).toBe(5);
  const [{ path, sizeBytes }] = wal.segments();
  await clock.advance(1000);
  expect([wal.stats().syncs, wal.lastSequence, clock.timers.size]).toEqual([6, 5, 0]);
  const damaged = flipped(disk.rebooted({ keepUnsynced: "none" }), path, sizeBytes - 1);
  expect(await codeOf(open(damaged))).toBe("CORRUPTED");
  await wal.close();
  expect(wal.stats().syncs).toBe(6);
});

test("segments roll at their size, also inside one turn's appends", async () => {
  const disk = new MemoryDisk();
  const wal = await open(disk, { segmentBytes: 1024 });
  await wal.roll();
  expect(wal.segments()).toHaveLength(1);
  const values = Array.from({ length: 100 }, (_, at) => padded(at, 75));
  await appendAll(wal, values);
  await wal.roll();
  const segments = wal.segments();
  expect(segments.map((segment) => segment.firstSequence)).toEqual([
    1, 11, 21, 31, 41, 51, 61, 71, 81, 91, 101,
  ]);
  expect(segments.filter((segment) => segment.active)).toMatchObject([{ lastSequence: 100 }]);
  for (const { path, sizeBytes } of segments) expect(disk.readFile(path).length).toBe(sizeBytes);
  expect(await reopenedTexts(disk.rebooted())).toEqual(values);
});

test("observers hear of progress until they are removed", async () => {
  const wal = await open(new MemoryDisk());
  const seen = [];
  const progress = () => seen.push([wal.writtenSequence, wal.syncedSequence]);
  const remove = wal.observe({ progress, dropped() {}, failed() {} });
  await wal.append(text("a"));
  remove();
  await wal.append(text("b"));
  expect(seen).toEqual([
    [1, 0],
    [1, 1],
  ]);
});

test("sequences go up to 2^53 - 1 and no further", async () => {
  const disk = new MemoryDisk();
  const wal = await open(disk, { firstSequence: 2 ** 53 - 2 });
  expect(await appendAll(wal, ["a", "b"])).toEqual([2 ** 53 - 2, 2 ** 53 - 1]);
  expect(await codeOf(wal.append(text("c")))).toBe("TOO_LARGE");
  await wal.roll();
  await wal.close();
  expect(await reopenedTexts(disk)).toEqual(["a", "b"]);
});

test("an entry and the queue have a limit, and a refusal uses no sequence", async () => {
  const disk = new MemoryDisk();
  const wal = await open(disk);
  const tooLarge = Buffer.alloc(64 * 1024 * 1024 + 1);
  expect(await codeOf(wal.append(tooLarge))).toBe("TOO_LARGE");
  for (let count = 0; count < 3; count++) wal.enqueue(tooLarge.subarray(1));
  expect(await codeOf(wal.append(tooLarge.subarray(1)))).toBe("OVERLOADED");
  expect(wal.lastSequence).toBe(3);
  disk.capacityBytes = 0;
  await wal.close();
});

test("metadata is random at first, durable, and unharmed by rolls beside it", async () => {
  const disk = new MemoryDisk();
  const wal = await open(disk, { segmentBytes: 100 });
  const { clusterId, nodeId } = wal.metadata;
  expect(wal.metadata).toMatchObject({ timeline: 1, term: 0, vote: null, membership: null, forks: [] });
  expect(new Set([clusterId, nodeId, (await open(new MemoryDisk())).metadata.nodeId]).size).toBe(3);
  const membership = text("voters");
  const pending = [
    appendAll(wal, ["a", "b", "c", "d"]),
    wal.updateMetadata({ term: 4, vote: "n", membership }),
  ];
  membership.fill(0);
  const start = { sequence: 3, term: 2 };
  const forks = [
    { timeline: 2, parentTimeline: 1, lastSequence: 4 },
    { timeline: 3, parentTimeline: 2, lastSequence: 5, termStarts: [start] },
  ];
  for (const termStarts of [null, [null], [{ ...start, term: -1 }], Array(17).fill(start)])
    await expect(wal.updateMetadata({ forks: [{ ...forks[0], termStarts }] })).rejects.toThrow("termStarts");
  await Promise.all([...pending, wal.updateMetadata({ timeline: 2, vote: undefined, forks })]);
  await expect(wal.updateMetadata({ forks: [{ ...forks[0], lastSequence: -1 }] })).rejects.toThrow("fork");
  await expect(wal.updateMetadata({ forks: Array(257).fill(forks[0]) })).rejects.toThrow("at most 256");
  const expected = { clusterId, nodeId, timeline: 2, term: 4, vote: "n", membership: text("voters"), forks };
  expect(wal.metadata).toEqual(expected);
  expect((await open(disk.rebooted({ keepUnsynced: "none" }))).metadata).toEqual(expected);
});

test("bad arguments are named, and change nothing", async () => {
  const disk = new MemoryDisk();
  const wal = await open(disk);
  const { steps } = disk;
  const calls = {
    directory: () => openWal("", { disk }),
    "not a directory": () => openWal(`${DIRECTORY}/METADATA`, { disk }),
    segmentSize: () => open(disk, { segmentSize: 1 }),
    segmentBytes: () => open(disk, { segmentBytes: 0 }),
    firstSequence: () => open(disk, { firstSequence: 2 ** 53 }),
    onDamage: () => open(disk, { onDamage: "ignore" }),
    payload: () => wal.append("text"),
    term: () => wal.append(text(""), { term: -1 }),
    kind: () => wal.append(text(""), { kind: "mark" }),
    crc: () => wal.append(text(""), { crc: 1 }),
    fromSequence: () => wal.read(1.5),
    maxBytes: () => wal.read(1, { maxBytes: 0 }),
    sequence: () => wal.truncateAfter(Number.NaN),
    vote: () => wal.updateMetadata({ vote: 5 }),
    newestSegment: () => wal.updateMetadata({ newestSegment: 5 }),
  };
  for (const [word, call] of Object.entries(calls)) {
    await expect(call()).rejects.toMatchObject({
      code: "INVALID_ARGUMENT",
      message: expect.stringContaining(word),
    });
  }
  expect([disk.steps, wal.lastSequence]).toEqual([steps, 0]);
});

test("a log is locked until it closes, and then refuses every call", async () => {
  const disk = new MemoryDisk();
  const wal = await open(disk);
  expect(await codeOf(open(disk))).toBe("LOCKED");
  await Promise.all([wal.close(), wal.close()]);
  const calls = [
    wal.append(text("")),
    wal.sync(),
    wal.read(1),
    wal.roll(),
    wal.dropBefore(1),
    wal.truncateAfter(0),
  ];
  expect(await Promise.all(calls.map(codeOf))).toEqual(Array(6).fill("CLOSED"));
  await disk.lock(DIRECTORY);
  expect(await codeOf(open(disk, { lock: false }))).toBe("ok");
});
