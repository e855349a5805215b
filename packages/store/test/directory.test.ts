/** What can happen to a database's directory, on the real file system. */
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import {
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { MemoryDisk } from "@cairnkv/wal";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { LOCK_IS_A_FILE, MOVES_OPEN_DIRECTORIES, POSIX } from "../../../test/systems/system.js";
import { check, open, restore } from "../src/index.js";
import { run } from "./child.js";
import { contents, failureOf, openOn, temporaryDirectory } from "./support.js";

function removeLocks(directory) {
  for (const name of readdirSync(directory)) if (name.startsWith("LOCK")) unlinkSync(join(directory, name));
}

function filesIn(directory) {
  const entries = readdirSync(directory, { recursive: true, withFileTypes: true }).filter((one) =>
    one.isFile(),
  );
  const paths = entries.map((one) => join(one.parentPath, one.name)).filter((path) => !path.includes("LOCK"));
  return Object.fromEntries(paths.map((path) => [path, readFileSync(path).toString("base64")]));
}

async function opened(options = {}) {
  const directory = join(temporaryDirectory(), "data");
  const warnings = [];
  const db = await open(directory, { onWarning: (message) => warnings.push(message), ...options });
  onTestFinished(() => db.close());
  await db.put("before", "1");
  return { db, directory, warnings };
}

describe("an owner that has lost its directory", () => {
  const losses = {
    deleted: (directory) => rmSync(directory, { recursive: true }),
    moved: (directory) => renameSync(directory, `${directory}.old`),
    "left without its lock": removeLocks,
    "replaced by a copy, lock and all": (directory) => {
      execFileSync("cp", ["-a", directory, `${directory}.copy`]);
      renameSync(directory, `${directory}.old`);
      renameSync(`${directory}.copy`, directory);
    },
    "left without its log": (directory) => rmSync(join(directory, "log-1"), { recursive: true }),
  };

  const possible = Object.keys(losses).filter(
    (how) => MOVES_OPEN_DIRECTORIES || !/^(moved|replaced)/.test(how),
  );

  test.each(possible)("acknowledges no write once it is %s, and says why", async (how) => {
    const { db, directory, warnings } = await opened();
    losses[how](directory);
    expect(["OUTCOME_UNKNOWN", "IO_FAILED"]).toContain((await failureOf(db.put("after", "2"))).code);
    expect(await failureOf(db.put("after", "3", { sync: false }))).toMatchObject({
      code: "IO_FAILED",
      message: expect.stringContaining("is no longer this process's"),
    });
    expect(await contents(db)).toEqual({ before: "1" });
    expect(warnings).toEqual([expect.stringMatching(/^Writes are stopped .* no longer this process's/)]);
    await db.close();
  });

  test("shows that with no write to reveal it, and closes quietly", async () => {
    const { db, directory } = await opened();
    expect(db.engine.failure).toBeUndefined();
    rmSync(directory, { recursive: true });
    expect(db.engine.writeFailure.message).toContain("no longer this process's");
    await db.close();
  });

  test.runIf(LOCK_IS_A_FILE).each([
    ["a write", (db) => db.put("first's", "x".repeat(100))],
    ["an unsynced write", (db) => db.put("first's", "x", { sync: false })],
    ["a flush", (db) => db.flush()],
    ["a compaction", (db) => db.compact()],
  ])("harms nothing of the next owner's with %s, or by closing", async (_, change) => {
    const { db: first, directory } = await opened();
    removeLocks(directory);
    const second = await open(directory);
    await second.put("second's", "2");
    await second.flush();
    await second.put("second's too", "3");
    await second.close();
    const files = filesIn(directory);

    await failureOf(change(first));
    await first.close();
    expect(filesIn(directory)).toEqual(files);
    expect((await check(directory)).damageCount).toBe(0);
  });

  test("does not finish a restore", async () => {
    const { db, directory } = await opened();
    await db.backup(`${directory}.backup`);
    const target = `${directory}.restored`;
    const onProgress = ({ phase }) => phase === "copying" && removeLocks(target);
    const error = await failureOf(restore(`${directory}.backup`, target, { onProgress }));
    expect(error.message).toContain("no longer this process's");
  });
});

describe("a second open in one process", () => {
  test("is told that this process has the directory, by whichever path", async () => {
    const { directory } = await opened();
    symlinkSync(directory, `${directory}.link`, "junction");
    for (const path of [directory, `${directory}.link`]) {
      expect(await failureOf(open(path))).toMatchObject({
        code: "LOCKED",
        message: expect.stringContaining("in use by this process"),
      });
    }
  });

  test("waits for a close that was not awaited, by whichever path", async () => {
    let { db, directory } = await opened();
    symlinkSync(directory, `${directory}.link`, "junction");
    for (const [round, path] of [directory, `${directory}.link`, directory].entries()) {
      // Enough that the close has a table to write.
      void db.put("round", String(round).padEnd(2 ** 21));
      void db.close();
      db = await open(path);
      expect(Number(await db.get("round"))).toBe(round);
    }
    await db.close();
  });
});

test("the directory of a script that never closed it can be copied", async () => {
  for (const ending of ["", "process.exit(0);"]) {
    const directory = join(temporaryDirectory(), "data");
    await run(directory, `await (await open(directory)).put("a", "1"); ${ending}`).closed;
    cpSync(directory, `${directory}.copy`, { recursive: true });
    const copy = await open(`${directory}.copy`);
    expect(await contents(copy)).toEqual({ a: "1" });
    await copy.close();
  }
});

test("a package behind a link, as pnpm installs them, loads after whatever touched a lock", async () => {
  const project = temporaryDirectory();
  const steps = {
    opened: "var db = await open(data);",
    written: 'await db.put("a", "1");',
    refused: "await open(data).catch(() => {});",
    closed: "await db.close();",
    "taken-over": "await (await open(abandoned)).close();",
  };
  mkdirSync(join(project, "node_modules"));
  for (const name of ["warm", ...Object.keys(steps)]) {
    const own = join(project, "node_modules/.pnpm", name, "node_modules");
    for (const part of [name, "dependency"]) mkdirSync(join(own, part), { recursive: true });
    writeFileSync(join(own, name, "index.js"), 'module.exports = require("dependency");');
    writeFileSync(join(own, "dependency/index.js"), `module.exports = "${name}";`);
    symlinkSync(join(own, name), join(project, "node_modules", name), "junction");
  }
  await run(join(project, "abandoned"), 'await open(directory); process.kill(process.pid, "SIGKILL");')
    .closed;
  const { lines, closed } = run(
    project,
    `const require = (await import("node:module")).createRequire(directory + "/app.js");
    const [data, abandoned] = [directory + "/data", directory + "/abandoned"];
    require("warm");
    ${Object.entries(steps)
      .map(([name, step]) => `${step} console.log(require("${name}"));`)
      .join("\n")}`,
  );
  await closed;
  expect(lines).toEqual(Object.keys(steps));
});

test("what systems put on a new volume counts as empty, and is left alone", async () => {
  const names = [
    ".snapshot",
    ".zfs",
    "@eaDir",
    "Thumbs.db",
    "._x",
    "$RECYCLE.BIN",
    "aquota.user",
    ".Trash-1000",
  ];
  const disk = new MemoryDisk();
  for (const name of names)
    for (const at of ["/db", "/copy", "/restored"]) disk.writeFile(`${at}/${name}`, Buffer.of(1));
  const db = await openOn(disk);
  await db.put("a", "1");
  await db.backup("/copy");
  await db.close();
  expect((await restore("/copy", "/restored", { disk })).keyCount).toBe(1);
  expect(disk.paths().filter((path) => names.some((name) => path.endsWith(name)))).toHaveLength(
    3 * names.length,
  );
});

describe("readOnly", () => {
  test("reads tables and log, refuses every change, and leaves each file as it was", async () => {
    const { db, directory } = await opened();
    await db.put("before", randomBytes(4096));
    await db.compact();
    await db.put("logged", "x".repeat(2 ** 19));
    await db.put("expired", "2", { expiresAt: 1 });
    await db.close();
    const files = filesIn(directory);

    // With so small a memtable, a flush and a compaction are both due.
    const onWarning = vi.fn();
    const reader = await open(directory, { readOnly: true, memtableBytes: 256, onWarning });
    expect(Object.keys(await contents(reader))).toEqual(["before", "logged"]);
    expect(await reader.transaction((tx) => tx.get("before"), { readOnly: true })).toHaveLength(4096);
    const changes = [
      () => reader.put("a", "1"),
      () => reader.deleteRange({ all: true }),
      () => reader.begin(),
      () => reader.flush(),
      () => reader.compact(),
    ];
    for (const change of changes) expect((await failureOf(change)).code).toBe("FORBIDDEN");
    await reader.close();
    expect(onWarning).not.toHaveBeenCalled();
    expect(filesIn(directory)).toEqual(files);
  });

  test("leaves out a torn tail without cutting it off, and makes no database", async () => {
    const disk = new MemoryDisk();
    expect((await failureOf(openOn(disk, { readOnly: true }))).code).toBe("INVALID_ARGUMENT");
    const db = await openOn(disk);
    await db.put("a", "1");
    await db.close();
    const segment = disk.paths().find((path) => path.endsWith(".wal"));
    disk.writeFile(segment, Buffer.concat([disk.readFile(segment), Buffer.from("torn")]));
    const { steps } = disk;
    const reader = await openOn(disk, { readOnly: true });
    expect(await contents(reader)).toEqual({ a: "1" });
    await reader.close();
    expect(disk.steps).toBe(steps);
  });
});

describe.runIf(POSIX)("out of file descriptors", () => {
  const HOG = `
    const fs = await import("node:fs");
    const hogged = [];
    const hog = (spare) => {
      try { for (;;) hogged.push(fs.openSync("/dev/null")); } catch {}
      while (spare-- > 0) fs.closeSync(hogged.pop());
    };
    const free = () => hogged.splice(0).forEach((descriptor) => fs.closeSync(descriptor));
    console.log("started");`;

  test("writes are refused and logged, and go on once some are free", async () => {
    const directory = temporaryDirectory();
    const { lines, closed } = run(
      directory,
      `${HOG}
      const db = await open(directory, { segmentBytes: 256, onWarning: (text) => console.log(text.slice(0, 26)) });
      const put = (key) => db.put(key, "x".repeat(300)).then(() => "written", (error) => error.code);
      await put("first");
      for (const spare of [0, 1]) {
        hog(spare);
        console.log(await put("refused"));
        free();
        console.log(await put("after " + spare));
      }
      await db.close();`,
      "ulimit -n 128;",
    );
    await closed;
    expect(lines).toEqual([
      "started",
      "Writes are refused for now",
      "IO_FAILED",
      "written",
      "IO_FAILED",
      "written",
    ]);
    const db = await open(directory);
    expect(Object.keys(await contents(db))).toEqual(["after 0", "after 1", "first"]);
    await db.close();
  });

  test("a wide level 0 is compacted within the store's share, however many cores there are", async () => {
    const { lines, closed } = run(
      temporaryDirectory(),
      `${HOG}
      const { randomBytes } = await import("node:crypto");
      (await import("node:os")).default.availableParallelism = () => 4;
      (await import("node:module")).syncBuiltinESMExports();
      // What a server leaves to its store under this limit: 16 tables and 40 other files.
      hog(56);
      const db = await open(directory, { memtableBytes: 256 * 1024, onWarning: (text) => console.log(text) });
      const put = () => ({ type: "put", key: randomBytes(8), value: randomBytes(3000) });
      for (let table = 0; table < 11; table++) {
        await db.batch(Array.from({ length: 100 }, put));
        await db.flush();
      }
      await db.compact().catch((error) => console.log(error.code));
      console.log(await db.scan().count());
      await db.close();`,
      "ulimit -n 128;",
    );
    await closed;
    expect(lines).toEqual(["started", "1100"]);
  });

  test("more tables than descriptors are read, also when the process has none left", async () => {
    const directory = temporaryDirectory();
    const db = await open(directory, { memtableBytes: 1024, compression: false });
    await db.batch(
      Array.from({ length: 200 }, (_, key) => ({ type: "put", key: `${key}`, value: "x".repeat(600) })),
    );
    await db.compact();
    expect((await db.stats()).sstableCount).toBeGreaterThan(128);
    await db.close();
    const { lines, closed } = run(
      directory,
      `${HOG}
      const db = await open(directory, { readOnly: true });
      await db.get("0");
      hog(0);
      console.log(await db.scan().count());
      free();
      console.log(await db.scan().count());
      hog(0);
      console.log(hogged.length > 64);
      free();`,
      "ulimit -n 128;",
    );
    await closed;
    expect(lines).toEqual(["started", "200", "200", "true"]);
  });
});
