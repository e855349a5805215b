/**
 * Each job of the store, once, on real files under Windows's rules. Windows has them of itself, and Linux gets
 * them from `windows-rules.cjs`. `pnpm test:windows-rules` runs all of the store's and the log's tests so.
 */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { check, open, repair, restore } from "@cairnkv/store";
import { openWal, realDisk, replaceFile } from "@cairnkv/wal";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { node } from "../../packages/store/test/stepped-node.js";
import { contents, failureOf, TINY, temporaryDirectory, until } from "../../packages/store/test/support.js";

const require = createRequire(import.meta.url);
const RULES = require.resolve("./windows-rules.cjs");
const seen = process.platform === "linux" ? require(RULES).seen : undefined;
// For the store's worker threads.
if (seen) vi.stubEnv("NODE_OPTIONS", `--require ${JSON.stringify(RULES)}`);

const named = (directory, suffix) => readdirSync(directory).filter((name) => name.endsWith(suffix));

/** Any warning fails the test, since a background job reports its failure only so. */
function options() {
  const onWarning = vi.fn();
  onTestFinished(() => expect(onWarning.mock.calls).toEqual([]));
  return { ...TINY, onWarning };
}

async function opened(directory) {
  const db = await open(directory, options());
  onTestFinished(() => db.close());
  return db;
}

async function fill(db, age) {
  const written = {};
  for (let index = 10; index < 50; index++) {
    written[`key-${index}`] = `${age} ${index} `.repeat(20);
    await db.put(`key-${index}`, written[`key-${index}`]);
  }
  return written;
}

test("flushes, compacts under an open scan, drops its log and reopens", async () => {
  const directory = temporaryDirectory();
  const db = await opened(directory);
  expect((await failureOf(open(directory))).code).toBe("LOCKED");
  const old = await fill(db, "old");
  await db.flush();
  const scan = db.scan()[Symbol.asyncIterator]();
  const scanned = [(await scan.next()).value];
  const written = await fill(db, "new");
  await db.compact();
  for await (const entry of { [Symbol.asyncIterator]: () => scan }) scanned.push(entry);
  expect(scanned.map(({ value }) => String(value))).toEqual(Object.values(old));
  await db.compact();
  expect(named(join(directory, "tables"), ".table")).toHaveLength((await db.stats()).sstableCount);
  expect(named(join(directory, "log-1"), ".wal")).not.toContain("0000000000000001.wal");
  await db.close();
  expect(await contents(await opened(directory))).toEqual(written);
});

test("backs up during a compaction, restores, and repairs", async () => {
  const root = temporaryDirectory();
  const [directory, backup, restored] = ["data", "backup", "restored"].map((name) => join(root, name));
  const db = await opened(directory);
  const written = await fill(db, "only");
  await Promise.all([db.backup(backup), db.compact()]);
  await restore(backup, restored);
  expect(await contents(await opened(restored))).toEqual(written);

  await db.close();
  const table = join(directory, "tables", named(join(directory, "tables"), ".table")[0]);
  const bytes = readFileSync(table);
  bytes[bytes.length - 60] ^= 1; // In the filter, which a repair can rebuild.
  writeFileSync(table, bytes);
  expect((await repair(directory)).repaired).toBe(true);
  expect((await check(directory)).sound).toBe(true);
  expect(await contents(await opened(directory))).toEqual(written);
});

test("a resync replaces tables that have been read, and the log", async () => {
  const [primary, replica] = await Promise.all(
    [1, 2].map(async () => {
      const directory = temporaryDirectory();
      const started = await node({ ...options(), disk: undefined }, directory);
      onTestFinished(() => started.db.close());
      return Object.assign(started, { directory });
    }),
  );
  await primary.lead();
  await replica.follow(primary);
  primary.needs.resyncs = 1; // It keeps its log for the replica.
  const old = await fill(primary.db, "old");
  expect(await contents(replica.db)).toEqual(old);
  await replica.db.flush();
  expect(await contents(replica.db)).toEqual(old);
  const written = await fill(primary.db, "new");
  await replica.resync(primary);
  expect(await contents(replica.db)).toEqual(written);
  expect(readdirSync(replica.directory).filter((name) => name.startsWith("log-"))).toEqual(["log-2"]);
});

describe.runIf(seen)("the real disk", () => {
  test("waits for a reader to close a segment, and the file that it replaces", async () => {
    const directory = temporaryDirectory();
    const wal = await openWal(directory);
    onTestFinished(() => wal.close());
    await wal.append(Buffer.from("first"));
    await wal.roll();
    const changes = {
      "0000000000000001.wal": () => wal.dropBefore(2),
      METADATA: () => wal.updateMetadata({ timeline: 7 }),
    };
    for (const [name, change] of Object.entries(changes)) {
      const reader = realDisk.openSync(join(directory, name));
      const refusals = seen.open;
      const changed = change();
      await Promise.race([changed, until(() => seen.open > refusals + 1)]);
      reader.close();
      await changed;
      expect(seen.open).toBeGreaterThan(refusals);
    }
    expect([named(directory, ".wal"), wal.metadata.timeline]).toEqual([["0000000000000002.wal"], 7]);
  });

  test("syncs a file again under its new name, since it cannot sync the directory", async () => {
    const path = join(temporaryDirectory(), "vote");
    await replaceFile(realDisk, path, Buffer.from("a"));
    expect(seen.synced.slice(-2)).toEqual([`${path}.tmp`, path]);
  });

  test("gives up on a file that stays held, and the log goes on once it is free", async () => {
    const directory = temporaryDirectory();
    const wal = await openWal(directory);
    onTestFinished(() => wal.close());
    const path = join(directory, "METADATA");
    seen.held.add(path);
    // Only the pauses are cut short.
    const pause = setTimeout;
    const timers = vi.spyOn(globalThis, "setTimeout").mockImplementation((callback) => pause(callback, 0));
    const error = await failureOf(wal.updateMetadata({ timeline: 7 }));
    timers.mockRestore();
    expect(error).toMatchObject({
      code: "IO_FAILED",
      transient: true,
      message: expect.stringContaining(path),
    });
    expect(() => realDisk.openSync(path)).toThrow("refused by Windows's rules");
    seen.held.clear();
    await wal.updateMetadata({ timeline: 7 });
    expect(await wal.append(Buffer.from("goes on"))).toBe(1);
  });
});
