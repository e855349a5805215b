import { createRequire } from "node:module";
import { CairnLevel } from "@cairnkv/level";
import { open } from "@cairnkv/store";
import { MemoryDisk } from "@cairnkv/wal";
import { expect, it, onTestFinished } from "vitest";
import { databaseForTest, TARGETS } from "../../../test/adapter-targets.js";

const require = createRequire(import.meta.url);

/** Runs the installed suite, which repeats itself on a sublevel, and expects no failure. */
async function expectSuiteToPass(factory) {
  const harness = require("tape").createHarness();
  const names = new Map();
  const failures = [];
  let passed = 0;
  harness.createStream({ objectMode: true }).on("data", (row) => {
    if (row.type === "test") names.set(row.id, row.name);
    else if (row.type === "assert" && row.ok) passed++;
    else if (row.type === "assert") failures.push({ ...row, test: names.get(row.test) });
  });
  const finished = new Promise((resolve) => harness.onFinish(resolve));
  require("abstract-level/test")({ test: harness, factory });
  await finished;

  expect(failures).toEqual([]);
  expect(passed).toBeGreaterThan(4000);
  // The suite leaves out whatever the manifest does not claim.
  for (const topic of [/snapshot is closed/, /from snapshot/, /seek/, /sublevel/, /clear/, /hasMany/]) {
    expect([...names.values()]).toContainEqual(expect.stringMatching(topic));
  }
}

it.each(TARGETS)("passes abstract-level's suite under a prefix, %s", { timeout: 600_000 }, async (target) => {
  const db = await databaseForTest(target);
  let count = 0;
  await expectSuiteToPass((options) => new CairnLevel(db, { ...options, prefix: `${count++}/` }));
});

it("passes abstract-level's suite on whole databases that it opens itself", {
  timeout: 600_000,
}, async () => {
  const stores = [];
  onTestFinished(() => Promise.all(stores.map((store) => store.close())));
  await expectSuiteToPass((options) => {
    const disk = new MemoryDisk();
    return new CairnLevel(async () => {
      const store = await open("/data", { disk });
      stores.push(store);
      return store;
    }, options);
  });
});
