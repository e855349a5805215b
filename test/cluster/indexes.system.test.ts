import { expect, onTestFinished, test } from "vitest";
import { EVENTUAL, eventually, TestCluster } from "./support.js";

const keysOf = async (scan) => (await scan.toArray()).map(({ key }) => key);
const stateOf = (member) => member.store.engine.machine.state;

async function startCluster() {
  const cluster = await TestCluster.start();
  // The primary stops first, or it would wait in vain to hand over.
  onTestFinished(async () => (await cluster.primary()).stop());
  return cluster;
}

test("a voter that is down blocks only the first index", async () => {
  const cluster = await startCluster();
  const [primary, away] = await cluster.whole();
  const users = (await primary.connect({ retry: { maxRetries: 0 } })).collection("user/");
  const stopVoter = async () => {
    await away.stop();
    await eventually(async () => {
      const { members } = (await primary.admin("getReplicationStatus")).cluster;
      expect(members.find(({ name }) => name === away.name).healthy).toBe(false);
    });
  };
  await users.put("ada", { age: 36, city: "London" });

  await stopVoter();
  await expect(users.index("age", { on: ["age"] })).rejects.toMatchObject({
    code: "UNAVAILABLE",
    message: expect.stringContaining(`no word from "${away.name}"`),
  });
  expect(await users.indexes()).toEqual([]);

  await away.start();
  await cluster.whole();
  await users.index("age", { on: ["age"] });
  await stopVoter();
  expect(await users.dropIndex("age")).toEqual({ dropped: true });
  await users.index("city", { on: ["city"] });

  await away.start();
  const byCity = await eventually(() => away.store.collection("user/").index("city"));
  expect(await keysOf(byCity.scan(EVENTUAL))).toEqual(["ada"]);
});

test("a build goes on under the next primary, and its caller only waits", async () => {
  const cluster = await startCluster();
  const [primary, ...others] = await cluster.whole();
  const users = (await primary.connect()).collection("user/");
  const keys = Array.from({ length: 5000 }, (_, at) => `${at}`);
  await users.batch(keys.map((key) => ({ type: "put", key, value: { n: -key } })));
  let scannedAtLoss = 0;
  primary.disk.intercept = () => {
    scannedAtLoss ||= stateOf(primary).storage.catalog.all[0]?.definition.scannedKeys ?? 0;
    if (scannedAtLoss > 0 && primary.running) primary.cutOff();
  };

  const index = await users.index("n", { on: ["n"], unique: true });

  expect(scannedAtLoss).toBeGreaterThan(0);
  expect(scannedAtLoss).toBeLessThan(keys.length / 2);
  expect(others).toContain(await cluster.primary());
  expect(await users.indexes()).toMatchObject([{ state: "ready", scannedKeys: keys.length }]);
  expect(await keysOf(index.scan({ reverse: true }))).toEqual(keys);
  await expect(users.put("twin", { n: -1 })).rejects.toMatchObject({ reason: "unique", key: "1" });
});

test("an idle client creates and drops an index after the primary has moved", async () => {
  const cluster = await startCluster();
  const [first, second] = await cluster.whole();
  const users = (await first.connect()).collection("user/");
  await users.put("ada", { age: 36 });
  await cluster.transferTo(second);
  expect(await keysOf((await users.index("age", { on: ["age"] })).scan())).toEqual(["ada"]);
  await cluster.transferTo(first);
  expect(await users.dropIndex("age")).toEqual({ dropped: true });
});

test.each([
  ["is new", "city"],
  ["has been made anew", "first"],
])("an eventual read on a node that lags waits for an index that %s", async (_, name) => {
  const cluster = await startCluster();
  const [, lagging] = await cluster.whole();
  // Its reads stay with this node, and all else goes to the primary.
  const users = (await lagging.connect({ autoRouteReads: false })).collection("user/");
  await users.put("ada", { age: 36, city: "London" });
  await users.index("first", { on: ["age"] });
  await cluster.whole();
  await lagging.store.collection("user/").index("first");

  lagging.cutOff();
  await users.put("kurt", { age: 71, city: "Brno" });
  await users.dropIndex(name);
  const index = await users.index(name, { on: ["city"] });
  const reading = keysOf(index.scan(EVENTUAL));
  reading.catch(() => {});
  // This comes after the scan, so the node has met that while it lagged.
  expect(await users.get("kurt", EVENTUAL)).toBeUndefined();
  lagging.reconnect();
  expect(await reading).toEqual(["kurt", "ada"]);
});
