import { expect, test } from "vitest";
import { eventually, TestCluster } from "./support.js";

test("short scans, snapshots and begin go on through a rolling restart, beside writes", async () => {
  const cluster = await TestCluster.start();
  const [db, reader] = [await cluster.members[0].connect(), await cluster.members[0].connect()];
  const keys = ["a", "b", "c", "d", "e"];
  await db.batch(keys.map((key) => ({ type: "put", key: `row/${key}`, value: key })));
  let [rounds, restarting] = [0, true];
  const work = async (key: string) => {
    for (; restarting; rounds++) {
      await using snapshot = reader.snapshot();
      const [rows, count, seen, tx] = await Promise.all([
        db.scan({ prefix: "row/" }).toArray(),
        db.scan({ prefix: "row/" }).count(),
        snapshot.get(`row/${key}`),
        db.begin(),
        db.increment(`count/${key}`),
      ]);
      await tx.rollback();
      expect([rows.length, count, String(seen)]).toEqual([5, 5, key]);
    }
  };
  const restart = async () => {
    for (let restarts = 0; restarts < 3; restarts++) {
      const primary = await cluster.primary();
      await primary.stop();
      await primary.start();
      const before = rounds;
      await eventually(async () => {
        expect(rounds).toBeGreaterThan(before + 20);
        for (const member of cluster.members) expect(await member.get("/readyz")).toEqual({ status: "ok" });
      });
    }
  };
  await Promise.all([...keys.map(work), restart().finally(() => (restarting = false))]);
});
