import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import {
  closeSync,
  cpSync,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, join } from "node:path";
import { listArchive, restoreArchive, verifyArchive } from "@cairnkv/archive";
import { Archiver } from "@cairnkv/archive/internal";
import { CairnError, open, resetTime } from "@cairnkv/store";
import { MemoryDisk } from "@cairnkv/wal";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { DirectoryTarget } from "../src/targets/directory.js";
import {
  archived,
  caughtUp,
  contentsAt,
  contentsOf,
  eventually,
  failureOf,
  manualClock,
  newPath,
  objectsIn,
  putEach,
  restored,
  statusOf,
} from "./support.js";

const noise = (bytes) => randomBytes(bytes / 2).toString("hex");
const basesIn = (target) => objectsIn(target, /base-/);
const snapshotOf = (paths) => paths.map((path) => [path, readFileSync(path, "hex")]);

/** Runs `before` ahead of each such call of any directory target, until the test ends or this is undone. */
function intercept(method, before) {
  const original = DirectoryTarget.prototype[method];
  const spy = vi.spyOn(DirectoryTarget.prototype, method).mockImplementation(async function (...given) {
    if ((await before(...given)) !== "skip") return original.apply(this, given);
  });
  onTestFinished(() => spy.mockRestore());
  return () => spy.mockRestore();
}

const takeTargetAway = () => intercept("create", () => Promise.reject(new Error("The target is away")));

test("requests follow the interval and not the writes, and a close sends the rest", async () => {
  const target = newPath("archive");
  const { db, warnings } = await archived({ target, intervalMs: 3_600_000 });
  for (let count = 0; count < 20; count++) await db.put(`key${count}`, "v");
  expect(await statusOf(db)).toMatchObject({
    state: "sending",
    revision: 0,
    lagMs: expect.toSatisfy((ms) => ms > 0),
  });
  const last = db.put("in flight", "v");
  await Promise.all([last, db.close()]);
  expect(objectsIn(target, /log/)).toHaveLength(2);
  expect(Object.keys(await contentsAt(target))).toHaveLength(21);
  expect(warnings).toEqual([]);
});

test("an idle database asks nothing of the target, however many checks fall due", async () => {
  const target = newPath("archive");
  const { db } = await archived({ target, checkIntervalMs: 1 });
  await putEach(db, ["a"]);
  await eventually(() =>
    expect(objectsIn(target, /end-/).map((path) => basename(path))).toEqual([
      expect.stringMatching(/^end-0+2-/),
    ]),
  );
  const spies = ["read", "create", "remove", "list", "folders"].map((name) =>
    vi.spyOn(DirectoryTarget.prototype, name),
  );
  onTestFinished(() => spies.forEach((spy) => void spy.mockRestore()));
  // These timers are of the archiver's own length, so it has had as many turns.
  for (let turn = 0; turn < 100; turn++) await new Promise((resolve) => setTimeout(resolve, 1));
  expect(spies.flatMap(({ mock }) => mock.calls)).toEqual([]);
});

test("a write that a power cut can take back is synced before it is sent", async () => {
  const [target, disk] = [newPath("archive"), new MemoryDisk()];
  const clock = { now: Date.now, setTimer: () => ({ cancel() {} }) };
  const { db } = await archived({ target }, { directory: "/db", disk, clock });
  await db.put("a", "v", { sync: false });
  await caughtUp(db);
  const after = await open("/db", { disk: disk.rebooted({ keepUnsynced: "none" }) });
  expect(await contentsOf(after).finally(() => after.close())).toEqual({ a: "v" });
});

test("a base sends only new tables, also after a restart, and the replay stays bounded", async () => {
  const target = newPath("archive");
  const options = { target, baseAfterBytes: 3000 };
  const store = { directory: newPath(), memtableBytes: 64 * 1024 };
  const plain = await open(store.directory, { memtableBytes: store.memtableBytes });
  await Promise.all(Array.from({ length: 1000 }, (_, index) => plain.put(`key${1000 + index}`, noise(500))));
  await plain.compact();
  await plain.close();
  await (await archived(options, store)).db.close();
  const sizeOf = (paths) => paths.reduce((sum, path) => sum + statSync(path).size, 0);
  const wholeBytes = sizeOf(objectsIn(target, /chunks/));

  const { db } = await archived(options, store);
  await db.batch(
    Array.from({ length: 10 }, (_, index) => ({ type: "put", key: `key${1500 + index}`, value: noise(500) })),
  );
  await eventually(() => expect(basesIn(target)).toHaveLength(2));
  const contents = await contentsOf(db);
  expect((await statusOf(db)).bytesSent).toBeLessThan(wholeBytes / 10);
  await db.close();
  for (const path of objectsIn(target, /log/)) rmSync(path);
  expect(await contentsAt(target)).toEqual(contents);
});

describe("a target that is away", () => {
  const store = { segmentBytes: 1024, retentionBytes: 0 };

  test("has the log held for it through compact(), a restart, and a process with no archive", async () => {
    const target = newPath("archive");
    const { db, directory, warnings } = await archived({ target }, store);
    await putEach(db, ["before"]);
    const bringBack = takeTargetAway();
    await db.put("a", noise(2000));
    await db.compact();
    await eventually(async () =>
      expect(await statusOf(db)).toMatchObject({
        state: "failing",
        revision: 1,
        error: expect.stringContaining("is away"),
      }),
    );
    await db.close();
    expect(warnings).toEqual([
      expect.stringContaining("Archiving has failed"),
      expect.stringContaining("closed before its archive had everything"),
    ]);

    const onWarning = vi.fn();
    const plain = await open(directory, { ...store, onWarning });
    await plain.put("b", noise(2000));
    await plain.compact();
    expect(await statusOf(plain)).toMatchObject({ state: "absent", revision: 1 });
    await plain.close();
    expect(onWarning.mock.calls).toEqual([[expect.stringContaining("was given none"), undefined]]);

    bringBack();
    const next = (await archived({ target }, { ...store, directory })).db;
    await caughtUp(next);
    expect((await listArchive(target))[0].ranges).toMatchObject([
      { fromRevision: 0, toRevision: 3, endsAt: "latest" },
    ]);
    expect(Object.keys(await contentsAt(target, { atRevision: 2 }))).toEqual(["a", "before"]);
    await next.compact();
    expect(next.engine.segments()).toHaveLength(1);
  });

  test("past the bound lets the log go, and then gets a new base and a recorded gap", async () => {
    const [target, clock] = [newPath("archive"), manualClock()];
    const { db, warnings } = await archived({ target, holdBytes: 4000 }, { ...store, clock });
    await putEach(db, ["before"]);
    const bringBack = takeTargetAway();
    for (const key of "abcde") {
      clock.time += 1000;
      await db.put(key, noise(2000));
    }
    await db.compact();
    expect(db.engine.segments()).toHaveLength(1);
    bringBack();
    await putEach(db, ["after"]);
    expect(await statusOf(db)).toMatchObject({ gaps: 1 });
    expect(warnings.at(-1)).toContain("revisions 2 to 6 left the log");
    expect((await listArchive(target))[0].ranges).toMatchObject([
      { fromRevision: 0, toRevision: 1, endsAt: "gap" },
      { fromRevision: 6, toRevision: 7, endsAt: "latest" },
    ]);
    expect(await contentsAt(target)).toEqual(await contentsOf(db));
    for (const moment of [{ atRevision: 3 }, { at: clock.time - 2000 }])
      await expect(contentsAt(target, moment)).rejects.toThrow(/revisions 0 to 1\).*revisions 6 to 7\)/);
    expect((await verifyArchive(target)).sound).toBe(true);
  });

  test("has its gap reported, though the answer to that record was lost", async () => {
    const { db, warnings } = await archived({ target: newPath("archive"), holdBytes: 0 }, store);
    await putEach(db, ["before"]);
    const bringBack = takeTargetAway();
    await db.put("a", noise(2000));
    await db.compact();
    bringBack();
    const { create } = DirectoryTarget.prototype;
    const spy = vi.spyOn(DirectoryTarget.prototype, "create").mockImplementation(async function (...given) {
      await create.apply(this, given);
      return false;
    });
    onTestFinished(() => spy.mockRestore());
    await caughtUp(db);
    expect(await statusOf(db)).toMatchObject({ gaps: 1 });
    expect(warnings.at(-1)).toContain("revisions 2 to 2 left the log");
  });

  test.skipIf(process.platform === "win32")(
    "with file calls that hang leaves threads to the database, however many are given up",
    async () => {
      const [root, db] = [newPath("archive"), await open(newPath())];
      onTestFinished(() => db.close());
      mkdirSync(root);
      // Opening a pipe with no writer holds a thread, as a share that is away does.
      const pipe = join(root, "pipe");
      execFileSync("mkfifo", [pipe]);
      const target = new DirectoryTarget(root, true);
      try {
        for (let count = 0; count < 8; count++)
          await expect(target.read("pipe", AbortSignal.timeout(5))).rejects.toThrow();
        let isFlushed = false;
        const flushed = db.put("a", "v").then(async () => {
          await db.flush();
          isFlushed = true;
        });
        await Promise.race([flushed, eventually(() => expect(isFlushed).toBe(true))]);
      } finally {
        const writer = openSync(pipe, "r+");
        rmSync(pipe);
        closeSync(writer);
      }
      expect(await target.read("pipe", new AbortController().signal)).toBeUndefined();
    },
  );

  test("does not fill the disk with held log", async () => {
    const disk = new MemoryDisk({ capacityBytes: 600_000 });
    const { db } = await archived(
      { target: newPath("archive") },
      { directory: "/db", disk, segmentBytes: 8192, memtableBytes: 8192, retentionBytes: 0, history: 1 },
    );
    takeTargetAway();
    for (let count = 0; count < 600; count++) await db.put("key", noise(2000));
    expect(db.engine.writeFailure).toBeUndefined();
  });

  test("and never answers holds up no write, and a close only for its timeout", async () => {
    const { db, warnings } = await archived({ target: newPath("archive"), closeTimeoutMs: 20 });
    intercept(
      "create",
      (_name, _bytes, signal) =>
        new Promise((_, reject) => signal.addEventListener("abort", () => reject(new Error("stopped")))),
    );
    for (let count = 0; count < 20; count++) await db.put(`key${count}`, "v");
    await db.compact();
    await db.close();
    expect(warnings).toEqual([expect.stringContaining("did not answer in time")]);
  });
});

describe("retention", () => {
  const RETENTION_MS = 10_000;

  /** Each `step` is a second later, overwrites a value, and ends with a base of tables that share nothing with the last. */
  async function pruning() {
    const [target, clock] = [newPath("archive"), manualClock()];
    const options = { target, retentionMs: RETENTION_MS, baseAfterBytes: 1500, checkIntervalMs: 5 };
    const { db } = await archived(options, { clock, history: 1 });
    const moments = [];
    const step = async (byMs = 1000) => {
      clock.time += byMs;
      await db.compact();
      const value = noise(2000);
      const { revision } = await db.put("key", value);
      moments.push({ at: clock.time, contents: { key: value } });
      await eventually(() => expect(basesIn(target).at(-1)).toMatch(new RegExp(`base-\\d+-${revision}-`)));
    };
    return { target, clock, db, moments, step };
  }

  test("keeps every moment of its window, and removes the rest", async () => {
    const { target, clock, db, moments, step } = await pruning();
    for (let count = 0; count < 7; count++) await step(4000);
    await eventually(() => expect(basesIn(target)).toHaveLength(4));
    await db.close();
    expect(objectsIn(target, /log/).length).toBeLessThanOrEqual(5);
    expect(objectsIn(target, /chunks/).length).toBeLessThanOrEqual(8);
    expect(await contentsAt(target, { at: clock.time - RETENTION_MS })).toEqual(moments[3].contents);
    for (const { at, contents } of moments.slice(3))
      expect(await contentsAt(target, { at })).toEqual(contents);
    await expect(contentsAt(target, { at: moments[2].at })).rejects.toMatchObject({ code: "REVISION_GONE" });
    expect((await verifyArchive(target)).damage).toEqual([]);
  });

  test("keeps a chunk that was sent for a retired base, while a later one has its table", async () => {
    const [target, clock] = [newPath("archive"), manualClock()];
    const options = { target, retentionMs: RETENTION_MS, baseAfterBytes: 1, checkIntervalMs: 5 };
    const { db, warnings } = await archived(options, { clock });
    for (const [at, key] of [..."abc"].entries()) {
      clock.time += 1000;
      await db.put(key, "v");
      await eventually(() => expect(basesIn(target)).toHaveLength(at + 2));
    }
    const chunks = objectsIn(target, /chunks/);
    expect(chunks).toHaveLength(3);
    clock.time += 2 * RETENTION_MS;
    await eventually(() => expect(basesIn(target)).toHaveLength(1));
    expect(objectsIn(target, /chunks/)).toEqual(chunks);
    await db.close();
    expect(await contentsAt(target)).toEqual({ a: "v", b: "v", c: "v" });
    expect(warnings).toEqual([]);
  });

  test("keeps the last state of a database that has been idle for longer", async () => {
    const { target, clock, moments, step } = await pruning();
    await step();
    await step();
    clock.time += 100 * RETENTION_MS;
    await eventually(() => expect(basesIn(target)).toHaveLength(1));
    expect(await contentsAt(target)).toEqual(moments[1].contents);
  });

  test.each([
    ["leaves a running restore its objects", true],
    ["makes a restore that may not write start again", false],
  ])("%s", async (_, mayWrite) => {
    const { target, moments, step } = await pruning();
    await step();
    if (!mayWrite)
      intercept("create", (name) => name.includes("lease") && Promise.reject(new Error("read-only")));
    let goOn = () => {};
    const reached = new Promise((resolve) => {
      const undo = intercept("read", (name) => {
        if (!name.includes("chunks")) return undefined;
        undo();
        resolve();
        return new Promise((release) => {
          goOn = release;
        });
      });
    });
    const restoring = contentsAt(target, mayWrite ? { at: moments[0].at } : {});
    await reached;
    const leased = basesIn(target).at(-1);
    for (let count = 0; count < 3; count++) await step(2 * RETENTION_MS);
    await eventually(() => expect(objectsIn(target, /floor-/).at(-1)).toMatch(/floor-0+4$/));
    await eventually(() => expect(basesIn(target)[0]).toMatch(mayWrite ? /base-0+2-/ : /base-0+4-/));
    expect(existsSync(leased)).toBe(mayWrite);
    goOn();
    expect(await restoring).toEqual(moments[mayWrite ? 0 : 3].contents);
    await eventually(() => expect(existsSync(leased)).toBe(false));
  });

  test.each(["base-", "chunks/", "log/", "index/"])(
    "whose removals leave %s behind breaks no restore",
    async (kind) => {
      const { target, db, moments, step } = await pruning();
      intercept("remove", (name) => name.includes(kind) && "skip");
      for (let count = 0; count < 5; count++) await step(RETENTION_MS);
      await eventually(() => expect(objectsIn(target, /floor-/).at(-1)).toMatch(/floor-0+5$/));
      await db.close();
      expect((await listArchive(target))[0].ranges).toMatchObject([
        { fromTime: moments[3].at, endsAt: "latest" },
      ]);
      for (const { at, contents } of moments.slice(3))
        expect(await contentsAt(target, { at })).toEqual(contents);
      await expect(contentsAt(target, { at: moments[1].at })).rejects.toMatchObject({
        code: "REVISION_GONE",
      });
      expect((await verifyArchive(target)).damage).toEqual([]);
    },
  );
});

describe("an object that goes missing is found, and mended by a new base", () => {
  const LOSSES = {
    "the first record after the base": (target) => rmSync(objectsIn(target, /log/)[1]),
    "the last record": (target) => rmSync(objectsIn(target, /log/).at(-1)),
    "a chunk": (target) => rmSync(objectsIn(target, /chunks/)[0]),
    "the base": (target) => rmSync(basesIn(target)[0]),
    "the whole archive": (target) => renameSync(target, `${target}-gone`),
  };

  test.each(
    Object.keys(LOSSES).flatMap((loss) => [
      [loss, "running"],
      [loss, "closed"],
    ]),
  )("%s, of a database that is %s", async (loss, state) => {
    const [target, directory] = [newPath("archive"), newPath()];
    const plain = await open(directory);
    await plain.put("in a table", "v").then(() => plain.flush());
    await plain.close();
    const options = { target, checkIntervalMs: 5 };
    let { db } = await archived(options, { directory });
    await putEach(db, ["a", "b"]);
    await eventually(() => expect(objectsIn(target, /end-/)).toEqual([expect.stringMatching(/end-0+3-/)]));
    if (state === "closed") await db.close();
    LOSSES[loss](target);
    if (state === "closed") ({ db } = await archived(options, { directory }));
    await db.put("c", "v");
    await eventually(async () => expect(await contentsAt(target)).toEqual(await contentsOf(db)));
    // To a database that starts, an archive that is gone is like a new target.
    if (loss !== "the whole archive" || state === "running")
      expect(await statusOf(db)).toMatchObject({ gaps: 1 });
  });
});

describe("an archive that holds another's data", () => {
  async function original() {
    const target = newPath("archive");
    const opened = await archived({ target });
    await putEach(opened.db, ["a"]);
    await opened.db.close();
    return { target, directory: opened.directory };
  }
  const EAGER = { retentionMs: 1, checkIntervalMs: 1, baseAfterBytes: 1 };

  test("refuses an empty database and an unrelated one, and nothing changes", async () => {
    const { target } = await original();
    const before = snapshotOf(objectsIn(target));
    const directory = newPath();
    await expect(archived({ target, ...EAGER }, { directory })).rejects.toThrow("holds another database");
    expect(existsSync(directory)).toBe(false);
    await (await open(directory)).close();
    await expect(archived({ target, ...EAGER }, { directory })).rejects.toThrow("holds another database");
    expect(existsSync(join(directory, "ARCHIVE-HOLD"))).toBe(false);
    expect(snapshotOf(objectsIn(target))).toEqual(before);
  });

  test("gives a restored copy a timeline of its own, and each time is taken from the one that was written then", async () => {
    const [target, clock] = [newPath("archive"), manualClock()];
    const start = clock.time;
    const { db } = await archived({ target }, { clock });
    await putEach(db, ["a"]);
    clock.time += 2000;
    await putEach(db, ["mistake"]);
    await db.close();
    const before = snapshotOf(objectsIn(target));
    const directory = newPath();
    await restoreArchive(target, directory, { at: start + 1000 });
    const copy = (await archived({ target, ...EAGER }, { directory })).db;
    await putEach(copy, ["b", "c"]);
    await copy.close();
    expect(snapshotOf(before.map(([path]) => path))).toEqual(before);
    const [old] = await listArchive(target);
    expect(await contentsAt(target)).toEqual({ a: "v", b: "v", c: "v" });
    for (const moment of [{ at: start + 3000 }, { atRevision: 2 }, { timeline: old.id }])
      expect(await contentsAt(target, moment)).toEqual({ a: "v", mistake: "v" });
  });

  test("refuses a time that retention took from the later timeline, and does not give the earlier one's end", async () => {
    const [target, directory, clock] = [newPath("archive"), newPath(), manualClock()];
    const start = clock.time;
    const { db } = await archived({ target }, { clock });
    await putEach(db, ["a"]);
    clock.time += 1000;
    await putEach(db, ["b"]);
    await db.close();
    await restoreArchive(target, directory);
    clock.time += 1000;
    const copy = (await archived({ target, ...EAGER }, { directory, clock })).db;
    for (const key of "cde") {
      await putEach(copy, [key]);
      clock.time += 1000;
    }
    await eventually(async () =>
      expect((await listArchive(target))[1].ranges).toMatchObject([{ fromTime: start + 4000 }]),
    );
    await copy.close();
    const at = start + 3500;
    await expect(contentsAt(target, { at })).rejects.toMatchObject({ code: "REVISION_GONE" });
    const [old] = await listArchive(target);
    expect(await contentsAt(target, { at, timeline: old.id })).toEqual({ a: "v", b: "v" });
    expect(await contentsAt(target, { at: start + 500 })).toEqual({ a: "v" });
  });

  test("refuses a time before the later timeline's first whole base", async () => {
    const [target, directory, clock] = [newPath("archive"), newPath(), manualClock()];
    await (await archived({ target }, { clock })).db.close();
    await restoreArchive(target, directory);
    clock.time += 1000;
    const bringBack = intercept(
      "create",
      (name) => name.includes("base-") && Promise.reject(new Error("no")),
    );
    const { db } = await archived({ target }, { directory, clock });
    await db.put("a", "v");
    clock.time += 1000;
    await db.put("b", "v");
    await db.flush();
    await db.close();
    bringBack();
    await (await archived({ target }, { directory, clock })).db.close();
    await expect(contentsAt(target, { at: clock.time - 500 })).rejects.toMatchObject({
      code: "REVISION_GONE",
    });
  });

  test("does not take a timeline whose clock was far ahead for the one written last", async () => {
    const [target, clock] = [newPath("archive"), manualClock()];
    const { db, directory } = await archived({ target }, { clock });
    await putEach(db, ["a"]);
    clock.time += 365 * 86_400_000;
    await putEach(db, ["in a year"]);
    await db.close();
    await resetTime(directory);
    const next = (await archived({ target }, { directory })).db;
    await putEach(next, ["after"]);
    await expect(contentsAt(target)).rejects.toThrow(/ahead of this machine's clock.*--timeline/);
    const [, { id }] = await listArchive(target);
    expect(await contentsAt(target, { timeline: id })).toEqual(await contentsOf(next));
  });

  test("does not guess between two timelines that were written side by side", async () => {
    const { target, directory } = await original();
    const { db: drill, directory: copied } = await restored(target);
    await drill.close();
    const [one, other] = [
      await archived({ target }, { directory }),
      await archived({ target }, { directory: copied }),
    ];
    await putEach(other.db, ["staging"]);
    await putEach(one.db, ["production"]);
    await putEach(other.db, ["staging"]);
    expect((await failureOf(contentsAt(target))).message).toMatch(/both being written.*--timeline/);
  });

  test.each(["is behind", "has gone its own way", "runs beside it"])(
    "moves a copy of the files that %s to a timeline of its own",
    async (kind) => {
      const { target, directory } = await original();
      const copied = newPath();
      cpSync(directory, copied, { recursive: true });
      if (kind === "has gone its own way") {
        const plain = await open(copied, { onWarning() {} });
        await plain.put("other", "v").finally(() => plain.close());
      }
      const early = kind === "runs beside it" ? await archived({ target }, { directory: copied }) : undefined;
      const { db } = await archived({ target }, { directory });
      await putEach(db, ["b"]);
      const copy = early ?? (await archived({ target, ...EAGER }, { directory: copied }));
      await putEach(copy.db, ["x", "y"]);
      await putEach(db, ["c"]);
      const contents = [await contentsOf(db), await contentsOf(copy.db)];
      await copy.db.close();
      await (await archived({ target }, { directory: copied })).db.close();
      const timelines = await listArchive(target);
      expect(await Promise.all(timelines.map(({ id }) => contentsAt(target, { timeline: id })))).toEqual(
        contents,
      );
      expect(copy.warnings).toEqual([expect.stringContaining("has writes that this database lacks")]);
    },
  );
});

describe("a primary that is deposed and does not know it", () => {
  /** A copy of the files that believes it leads, though no majority confirms that. */
  async function deposed(options, directory) {
    const store = { onWarning() {} };
    const archiver = await Archiver.start({ intervalMs: 1, ...options }, { directory, store });
    const attach = archiver.attach.bind(archiver);
    const confirm = vi.fn(() => Promise.reject(new CairnError("NOT_PRIMARY", "deposed")));
    archiver.attach = (source) => attach(Object.create(source, { confirm: { value: confirm } }));
    const db = await archiver.open((hook) => open(directory, { ...store, ...hook }));
    await eventually(() => expect(confirm).toHaveBeenCalled());
    await db.close();
  }

  test.each(["is behind its successor", "would prune"])("changes nothing when it %s", async (kind) => {
    const [target, copied] = [newPath("archive"), newPath()];
    const { db, directory } = await archived({ target, baseAfterBytes: 1 });
    await putEach(db, ["a"]);
    await eventually(() => expect(basesIn(target)).toHaveLength(2));
    await db.close();
    cpSync(directory, copied, { recursive: true });
    if (kind === "is behind its successor") {
      const successor = (await archived({ target }, { directory })).db;
      await successor.put("b", "v").finally(() => successor.close());
    }
    const before = snapshotOf(objectsIn(target));
    await deposed({ target, retentionMs: 1, checkIntervalMs: 1 }, copied);
    expect(snapshotOf(objectsIn(target))).toEqual(before);
  });
});

test("a primary that is about to hand over can wait for its first base", async () => {
  const [target, directory] = [newPath("archive"), newPath()];
  const held = [];
  intercept("create", (name) => name.includes("base-") && new Promise((release) => held.push(release)));
  const archiver = await Archiver.start({ target }, { directory, store: {} });
  const db = await archiver.open((hook) => open(directory, hook));
  onTestFinished(() => db.close());
  const basesAfter = archiver.finishBase(60_000).then(() => basesIn(target));
  await eventually(() => expect(held).toHaveLength(1));
  held[0]();
  expect(await basesAfter).toHaveLength(1);
});

test("the log goes on from one thousand of its slots into the next", async () => {
  const target = newPath("archive");
  const { db, directory } = await archived({ target });
  await putEach(db, ["a"]);
  await db.close();
  const [end] = objectsIn(target, /end-/);
  renameSync(end, end.replace("end-000000000002", "end-000000000998"));
  const next = (await archived({ target }, { directory })).db;
  await caughtUp(next);
  await putEach(next, [..."bcde"]);
  expect(objectsIn(target, /log\/000000001\//)).toHaveLength(2);
  expect(await contentsAt(target)).toEqual(await contentsOf(next));
});

test("a store that lists names out of order is refused, and gives no earlier end", async () => {
  const target = newPath("archive");
  const { db } = await archived({ target, checkIntervalMs: 3_600_000 });
  await putEach(db, ["a", "b", "c"]);
  const { list } = DirectoryTarget.prototype;
  const spy = vi.spyOn(DirectoryTarget.prototype, "list").mockImplementation(async function* (...given) {
    const found = [];
    for await (const object of list.apply(this, given)) found.push(object);
    // The newest name comes first.
    yield* given[0].endsWith("log/") ? [...found.slice(-1), ...found.slice(0, -1)] : found;
  });
  onTestFinished(() => spy.mockRestore());
  await expect(contentsAt(target)).rejects.toThrow("does not list names in order");
});

test("a process that ends without a close leaves the next an exact note of what is archived", async () => {
  const disk = new MemoryDisk();
  const { db } = await archived({ target: newPath("archive") }, { directory: "/db", disk });
  await putEach(db, ["a", "b"]);
  await eventually(async () => {
    const next = await open("/db", { disk: disk.rebooted() });
    const status = await statusOf(next).finally(() => next.close());
    expect(status).toEqual({ state: "absent", revision: 2, lagMs: 0, gaps: 0, bytesSent: 0 });
  });
});

test("a damaged table is not sent, and the log goes on being", async () => {
  const [target, directory] = [newPath("archive"), newPath()];
  const plain = await open(directory, { compression: false });
  await plain.put("a", "x".repeat(100)).then(() => plain.flush());
  await plain.close();
  const [table] = objectsIn(directory, /tables/);
  writeFileSync(table, readFileSync(table, "latin1").replace("xxxx", "xyxx"), "latin1");
  const { db } = await archived({ target }, { directory });
  await db.put("b", "v");
  await eventually(async () =>
    expect(await statusOf(db)).toMatchObject({
      state: "failing",
      revision: 2,
      error: expect.stringContaining("is damaged"),
    }),
  );
  expect(objectsIn(target, /chunks|base/)).toEqual([]);
});
