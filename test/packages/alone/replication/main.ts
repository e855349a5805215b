/** Three processes keep a stock room, and lose nothing to `kill -9`. */
import assert from "node:assert/strict";
import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import type { Order } from "./member.js";

const probes = [0, 1, 2].map(() => createServer().listen(0, "127.0.0.1"));
await Promise.all(probes.map((probe) => once(probe, "listening")));
const addresses = probes.map((probe) => `127.0.0.1:${Object(probe.address()).port}`);
await Promise.all(probes.map((probe) => once(probe.close(), "close")));

async function start(name: string): Promise<ChildProcess> {
  const child = fork(new URL("member.js", import.meta.url), [name, ...addresses]);
  await once(child, "message");
  return child;
}

async function ask(child: ChildProcess, order: Order): Promise<unknown> {
  child.send(order);
  return (await once(child, "message"))[0];
}

const kill = (child: ChildProcess) => child.kill("SIGKILL") && once(child, "exit");
const nails = (id: string, change: number): Order => ({ id, item: "nails", change });

const [a, b, c] = await Promise.all([start("0"), start("1"), start("2")]);
for (let count = 1; count <= 30; count++) assert.equal(await ask(b, nails(`in-${count}`, 1)), count);
assert.equal(await ask(c, nails("too-many", -31)), "RangeError: Out of nails");

// The primary dies with this order, applied or not. Sent again elsewhere, it counts once.
a.send(nails("sale", -10));
await kill(a);
assert.equal(await ask(b, nails("sale", -10)), 20);

await Promise.all([kill(b), kill(c)]);
const restarted = await Promise.all(["0", "1", "2"].map(start));
for (const child of restarted) {
  assert.equal(await ask(child, nails("sale", -10)), 20);
  assert.equal(await ask(child, nails("look", 0)), 20);
}
for (const child of restarted) child.disconnect();
