import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { open } from "../src/index.js";
import { run } from "./child.js";
import { failureOf, SEED, seeded, temporaryDirectory, until } from "./support.js";

test(`kill -9 during real flushes and compactions loses nothing acknowledged (SEED=${SEED})`, async () => {
  const directory = temporaryDirectory();
  const random = seeded(SEED);
  const options = { memtableBytes: 32 * 1024, segmentBytes: 32 * 1024, retentionBytes: 0 };
  let deepest = 0;
  for (let round = 0; round < 5; round++) {
    const { child, lines, closed, printed } = run(
      directory,
      `const db = await open(directory, ${JSON.stringify(options)});
      for (let n = Number((await db.get("count")) ?? 0) + 1; ; n++) {
        const keys = ["count", ...Array.from({ length: 40 }, (_, index) => "key-" + index + "-" + n)];
        await db.batch(keys.map((key) => ({ type: "put", key, value: String(n).padEnd(50) })));
        console.log(n);
      }`,
    );
    await printed(80 + random.int(80));
    child.kill("SIGKILL");
    await closed;

    const db = await open(directory, { ...options, onWarning: () => {} });
    const count = Number(await db.get("count"));
    expect(count).toBeGreaterThanOrEqual(Number(lines.at(-1)));
    const entries = await db.scan({ prefix: "key-" }).toArray();
    expect(entries.filter(({ key, value }) => String(key).endsWith(`-${Number(value)}`))).toHaveLength(
      40 * count,
    );
    const { keyCount, levels } = await db.stats();
    expect([keyCount, entries.length]).toEqual([40 * count + 1, 40 * count]);
    deepest = Math.max(
      deepest,
      levels.findLastIndex(({ tables }) => tables > 0),
    );
    await db.close();
  }
  expect(deepest).toBeGreaterThanOrEqual(2);
});

test("a worker that dies loses nothing, and another takes over", async () => {
  const directory = temporaryDirectory();
  const workers = [];
  const killEarlyWorkers = (worker) => {
    workers.push(worker);
    // The first dies before it starts. The next two die amid the jobs that follow their first.
    if (workers.length === 1) worker.terminate();
    else if (workers.length <= 3) worker.once("message", () => setTimeout(() => worker.terminate(), 2));
  };
  process.on("worker", killEarlyWorkers);
  onTestFinished(() => void process.off("worker", killEarlyWorkers));
  const warnings = [];
  const db = await open(directory, {
    memtableBytes: 64 * 1024,
    onWarning: (message) => warnings.push(message),
  });
  let written = 0;
  while (workers.length < 4) {
    const batch = Array.from({ length: 100 }, (_, index) => ({
      type: "put",
      key: `${index}-${written}`,
      value: "x".repeat(200),
    }));
    await db.batch(batch);
    written += 100;
  }
  await db.compact();
  expect(warnings[0]).toContain("worker thread ended");
  expect(await db.scan().count()).toBe(written);
  await until(async () => readdirSync(join(directory, "tables")).length === (await db.stats()).sstableCount);
  await db.close();
  const reopened = await open(directory);
  expect(await reopened.scan().count()).toBe(written);
  await reopened.close();
});

test("an idle database lets the process end, after its pending writes", async () => {
  const directory = temporaryDirectory();
  const { closed } = run(
    directory,
    `const db = await open(directory, { memtableBytes: 4096 });
    await db.put("expiring", "1", { ttlMs: 3_600_000 });
    await db.flush();
    await db.begin();
    db.snapshot();
    for (let index = 0; index < 3000; index++) db.put("key-" + index, "x".repeat(100), { sync: index < 2000 });`,
  );
  expect(await closed).toEqual([0, null]);
  const db = await open(directory);
  expect(await db.scan().count()).toBe(3001);
  await db.close();
});

test("a waiting watch keeps the process alive until it is closed", async () => {
  const { lines, closed } = run(
    temporaryDirectory(),
    `const db = await open(directory);
    setTimeout(() => db.put("late", "1"), 300).unref();
    for await (const { key } of db.watch()) { console.log(String(key)); break; }`,
  );
  expect([await closed, lines]).toEqual([[0, null], ["late"]]);
});

test("a paused owner keeps the lock, and a dead one needs no clean-up", async () => {
  const directory = temporaryDirectory();
  const { child, closed, printed } = run(
    directory,
    `await open(directory); console.log("open"); setInterval(() => {}, 1000);`,
  );
  await printed(1);
  child.kill("SIGSTOP");
  expect(await failureOf(open(directory))).toMatchObject({
    code: "LOCKED",
    message: expect.stringContaining(String(child.pid)),
  });
  child.kill("SIGKILL");
  await closed;
  await (await open(directory)).close();
});

test("a real limit on file size is DISK_FULL in the log and in the worker", async () => {
  const directory = temporaryDirectory();
  const { lines, closed } = run(
    directory,
    `const { randomBytes } = await import("node:crypto");
    const db = await open(directory, { segmentBytes: 16_384, onWarning() {} });
    const attempt = (call) => call.then(() => "ok", (error) => error.code).then(console.log);
    await attempt(db.put("huge", randomBytes(200_000)));
    for (let index = 0; index < 20; index++) await db.put("key-" + index, randomBytes(10_000));
    await attempt(db.flush());
    await attempt(db.put("small", "1"));
    await db.close();`,
    "ulimit -f 100;",
  );
  expect([await closed, lines]).toEqual([
    [0, null],
    ["DISK_FULL", "DISK_FULL", "ok"],
  ]);
  const db = await open(directory);
  await db.compact();
  expect([await db.get("huge"), await db.scan().count()]).toEqual([undefined, 21]);
  await db.close();
});
