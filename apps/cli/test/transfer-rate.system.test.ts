import { randomBytes } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import { cairn, FREE_PORTS, freshPath } from "./processes.js";
import { AS_PRIMARY, expectIdentical, TestNode } from "./replicated-nodes.js";

const RATE = ["--transfer-rate", "100KiB"];

test.each([
  ["primary", RATE, []],
  ["replica", [], RATE],
])("--transfer-rate on the %s holds a resync back", async (_, ofPrimary, ofReplica) => {
  const primary = await new TestNode("p", [...AS_PRIMARY, "--retention-size", "0", ...ofPrimary]).start();
  onTestFinished(() => primary.db.close());
  await primary.db.put("k", randomBytes(300 * 1024));
  await primary.db.compact();
  const startedAt = performance.now();
  const replica = await new TestNode("r", [...primary.followed, ...ofReplica]).start();
  onTestFinished(() => replica.db.close());
  await replica.ready();
  // A floor, which a busy machine can only make easier to meet.
  expect(performance.now() - startedAt).toBeGreaterThan(2800);
  expect((await replica.status()).resyncs).toBe(1);
  await expectIdentical(primary, [replica]);
});

test.each([
  [[...AS_PRIMARY, "--transfer-rate", "10B"], "--transfer-rate (in bytes a second) must be"],
  [[...AS_PRIMARY, "--transfer-rate", "fast"], "--transfer-rate"],
])("%j is refused", async (flags, cause) => {
  const { code, stderr } = await cairn(["serve", freshPath("bad"), ...FREE_PORTS, ...flags]);
  expect(code).toBe(2);
  expect(stderr).toContain(cause);
});
