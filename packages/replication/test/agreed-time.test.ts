import { expect, test } from "vitest";
import { AgreedTime } from "../src/leader/agreed-time.js";

const NOW = 1_800_000_000_000;
const YEAR_MS = 365 * 86_400_000;

/** What a primary of three voters would log, once both others are down. */
function timeAlone({ own, others, agreedOffsetMs }) {
  const node = {
    agreedOffsetMs,
    settings: { clock: { monotonicNow: () => 0 }, condition: () => ({ clockMs: own }) },
    driver: { log: { membership: {}, voterIds: ["a", "b", "c"] }, wal: { metadata: { nodeId: "a" } } },
  };
  const time = new AgreedTime(node, { isHealthy: () => false, clockOf: () => ({ at: () => others }) });
  for (let beat = 0; beat < 5; beat++) time.beat();
  return time.judge(own);
}

test("a primary whose clock never agreed with another's does not trust it once the others are down", () => {
  expect(timeAlone({ own: NOW + YEAR_MS, others: NOW, agreedOffsetMs: undefined })).toBe(NOW);
});

test("a time that was agreed stands in for the clocks of voters that are down", () => {
  expect(timeAlone({ own: NOW, others: NOW + YEAR_MS, agreedOffsetMs: NOW })).toBe(NOW);
});
