import { resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { crc32, MemoryDisk } from "../src/index.js";
import {
  altered,
  closedLog,
  codeOf,
  collect,
  contents,
  DIRECTORY,
  flipped,
  MARK_BYTES,
  METADATA,
  open,
  reopenedTexts,
  text,
} from "./support/logs.js";

const GROUPS = [["1", "2", "3"], ["4"], ["5", "6"], ["7", "8"], ["9"], ["10", "11"]];
const VALUES = GROUPS.flat();
const { disk, paths } = await closedLog(GROUPS, { segmentBytes: 200 });
const newest = paths.at(-1);
const finalMark = disk.readFile(newest).length - MARK_BYTES;

/** Returns the error, having checked that the open wrote nothing and left nothing open. */
async function refusal(damaged, options = { create: false }) {
  const before = contents(damaged);
  const error = await open(damaged, options).then(
    () => ({ code: "opened" }),
    (error) => error,
  );
  if (error.code === "opened") return error;
  expect([contents(damaged), damaged.openFiles]).toEqual([before, 0]);
  return error;
}

async function without(...gone) {
  const copy = disk.rebooted();
  for (const path of gone) await copy.remove(path);
  return copy;
}

test("every flipped bit of a closed log is found, with its file and offset", async () => {
  expect(paths).toHaveLength(3);
  for (const path of disk.paths()) {
    const size = resolve(path) === newest ? finalMark : disk.readFile(path).length;
    for (let offset = 0; offset < size; offset++) {
      for (let bit = 0; bit < 8; bit++) {
        const damaged = flipped(disk, path, offset, bit);
        const error = await open(damaged, { create: false }).catch((error) => error);
        const nearby = error.offset <= offset && (path === METADATA || offset - error.offset < 40);
        const found =
          error.code === "CORRUPTED" && error.file === resolve(path) && nearby && damaged.steps === 0;
        if (!found) expect.fail(`bit ${bit} of byte ${offset} in ${path}: ${error.message}`);
      }
    }
  }
});

test("a flipped bit in the final mark loses nothing", async () => {
  for (let offset = finalMark; offset < finalMark + MARK_BYTES; offset++) {
    expect(await reopenedTexts(flipped(disk, newest, offset))).toEqual(VALUES);
  }
});

test("a sealed segment cut at any byte, or made longer", async () => {
  for (let size = 0; size < disk.readFile(paths[1]).length; size++) {
    const error = await refusal(altered(disk, paths[1], (bytes) => bytes.subarray(0, size)));
    expect(error).toMatchObject({ code: "CORRUPTED", file: paths[1] });
  }
  const longer = altered(disk, paths[1], (bytes) => Buffer.concat([bytes, Buffer.alloc(1)]));
  expect((await refusal(longer)).code).toBe("CORRUPTED");
});

test("a missing file, even when the open may create a log", async () => {
  for (const gone of [[paths[1]], [newest], [METADATA], paths]) {
    expect((await refusal(await without(...gone), {})).code).toBe("CORRUPTED");
  }
  expect(
    await refusal(
      altered(disk, newest, () => text("")),
      {},
    ),
  ).toMatchObject({ code: "CORRUPTED", file: newest });
});

test("missing metadata beside a log whose entries were all dropped", async () => {
  const emptied = disk.rebooted();
  const wal = await open(emptied);
  await wal.roll();
  await wal.dropBefore(99);
  await wal.close();
  await emptied.remove(METADATA);
  expect((await refusal(emptied, {})).code).toBe("CORRUPTED");
});

test("a missing log, when the open may not create one", async () => {
  const empty = new MemoryDisk();
  expect((await refusal(empty)).code).toBe("CORRUPTED");
  expect(await empty.stat(DIRECTORY)).toBeUndefined();
  await empty.makeDirectory(DIRECTORY);
  expect((await refusal(empty)).code).toBe("CORRUPTED");
});

test("metadata from an older copy of the directory", async () => {
  const grown = disk.rebooted();
  const wal = await open(grown);
  await wal.roll();
  await wal.append(text("12"));
  await wal.close();
  grown.writeFile(METADATA, disk.readFile(METADATA));
  expect(await refusal(grown)).toMatchObject({ code: "CORRUPTED", file: METADATA });
  expect(await reopenedTexts(grown, { onDamage: "skip" })).toEqual([...VALUES, "12"]);
});

test("a segment of another log, or under another's name", async () => {
  const other = await closedLog(GROUPS, { segmentBytes: 200 });
  for (const bytes of [other.disk.readFile(newest), disk.readFile(paths[0])]) {
    const error = await refusal(
      altered(disk, newest, () => bytes),
      { onDamage: "skip" },
    );
    expect(error).toMatchObject({ code: "CORRUPTED", file: newest });
  }
});

test("a newer format is refused untouched, even when damage is to be skipped", async () => {
  for (const path of disk.paths()) {
    const newer = altered(disk, path, (bytes) => {
      bytes.writeUInt32LE(2, 8);
      bytes.writeUInt32LE(crc32(bytes, 0, 12), 12);
    });
    expect(await refusal(newer, { onDamage: "skip" })).toMatchObject({
      code: "UNSUPPORTED_FORMAT",
      file: path,
    });
  }
});

describe("skipping damage", () => {
  /** Checks that what is served and what is reported add up to the whole log, and returns the latter. */
  async function lostFrom(damaged) {
    const wal = await open(damaged, { onDamage: "skip" });
    const { skipped, entries } = wal.recovery;
    const isLost = (value) =>
      skipped.some((gap) => gap.firstSequence <= value && value <= (gap.lastSequence ?? 99));
    const kept = VALUES.filter((value) => !isLost(Number(value)));
    const served = await collect(wal.entries());
    expect(served.map((entry) => `${entry.sequence}=${entry.payload}`)).toEqual(
      kept.map((value) => `${value}=${value}`),
    );
    expect([entries, skipped.length > 0]).toEqual([kept.length, true]);
    await wal.append(text("new"));
    await wal.close();
    expect(await reopenedTexts(damaged, { onDamage: "skip" })).toEqual([...kept, "new"]);
    return VALUES.filter((value) => isLost(Number(value)));
  }

  test("any one bad byte costs at most its group, and is reported", async () => {
    for (const path of paths) {
      const size = resolve(path) === newest ? finalMark : disk.readFile(path).length;
      for (let offset = 0; offset < size; offset++) {
        const lost = await lostFrom(flipped(disk, path, offset, offset % 8));
        expect(GROUPS.some((group) => lost.every((value) => group.includes(value)))).toBe(true);
      }
    }
  });

  test("a bad payload costs only its entry, and the next strict open still refuses", async () => {
    const damaged = flipped(disk, paths[0], 40 + 32 + 26 + 25);
    expect(await lostFrom(damaged)).toEqual(["2"]);
    expect((await refusal(damaged)).code).toBe("CORRUPTED");
    const wal = await open(damaged, { onDamage: "skip" });
    expect((await wal.read(2))[0].sequence).toBe(3);
    expect(await codeOf(wal.truncateAfter(3))).toBe("CORRUPTED");
    await wal.dropBefore(5);
    await wal.close();
    expect(await reopenedTexts(damaged)).toEqual([...VALUES.slice(4), "new"]);
  });

  test("missing files cost what they held", async () => {
    expect(await lostFrom(await without(paths[1]))).toEqual(["5", "6", "7", "8"]);
    expect(await lostFrom(await without(newest))).toEqual(["9", "10", "11"]);
    expect(await lostFrom(await without(METADATA))).toEqual([]);
  });
});
