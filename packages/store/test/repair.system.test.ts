import { MemoryDisk } from "@cairnkv/wal";
import { expect, test } from "vitest";
import { check, repair } from "../src/index.js";
import { admits, copyOf, differing, flip, layered, removeDurably, using } from "./operations.js";
import { contents, DIR, openOn, SEED, seeded, TINY } from "./support.js";

test("check finds a flipped bit in any byte of any file, exactly where reading everything would", async () => {
  const { disk: source } = await layered({ keys: 3 });
  for (const file of source.paths()) {
    for (let offset = 0; offset < source.readFile(file).length; offset++) {
      const disk = copyOf(source);
      flip(disk, file, offset);
      const { sound, damage, tornTail } = await check(DIR, { disk });
      const reads = await using(disk, DIR, contents).then(
        () => true,
        () => false,
      );
      expect([sound, damage[0]?.file ?? tornTail?.file], `${file} at ${offset}`).toEqual([reads, file]);
    }
  }
});

test(`after any damage, repair owns up to every key that differs, and invents nothing (seed ${SEED})`, async () => {
  const random = seeded(SEED);
  for (let round = 0; round < 12; round++) {
    const source = new MemoryDisk();
    const db = await openOn(source, {
      ...TINY,
      memtableBytes: 16_384,
      retentionBytes: random.pick([0, 20_000, 2 ** 30]),
    });
    const revisions = new Map();
    const written = new Set();
    for (let step = 0; step < 600; step++) {
      const key = `key-${random.int(150)}`;
      const value = random.bytes(random.int(60)).toString("hex");
      const deletes = random.chance(0.2) && (await db.get(key)) !== undefined;
      revisions.set(key, (await (deletes ? db.delete(key) : db.put(key, value))).revision);
      if (!deletes) written.add(`${key}=${value}`);
    }
    const whole = await contents(db);
    await db.close();
    for (let trial = 0; trial < 15; trial++) {
      const disk = copyOf(source);
      const done = [];
      for (let faults = 1 + random.int(3); faults > 0; faults--) {
        const kind = random.pick([".table", ".table", ".wal", "MANIFEST", "METADATA"]);
        const file = random.pick(disk.paths().filter((path) => path.endsWith(kind)));
        if (file === undefined) continue;
        const bytes = disk.readFile(file);
        const at = random.int(bytes.length);
        // Damage that takes the end of the newest segment with it cannot be told from a crash.
        const isNewest = file === source.paths().findLast((path) => path.endsWith(".wal"));
        const fault = isNewest ? "flip" : random.pick(["flip", "flip", "zero", "cut", "remove"]);
        if (bytes.length === 0 || (isNewest && at >= bytes.length - 32)) continue;
        if (fault === "flip") flip(disk, file, at);
        else if (fault === "zero") disk.writeFile(file, bytes.fill(0, at, Math.min(bytes.length, at + 512)));
        else if (fault === "cut") disk.writeFile(file, bytes.subarray(0, at));
        else await removeDurably(disk, file);
        done.push(`${fault} ${file} at ${at}`);
      }
      const story = `round ${round}: ${done.join(", ")}`;
      const { losses } = await repair(DIR, { disk });
      expect((await check(DIR, { disk })).damage, story).toEqual([]);
      await using(disk, DIR, async (repaired) => {
        const found = await contents(repaired);
        const unowned = differing(found, whole).filter((key) => !admits(losses, key, revisions.get(key)));
        const lostMore = losses.manifest && done.some((fault) => !fault.includes("MANIFEST"));
        expect(lostMore ? [] : unowned, story).toEqual([]);
        expect((await repaired.stats()).keyCount, story).toBe(Object.keys(found).length);
        const versions = await Promise.all(Object.keys(found).map((key) => repaired.history(key)));
        expect(
          versions.flat().filter(({ key, value }) => !written.has(`${key}=${value}`)),
          story,
        ).toEqual([]);
      });
    }
  }
});
