/** Tiers of today's replicas, beside a primary and a replica of the release, which knows of none. */
import { expect, onTestFinished, test } from "vitest";
import { FREE_PORTS } from "../../apps/cli/test/processes.js";
import {
  AS_PRIMARY,
  expectIdentical,
  FREE_REPLICATION_PORT,
  until,
} from "../../apps/cli/test/replicated-nodes.js";
import { NEW, RELEASED } from "./builds.js";
import { Member } from "./members.js";

test("a released primary feeds a tree, and a released upstream is passed over", {
  timeout: 300_000,
}, async () => {
  const start = async (name, build, flags) => {
    const node = new Member(name, [...FREE_PORTS, "--heartbeat-timeout", "10s", ...flags]);
    await node.startAs(build);
    onTestFinished(() => node.db.close());
    await node.ready();
    return node;
  };
  const primary = await start("p", RELEASED, AS_PRIMARY);
  const listening = [...primary.followed, ...FREE_REPLICATION_PORT];
  const upstreams = await Promise.all([start("old", RELEASED, listening), start("new", NEW, listening)]);
  const list = upstreams.map(({ process }) => process.replication).join();
  const fed = await start("fed", NEW, [...primary.followed, "--upstream", list]);
  await expectIdentical(primary, [...upstreams, fed]);
  await primary.db.put("late", "strong");
  expect(await fed.get("/key/late?consistency=strong")).toMatchObject({ value: "strong" });
  await until(async () => expect((await fed.get("/cluster_status")).followers.fed.upstream).toBe("new"));
  expect((await fed.stop()).stderr).toContain("runs a release that cannot feed other replicas");
});
