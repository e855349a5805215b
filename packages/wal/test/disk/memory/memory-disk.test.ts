import { expect, test } from "vitest";
import { REPLACES_OPEN_FILES } from "../../../../../test/systems/system.js";
import { MemoryDisk } from "../../../src/disk/memory/memory-disk.js";
import { replaceFile } from "../../../src/disk/whole-file.js";

const PAGE = 4096;
const seeds = Array.from({ length: 100 }, (_, seed) => seed);

async function diskWith(content, options) {
  const disk = new MemoryDisk(options);
  disk.writeFile("/d/f", Buffer.from(content));
  return { disk, file: await disk.open("/d/f", "update") };
}

const afterCut = (disk, keepUnsynced = "none") => disk.rebooted({ keepUnsynced });

test.runIf(REPLACES_OPEN_FILES)("bytes need a sync, and names need a sync of their directory", async () => {
  const disk = new MemoryDisk();
  await disk.makeDirectory("/d");
  const file = await disk.open("/d/f", "create");
  await file.write(Buffer.from("one"), 0);
  await file.sync();
  expect(afterCut(disk).paths()).toEqual([]);
  await disk.syncDirectory("/d");
  await file.write(Buffer.from("two"), 3);
  expect(afterCut(disk).readFile("/d/f").toString()).toBe("one");
  expect(afterCut(disk, "all").readFile("/d/f").toString()).toBe("onetwo");
  await disk.remove("/d/f");
  expect(afterCut(disk).paths()).toEqual(["/d/f"]);
  expect([disk.steps, disk.syncCount]).toEqual([7, 1]);
});

test("a power cut loses, keeps and tears pages in any order, and spares synced bytes", async () => {
  const { disk, file } = await diskWith("s".repeat(100));
  await file.write(Buffer.alloc(3 * PAGE, "u"), 100);
  const fate = (page) => (!page.includes(0) ? "kept" : page.includes("u") ? "torn" : "lost");
  const seen = new Set();
  for (const seed of seeds) {
    const bytes = disk.rebooted({ seed }).readFile("/d/f");
    expect(bytes.toString("latin1", 0, 100)).toBe("s".repeat(100));
    expect(bytes.equals(disk.rebooted({ seed }).readFile("/d/f"))).toBe(true);
    if (bytes.length < 100 + 3 * PAGE) seen.add(bytes.length === 100 ? "gone" : "short");
    else seen.add(`${fate(bytes.subarray(100, PAGE))} ${fate(bytes.subarray(PAGE, 2 * PAGE))}`);
  }
  expect([...seen]).toEqual(expect.arrayContaining(["gone", "short", "kept kept", "lost kept", "kept torn"]));
});

test("a later removal can outlast an earlier one, and a rename is one step", async () => {
  const disk = new MemoryDisk();
  for (const name of ["a", "b", "c"]) disk.writeFile(`/${name}`, Buffer.from(name));
  await disk.remove("/a");
  await disk.rename("/b", "/z");
  const seen = new Set(seeds.map((seed) => disk.rebooted({ seed }).paths().join("")));
  expect([...seen].sort()).toEqual(["/a/b/c", "/a/c/z", "/b/c", "/c/z"]);
});

test("an unsynced truncation may be undone, or leave only its zeros", async () => {
  const { disk, file } = await diskWith("abcdef");
  await file.truncate(2);
  const seen = new Set(seeds.map((seed) => disk.rebooted({ seed }).readFile("/d/f").toString()));
  expect([...seen]).toEqual(expect.arrayContaining(["ab", "abcdef", "ab\0\0\0\0"]));
  await file.truncate(4);
  await file.sync();
  expect(afterCut(disk).readFile("/d/f").toString()).toBe("ab\0\0");
});

test("the power fails after the given number of steps, on a rebooted disk too", async () => {
  const { disk, file } = await diskWith("", { losePowerAfter: 1 });
  await file.write(Buffer.from("a"), 0);
  await expect(file.sync()).rejects.toMatchObject({ code: "EIO" });
  await expect(disk.list("/d")).rejects.toMatchObject({ code: "EIO" });
  await expect(disk.rebooted({ losePowerAfter: 0 }).remove("/d/f")).rejects.toMatchObject({ code: "EIO" });
  await expect(disk.rebooted().remove("/d/f")).resolves.toBeUndefined();
});

test.runIf(REPLACES_OPEN_FILES)(
  "a kill frees handles and locks, and leaves unsynced things unsynced",
  async () => {
    const { disk, file } = await diskWith("a");
    await disk.lock("/d");
    await file.write(Buffer.from("b"), 1);
    await disk.rename("/d/f", "/d/g");
    const next = disk.killed();
    await expect(file.sync()).rejects.toMatchObject({ code: "EIO" });
    await next.lock("/d");
    expect([next.openFiles, next.readFile("/d/g").toString()]).toEqual([0, "ab"]);
    expect(afterCut(next).readFile("/d/f").toString()).toBe("a");
    await (await next.open("/d/g", "update")).sync();
    expect(afterCut(next).readFile("/d/f").toString()).toBe("ab");
  },
);

test("pages of a failed sync stay readable, and last only if they are written again", async () => {
  const { disk, file } = await diskWith("");
  await file.write(Buffer.from("abc"), 0);
  disk.failNextSync();
  await expect(file.sync()).rejects.toMatchObject({ code: "EIO", syscall: "fdatasync" });
  await file.sync();
  expect(disk.readFile("/d/f").toString()).toBe("abc");
  expect(afterCut(disk, "all").readFile("/d/f").toString()).toBe("\0\0\0");
  await file.write(Buffer.from("abc"), 0);
  await file.sync();
  expect(afterCut(disk).readFile("/d/f").toString()).toBe("abc");
});

test.runIf(REPLACES_OPEN_FILES)(
  "a full disk stores what fits, and a removed file takes space until it is closed",
  async () => {
    const { disk, file } = await diskWith("abc", { capacityBytes: 5 });
    await expect(file.write(Buffer.from("defg"), 3)).rejects.toMatchObject({ code: "ENOSPC" });
    disk.capacityBytes = 0;
    await file.write(Buffer.from("A"), 0);
    expect(disk.readFile("/d/f").toString()).toBe("Abcde");
    await disk.remove("/d/f");
    expect([disk.usedBytes, disk.openFiles]).toEqual([5, 1]);
    await file.close();
    expect([disk.usedBytes, disk.openFiles]).toEqual([0, 0]);
  },
);

test("an intercept sees each operation first, and can fail it", async () => {
  const { disk, file } = await diskWith("a");
  disk.intercept = (operation, path) => Promise.reject(new Error(`${operation} ${path}`));
  await expect(file.write(Buffer.from("b"), 0)).rejects.toThrow("write /d/f");
  expect(disk.readFile("/d/f").toString()).toBe("a");
});

test.runIf(REPLACES_OPEN_FILES)(
  "replaceFile leaves the old bytes or the new ones, wherever the power fails",
  async () => {
    for (let step = 0; step <= 5; step++) {
      const { disk } = await diskWith("old", { losePowerAfter: step });
      const done = await replaceFile(disk, "/d/f", Buffer.from("newer")).then(
        () => true,
        () => false,
      );
      expect(done).toBe(step === 5);
      for (const seed of seeds) {
        expect(done ? ["newer"] : ["old", "newer"]).toContain(
          disk.rebooted({ seed }).readFile("/d/f").toString(),
        );
      }
    }
  },
);

test("replaceFile cleans up on a full disk", async () => {
  const { disk } = await diskWith("old", { capacityBytes: 5 });
  await expect(replaceFile(disk, "/d/f", Buffer.from("newer"))).rejects.toMatchObject({ code: "ENOSPC" });
  expect([disk.paths(), disk.usedBytes, disk.openFiles]).toEqual([["/d/f"], 3, 1]);
});
