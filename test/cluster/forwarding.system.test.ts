import { expect, test } from "vitest";
import { TestCluster } from "./support.js";

test("writes through one member go on, each once, while the role of primary moves around it", async () => {
  const cluster = await TestCluster.start();
  const [first, door, third] = await cluster.whole();
  let [writes, moving] = [0, true];
  const write = async () => {
    const options = {
      method: "PUT",
      body: '{"value":1}',
      headers: { authorization: "Bearer x" },
      redirect: "manual",
    };
    const response = await fetch(`${door.url}/key/k`, options);
    expect([response.status, await response.json()]).toMatchObject([200, { version: ++writes }]);
  };
  const writing = (async () => {
    while (moving) await write();
  })();
  const move = async () => {
    for (const [from, to] of [
      [first, third],
      [third, door],
      [door, first],
    ]) {
      await from.admin("transferPrimary", { name: to.name });
      const before = writes;
      await expect.poll(() => writes, { timeout: 60_000 }).toBeGreaterThan(before + 5);
      await expect.poll(async () => (await from.get("/readyz")).status, { timeout: 60_000 }).toBe("ok");
    }
  };
  await Promise.all([writing, move().finally(() => (moving = false))]);

  // Its followers may not have noticed yet, and then find its port closed.
  await cluster.whole();
  await first.stop();
  await write();
});
