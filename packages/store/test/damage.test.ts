import { normalize } from "node:path";
import { crc32, MemoryDisk } from "@cairnkv/wal";
import { describe, expect, test } from "vitest";
import { inMessage } from "../../../test/systems/system.js";
import { Format } from "../src/1-format/manifest.js";
import { contents, failureOf, openOn, seeded, tablesOn } from "./support.js";

const MANIFEST = "/db/MANIFEST";
const segmentsOn = (disk) => disk.paths().filter((path) => /log-1\/\d+/.test(path));
const filesOn = (disk) =>
  Object.fromEntries(disk.paths().map((path) => [path, disk.readFile(path).toString("hex")]));

/** A closed database with one table of several blocks, and several segments that no table covers. */
async function closedDatabase() {
  const disk = new MemoryDisk();
  const db = await openOn(disk, { segmentBytes: 1024 });
  const random = seeded(7);
  const value = () => random.bytes(4).toString("hex").repeat(20);
  await db.batch(
    Array.from({ length: 60 }, (_, index) => ({ type: "put", key: `table-${index}`, value: value() })),
  );
  await db.compact();
  for (let index = 0; index < 20; index++) await db.put(`log-${index}`, value());
  const whole = await contents(db);
  await db.close();
  return { disk, whole };
}

function changed(disk, path, change) {
  const copy = disk.rebooted();
  const bytes = copy.readFile(path);
  copy.writeFile(path, change(bytes) ?? bytes);
  return copy;
}

const flipAt = (offset) => (bytes) => {
  bytes[offset] ^= 1 << (offset % 8);
};

async function readAll(disk) {
  const db = await openOn(disk);
  try {
    return await contents(db);
  } finally {
    await db.close();
  }
}

describe("one flipped bit", () => {
  test("anywhere in a table or the manifest is reported with its file and offset", async () => {
    const { disk, whole } = await closedDatabase();
    expect(await readAll(disk.rebooted())).toEqual(whole);
    for (const path of [tablesOn(disk)[0], MANIFEST]) {
      const { length } = disk.readFile(path);
      for (let offset = 0; offset < length; offset += length - offset > 300 && offset > 32 ? 7 : 1) {
        const error = await failureOf(readAll(changed(disk, path, flipAt(offset))));
        expect(error, `${path} at ${offset}`).toMatchObject({
          name: "CairnError",
          code: "CORRUPTED",
          file: path,
        });
        expect(error.offset).toBeLessThanOrEqual(offset);
        expect(error.message).toContain(inMessage(path));
      }
    }
  });

  test("in a synced log entry stops the open and changes nothing", async () => {
    const { disk } = await closedDatabase();
    for (const path of segmentsOn(disk).filter((path) => disk.readFile(path).includes("log-"))) {
      const damaged = changed(disk, path, flipAt(disk.readFile(path).lastIndexOf("log-")));
      const before = filesOn(damaged);
      expect(await failureOf(openOn(damaged))).toMatchObject({
        name: "CairnError",
        code: "CORRUPTED",
        file: path,
      });
      expect(filesOn(damaged)).toEqual(before);
      expect(damaged.openFiles).toBe(0);
    }
  });

  test("in a table is not served, written over, compacted away or backed up, and other blocks still read", async () => {
    const { disk, whole } = await closedDatabase();
    const [table] = tablesOn(disk);
    const damaged = changed(disk, table, flipAt(20));
    const warnings = [];
    const db = await openOn(damaged, { onWarning: (message) => warnings.push(message) });
    for (const call of [
      () => db.get("table-0"),
      () => db.put("table-0", "x"),
      () => db.scan().count(),
      () => db.backup("/copy"),
    ]) {
      expect(await failureOf(call)).toMatchObject({ code: "CORRUPTED", file: table, offset: 0 });
    }
    expect(String(await db.get("table-9"))).toBe(whole["table-9"]);
    await db.put("table-9", "new");
    expect((await failureOf(db.compact())).code).toBe("CORRUPTED");
    expect(tablesOn(damaged)).toContain(table);
    expect((await db.stats()).backgroundError).toContain(inMessage(table));
    expect(warnings).toEqual([expect.stringContaining(inMessage(table))]);
    await db.close();
  });
});

describe("a missing file is never a shorter database", () => {
  test.each([
    ["a table", (disk) => tablesOn(disk)],
    ["the manifest", () => [MANIFEST]],
    ["the manifest and the tables", (disk) => [MANIFEST, ...tablesOn(disk)]],
    ["the oldest segment", (disk) => segmentsOn(disk).slice(0, 1)],
    ["a middle segment", (disk) => segmentsOn(disk).slice(1, 2)],
    ["the newest segment", (disk) => segmentsOn(disk).slice(-1)],
    ["the whole log", (disk) => disk.paths().filter((path) => path.includes("log-1"))],
  ])("%s", async (_name, choose) => {
    const { disk } = await closedDatabase();
    expect(segmentsOn(disk).length).toBeGreaterThan(2);
    for (const path of choose(disk)) await disk.remove(path);
    const before = filesOn(disk);
    expect(await failureOf(openOn(disk))).toMatchObject({
      code: "CORRUPTED",
      file: expect.stringContaining(normalize("/db/")),
    });
    expect(filesOn(disk)).toEqual(before);
  });
});

test("a table that is cut short, or is another table, is damage", async () => {
  const disk = new MemoryDisk();
  const db = await openOn(disk);
  for (const key of ["a", "b"]) {
    await db.put(key, "value");
    await db.flush();
  }
  await db.close();
  const [first, second] = tablesOn(disk);
  expect(disk.readFile(first).length).toBe(disk.readFile(second).length);
  for (const change of [
    (bytes) => bytes.subarray(0, -1),
    () => Buffer.alloc(0),
    () => disk.readFile(second),
  ]) {
    expect(await failureOf(readAll(changed(disk, first, change)))).toMatchObject({
      code: "CORRUPTED",
      file: first,
    });
  }
});

describe("a file of a newer format is refused untouched", () => {
  const asNewerFormat = (at) => (bytes) => {
    const start = at < 0 ? bytes.length + at : at;
    bytes.writeUInt32LE(Format.newest + 1, start + 8);
    bytes.writeUInt32LE(crc32(bytes, start, start + 12), start + 12);
  };

  test.each([
    ["the manifest", () => MANIFEST, 0],
    ["a table", (disk) => tablesOn(disk)[0], -16],
  ])("%s", async (_name, choose, at) => {
    const { disk } = await closedDatabase();
    const file = choose(disk);
    const newer = changed(disk, file, asNewerFormat(at));
    const before = filesOn(newer);
    expect(await failureOf(openOn(newer))).toMatchObject({ code: "UNSUPPORTED_FORMAT", file });
    expect(filesOn(newer)).toEqual(before);
  });
});
