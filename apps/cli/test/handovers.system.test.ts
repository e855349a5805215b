import { expect, test } from "vitest";
import { clientOf, startCluster } from "./cluster-nodes.js";
import { cairn } from "./processes.js";

test("transactions that begin during a handover all commit", async () => {
  const nodes = await startCluster();
  const db = await clientOf(nodes[0]);
  let isDone = false;
  // Each has a key and a pace of its own, so that some begin at the moment when the primary refuses them.
  const lanes = Array.from({ length: 8 }, async (_, lane) => {
    const client = await clientOf(nodes[0]);
    let count = 0;
    for (; !isDone; count++) {
      await client.transaction(async (tx) =>
        tx.put(`${lane}`, `${Number((await tx.get(`${lane}`)) ?? 0) + 1}`),
      );
    }
    return count;
  });
  const counts = Promise.all(lanes);
  counts.catch(() => {});
  try {
    for (const { name, process } of [nodes[1], nodes[2], nodes[0], nodes[1]]) {
      expect((await cairn(["cluster", "transfer", name, "--db", process.target])).code).toBe(0);
    }
  } finally {
    isDone = true;
  }
  const expected = await counts;
  expect((await db.getMany(expected.map((_, lane) => `${lane}`))).map(Number)).toEqual(expected);
});
