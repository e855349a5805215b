/** Real processes that are paused and killed, as holders, as waiters and as the database. */
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { connect } from "@cairnkv/client";
import { open } from "@cairnkv/db";
import { lock } from "@cairnkv/locks";
import { expect, it, onTestFinished } from "vitest";
import { startCluster } from "../../apps/cli/test/cluster-nodes.js";
import { eventually, untilWaiting } from "../../packages/locks/test/support.js";

function election(target: string) {
  const events = [];
  const find = (wanted) =>
    eventually(() => {
      expect(events.filter(({ event }) => event === "exited")).toEqual([]);
      return events.findLast(wanted) ?? expect.unreachable(JSON.stringify(events.map(({ event }) => event)));
    });
  return {
    stand() {
      const child = fork(new URL("contender.mjs", import.meta.url), [target], { execArgv: [] });
      const ended = once(child, "exit");
      child.on("message", (message) => events.push({ ...message, child }));
      child.on("exit", (_code, signal) => signal === "SIGKILL" || events.push({ event: "exited" }));
      onTestFinished(async () => {
        child.kill("SIGKILL");
        await ended;
      });
      return child;
    },
    leaderAfter: (former = { token: 0 }) =>
      find(({ event, token }) => event === "leads" && token > former.token),
    refusalOf: (former) => find(({ event, token }) => event === "refused" && token === former.token),
  };
}

/** In the order that the writes landed, the token never falls. */
async function expectFenced(db, leaders) {
  const entries = await db.collection("log:", { keys: "tuple" }).scan().toArray();
  const tokens = entries.sort((a, b) => a.revision - b.revision).map(({ value }) => value);
  expect(tokens).toEqual(tokens.toSorted((a, b) => a - b));
  expect(tokens).toEqual(expect.arrayContaining(leaders.map(({ token }) => token)));
}

it("lands no fenced write of a former holder, through pauses, kills and a failover", async () => {
  const nodes = await startCluster();
  const target = `cairn://${nodes.map((node) => node.process.grpc).join()}`;
  const db = await connect(target, { requestTimeoutMs: 60_000 });
  onTestFinished(() => db.close());
  const { stand, leaderAfter, refusalOf } = election(target);
  const children = [stand(), stand(), stand()];
  await untilWaiting(db, 2);
  const kept = await lock(db, "kept", { ttlMs: 60_000 });
  const afterKept = lock(db, "kept");
  await untilWaiting(db, 1, "kept");

  const paused = await leaderAfter();
  paused.child.kill("SIGSTOP");
  await nodes[0].stop("SIGKILL");
  const second = await leaderAfter(paused);
  paused.child.kill("SIGCONT");
  await refusalOf(paused);

  // It stands again. Then the holder dies, and so does one of the two that wait.
  await untilWaiting(db, 2);
  const killed = await leaderAfter(paused);
  const survivor = [paused.child, ...children].find((child) => child !== killed.child);
  for (const child of children) if (child !== survivor) child.kill("SIGKILL");
  const last = await leaderAfter(killed);
  await expectFenced(db, [paused, second, last]);

  // A lock whose time outlasts the failover is kept, and so is its waiter.
  await db.batch([kept.check]);
  expect(kept.signal.aborted).toBe(false);
  await kept.release();
  await (await afterKept).release();
});

it("passes the lead on a shared directory whose owner is killed", async () => {
  const directory = await mkdtemp(join(tmpdir(), "cairn-locks-"));
  onTestFinished(() => rm(directory, { recursive: true }));
  const { stand, leaderAfter, refusalOf } = election(directory);
  stand();
  const owner = await leaderAfter();
  stand();
  stand();
  const attached = await open(directory);
  await untilWaiting(attached, 2);
  await attached.close();
  owner.child.kill("SIGKILL");
  const second = await leaderAfter(owner);
  const db = await open(directory);
  onTestFinished(() => db.close());

  // Pausing an owner pauses the database, so this holder is removed instead.
  await db.delete("lock:l/holder");
  await refusalOf(second);
  await expectFenced(db, [owner, second, await leaderAfter(second)]);
});
