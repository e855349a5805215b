/** Three real processes go from the release to the new build and back, while both builds' clients write. */
import { randomBytes } from "node:crypto";
import { readdirSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { whole } from "../../apps/cli/test/cluster-nodes.js";
import { cairn } from "../../apps/cli/test/processes.js";
import { expectIdentical, until } from "../../apps/cli/test/replicated-nodes.js";
import { startProxy } from "../client/support/proxy.js";
import { type Build, NEW, RELEASED } from "./builds.js";
import { PATIENT, startLoad } from "./load.js";
import { type Member, startCluster } from "./members.js";

const FLAGS = ["--segment-size", "256KiB", "--retention-size", "1MiB"];
/** Values of this many segments take the log past what is retained. */
const BULK = { count: 12, bytes: 256 * 1024 };

test("a cluster is upgraded and taken back one node at a time, with no failed or doubled write", {
  timeout: 900_000,
}, async () => {
  const nodes = await startCluster([RELEASED, RELEASED, RELEASED], FLAGS);
  const [a, b, c] = nodes;
  const addresses = nodes.map((node) => node.process.grpc);
  const loads = await Promise.all([RELEASED, NEW].map((build) => startLoad(build, addresses)));
  const advance = () => Promise.all(loads.map((load) => load.advance(10)));
  const primary = async () => (await whole(nodes))[0] as Member;

  /** Stops a node, lets the others work without it, and starts a build on its directory. */
  async function replace(node: Member, build: Build, signal: NodeJS.Signals = "SIGTERM") {
    await node.stop(signal);
    await advance();
    await node.startAs(build);
    await whole(nodes);
    await advance();
  }

  /** The same, but the primary drops the log that the node needs, so it must take a snapshot. */
  async function replaceBySnapshot(node: Member, build: Build) {
    const { db } = await primary();
    await node.stop();
    for (let key = 0; key < BULK.count; key++) await db.put(`bulk/${key}`, randomBytes(BULK.bytes));
    await advance();
    await db.compact();
    await node.startAs(build);
    await whole(nodes);
    await advance();
    expect((await node.status()).resyncs).toBeGreaterThan(0);
  }

  /**
   * Makes a node the primary. The loads resend a write only if a handover happens to catch one, so here each
   * client also loses an answer of the old primary for certain, and resends its write to the new one.
   */
  async function lead(node: Member) {
    const old = await primary();
    const proxy = await startProxy(old.process.grpc);
    const key = `resent/${randomBytes(8).toString("hex")}`;
    const clients = await Promise.all(
      [RELEASED, NEW].map((build) =>
        build.load("packages/client").connect(proxy.address, { ...PATIENT, discoverTopology: false }),
      ),
    );
    onTestFinished(() => Promise.all(clients.map((client) => client.close())));
    // A client registers with its first write, and needs that answer.
    for (const client of clients) await client.increment(key);
    proxy.dropReplies = true;
    const unanswered = Promise.all(clients.map((client) => client.increment(key)));
    unanswered.catch(() => {});
    await until(async () => expect(`${await old.db.get(key)}`).toBe("4"));

    const { code, stderr } = await cairn(["cluster", "transfer", node.name, "--db", old.process.target]);
    expect(code, stderr).toBe(0);
    expect((await primary()).name).toBe(node.name);
    proxy.target = node.process.grpc;
    proxy.cut();
    const values = (await unanswered).map(({ value }) => value).sort();
    expect([...values, Number(await node.db.get(key))], `resent to the ${node.build.name} build`).toEqual([
      3, 4, 4,
    ]);
    await Promise.all(clients.map((client) => client.close()));

    await advance();
    await node.db.compact();
    await Promise.all(loads.map((load) => load.expectReceipts()));
  }

  await advance();
  await a.db.compact();

  // Up. Each build leads the other, and fills it from a snapshot, which the filled node then leads from.
  await replace(b, NEW);
  await lead(b);
  await replaceBySnapshot(c, RELEASED);
  await lead(c);
  await replaceBySnapshot(a, NEW);
  // Only new nodes are left to take over from this primary.
  await replace(c, NEW);
  if ((await primary()) !== a) await lead(a);
  await lead(c);

  // And back, starting with the primary. The last new node dies as the primary, and leaves its log unflushed.
  await replace(c, RELEASED);
  await lead(c);
  await replace(b, RELEASED);
  await lead(a);
  await replace(a, RELEASED, "SIGKILL");
  await lead(a);

  await Promise.all(loads.map((load) => load.finish()));
  await expectIdentical(a, [b, c]);
  for (const node of nodes) await node.stop();
  for (const node of nodes) {
    // A member that cannot read its files sets them aside and refills, which would hide a change of format.
    expect(readdirSync(node.directory, { recursive: true }).join()).not.toContain("damaged");
    expect(await RELEASED.load("packages/store").check(node.directory)).toMatchObject({
      sound: true,
      damage: [],
    });
  }
});
