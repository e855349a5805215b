import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { POSIX, REPLACES_OPEN_FILES } from "../../../test/systems/system.js";
import { MemoryDisk, realDisk, replaceFile } from "../src/index.js";
import { codeOf, text } from "./support/logs.js";

function scratch() {
  const root = mkdtempSync(join(tmpdir(), "wal-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  return join(root, "a", "b");
}

describe.each([
  ["realDisk", () => realDisk],
  ["MemoryDisk", () => new MemoryDisk()],
])("%s", (_, makeDisk) => {
  async function setUp() {
    const disk = makeDisk();
    const directory = scratch();
    await disk.makeDirectory(directory);
    return { disk, directory, path: join(directory, "f") };
  }

  test("writes, reads and truncates at positions", async () => {
    const { disk, path } = await setUp();
    const large = randomBytes(200_000);
    const file = await disk.open(path, "create");
    await file.write(text("small"), 2);
    await file.write(large, 7);
    const target = Buffer.alloc(300_000);
    expect(await file.read(target, 0)).toBe(200_007);
    expect(target.subarray(0, 200_007).equals(Buffer.concat([text("\0\0small"), large]))).toBe(true);
    await file.truncate(4);
    await file.sync();
    expect([await file.size(), await file.read(target, 9)]).toEqual([4, 0]);
    await file.close();
    await file.close();
    expect(await codeOf(file.write(text("late"), 0))).toBe("EBADF");
    await (await disk.open(path, "create")).close();
    expect(await disk.stat(path)).toEqual({ kind: "file", sizeBytes: 0 });
  });

  test.runIf(REPLACES_OPEN_FILES)(
    "keeps a replaced or removed file readable through an open handle",
    async () => {
      const { disk, directory, path } = await setUp();
      await replaceFile(disk, path, text("first"));
      const reader = disk.openSync(path);
      await replaceFile(disk, path, text("second"));
      expect(await disk.list(directory)).toEqual(["f"]);
      await disk.remove(path);
      const target = Buffer.alloc(9, "-");
      expect([reader.sizeBytes, reader.read(target, 2, 1), target.toString()]).toEqual([5, 2, "ir-------"]);
      expect(reader.read(target, 9, 3)).toBe(2);
      reader.close();
      reader.close();
      expect(() => reader.read(target, 1, 0)).toThrow("EBADF");
    },
  );

  test("fails with the system's codes", async () => {
    const { disk, directory, path } = await setUp();
    expect(await codeOf(disk.open(path, "update"))).toBe("ENOENT");
    expect(await codeOf(disk.open(join(path, "g"), "create"))).toBe("ENOENT");
    expect(await codeOf(disk.list(path))).toBe("ENOENT");
    expect(await codeOf(disk.lock(path))).toBe("ENOENT");
    expect(await codeOf(disk.remove(path))).toBe("ok");
    await replaceFile(disk, path, text("x"));
    expect(await codeOf(disk.makeDirectory(path))).toBe("EEXIST");
    // Windows calls a path through a file missing.
    expect(POSIX ? ["ENOTDIR"] : ["ENOTDIR", "ENOENT"]).toContain(
      await codeOf(disk.makeDirectory(join(path, "g"))),
    );
    expect(await codeOf(disk.remove(directory))).toBe("ENOTEMPTY");
    expect(await disk.stat(join(path, "g"))).toBeUndefined();
    await disk.remove(path);
    await disk.remove(directory);
    expect(await disk.stat(directory)).toBeUndefined();
  });

  test("locks a directory against a second open in the same process", async () => {
    const { disk, directory } = await setUp();
    const first = await disk.lock(directory);
    await expect(disk.lock(directory)).rejects.toThrow(`process ${process.pid}`);
    await first.release();
    const second = await disk.lock(directory);
    await first.release();
    expect(await codeOf(disk.lock(directory))).toBe("LOCKED");
    await second.release();
    expect(await disk.list(directory)).toEqual([]);
  });
});

test.runIf(POSIX)("real files and directories are private to their owner", async () => {
  const directory = scratch();
  await realDisk.makeDirectory(directory);
  await replaceFile(realDisk, join(directory, "f"), text("x"));
  const modes = ["..", ".", "f"].map((name) => statSync(join(directory, name)).mode & 0o777);
  expect(modes).toEqual([0o700, 0o700, 0o600]);
});
