/** A user who has chosen no newer format can give the files back to the release. */
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { freshPath, startProgram } from "../../apps/cli/test/processes.js";
import { ROOT } from "../members.js";
import { NEW, RELEASED } from "./builds.js";
import { expectOpensWhole, KINDS } from "./fixture-checks.js";

const written = freshPath("fixtures");

beforeAll(async () => {
  const script = join(ROOT, "scripts/write-fixtures.mjs");
  const { code, stderr } = await startProgram(process.execPath, [script, written]).ended;
  expect(code, stderr).toBe(0);
});

test.each(KINDS)("the new build's %s opens whole in the release, and takes more", (kind) =>
  expectOpensWhole({ ...RELEASED.load("packages/store"), ...RELEASED.load("apps/server") }, written, kind),
);

test("the builds take turns on one directory, and each finds what the other closed", async () => {
  const directory = freshPath();
  const contents = async (db) => ({
    entries: await db.scan().toArray(),
    history: await db.history("turn"),
    keyCount: (await db.stats()).keyCount,
  });
  let left = { entries: [], history: [], keyCount: 0 };
  for (const [turn, build] of [NEW, RELEASED, NEW, RELEASED, NEW].entries()) {
    const { open, check } = build.load("packages/store");
    if (turn > 0) expect(await check(directory), build.name).toMatchObject({ sound: true, damage: [] });
    const db = await open(directory, { history: "all", memtableBytes: 65_536 });
    try {
      expect(await contents(db), build.name).toEqual(left);
      for (let earlier = 0; earlier <= turn; earlier++) {
        const count = (tx) => tx.increment("count");
        expect(await db.transaction(count, { requestId: `${earlier}` })).toEqual({ value: earlier + 1 });
      }
      await db.put("turn", `${turn}`, { ttlMs: 3_600_000 });
      await Promise.all(Array.from({ length: 500 }, (_, key) => db.put(`${key}`, `${turn}`.padEnd(200))));
      // Each build leaves compacted tables once, and once only those that it flushed.
      if (turn >= 2) await db.compact();
      await db.deleteRange({ prefix: `${turn + 1}` });
      left = await contents(db);
    } finally {
      await db.close();
    }
  }
  expect(left.history).toHaveLength(5);
});
