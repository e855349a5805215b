import { rm } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { clientOf, primaryOf, startCluster, startMixedLoad, whole } from "./cluster-nodes.js";
import { cairn } from "./processes.js";
import { expectIdentical, until } from "./replicated-nodes.js";

// Each restarts many processes, which on a busy machine takes minutes.
vi.setConfig({ testTimeout: 400_000 });

/** How long a majority stays down. Longer than any backoff is 20,000. */
const OUTAGE_MS = Number(process.env.CAIRN_TEST_OUTAGE_MS ?? 3000);
const failureOf = (call) => call.then(() => expect.unreachable()).catch((error) => error);

test("nodes that are killed again and again during flushes end with the same keys, versions and receipts", async () => {
  const nodes = await startCluster("--memtable-size", "16KiB");
  const load = await startMixedLoad(nodes[1]);
  for (let round = 0; round < 5; round++) {
    await load.advance(10);
    const victim = round % 3 === 2 ? (await whole(nodes))[1] : await primaryOf(nodes);
    await victim.stop("SIGKILL");
    await load.advance(10);
    await victim.start();
  }
  await load.finish();
  const [primary, ...others] = await whole(nodes);
  expect((await primary.db.stats()).sstableCount).toBeGreaterThan(0);
  await expectIdentical(primary, others);
  for (const { name, process } of [...others, primary]) {
    expect((await cairn(["cluster", "transfer", name, "--db", process.target])).code).toBe(0);
    await load.expectReceipts();
  }
});

test("a rolling restart under load fails no call", async () => {
  const nodes = await startCluster();
  const load = await startMixedLoad(nodes[2]);
  for (let round = 0; round < 4; round++) {
    const [primary, other] = await whole(nodes);
    const node = round === 1 ? other : primary;
    await load.advance(10);
    const { stderr } = await node.stop();
    expect(stderr.includes("has handed over")).toBe(node === primary);
    await load.advance(10);
    await node.start();
  }
  await load.finish();
});

test("a primary that was paused never answers a strong read with what its successor has replaced", async () => {
  const [old, ...others] = await startCluster();
  const db = await clientOf(old);
  await db.put("key", "1");
  await old.db.get("key");
  old.process.child.kill("SIGSTOP");
  // Its connection is to the paused node, which neither answers nor hangs up.
  await db.put("key", "2");
  const outcome = (read) => read.then(String, ({ code }) => code);
  const reads = [
    old.db.get("key"),
    old.db.getMany(["key"]),
    old.db.transaction((tx) => tx.get("key"), { readOnly: true }),
  ].map(outcome);
  const http = old.get("/key/key?consistency=strong").then(({ value, code }) => value ?? code);
  await sleep(100);
  old.process.child.kill("SIGCONT");
  for (const answer of await Promise.all([...reads, http]))
    expect(answer).toMatch(/^(2|UNAVAILABLE|NOT_PRIMARY)$/);

  await whole([old, ...others]);
  await old.stop("SIGKILL");
  await db.put("key", "3");
  await old.start();
  expect(await outcome(old.db.get("key"))).toMatch(/^(3|UNAVAILABLE)$/);
});

test("writes resume after two of three were killed under load and held down", async () => {
  const nodes = await startCluster();
  const [primary, second, last] = nodes;
  const load = await startMixedLoad(primary);
  const impatient = await clientOf(last, { requestTimeoutMs: 2000 });
  await load.advance(20);
  await Promise.all([primary.stop("SIGKILL"), second.stop("SIGKILL")]);
  const waiting = load.advance(20);
  await until(async () => expect((await fetch(`${last.url}/readyz`)).status).toBe(503));
  const refused = failureOf(impatient.put("never", "1"));
  for (const end = Date.now() + OUTAGE_MS; Date.now() < end; await sleep(200))
    expect((await fetch(`${last.url}/readyz`)).status).toBe(503);
  expect(await refused).toMatchObject({ code: "UNAVAILABLE", message: expect.stringContaining("majority") });

  await Promise.all([primary.start(), second.start()]);
  await waiting;
  await load.finish();
  expect(await impatient.get("never")).toBeUndefined();
  const [now, ...others] = await whole(nodes);
  await expectIdentical(now, others);
});

test("a wiped node helps elect nobody, so a write that only one stopped node still holds is kept", async () => {
  const nodes = await startCluster("--heartbeat-timeout", "1s");
  const [holder, wiped, behind] = nodes;
  await behind.stop("SIGKILL");
  const db = await clientOf(holder);
  await db.put("precious", "1");
  await Promise.all([holder.stop("SIGKILL"), wiped.stop("SIGKILL")]);
  await rm(wiped.directory, { recursive: true });
  await Promise.all([wiped.start(), behind.start()]);

  // Several election timeouts.
  const impatient = await clientOf(behind, { requestTimeoutMs: 4000 });
  expect(await failureOf(impatient.put("other", "1"))).toMatchObject({ code: "UNAVAILABLE" });
  await holder.start();
  await whole(nodes);
  for (const node of nodes) expect(String(await node.db.get("precious"))).toBe("1");
});

test("10,000 puts to one key keep the order issued through overload and a failover", async () => {
  const [primary, other] = await startCluster("--memtable-size", "256KiB");
  const db = await clientOf(other);
  const puts = Array.from({ length: 10_000 }, (_, index) => db.put("key", `${index}`.padEnd(4000)));
  let answered = 0;
  const all = Promise.all(puts.map((put) => put.finally(() => answered++)));
  await puts[1000];
  primary.process.child.kill("SIGKILL");
  expect(answered).toBeLessThan(puts.length);
  expect((await all).map(({ version }) => version)).toEqual(puts.map((_, index) => index + 1));
  expect(String(await db.get("key")).trim()).toBe("9999");
});
