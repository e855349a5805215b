import { expect, onTestFinished, test } from "vitest";
import { cairn, FREE_PORTS, freshPath } from "./processes.js";
import {
  AS_PRIMARY,
  EVENTUAL,
  expectIdentical,
  FREE_REPLICATION_PORT,
  TestNode,
  until,
} from "./replicated-nodes.js";

test("a replica feeds another, which every door shows, and which outlives it", {
  timeout: 300_000,
}, async () => {
  const primary = await new TestNode("p", [...AS_PRIMARY, "--retention-size", "0"]).start();
  const other = new TestNode("other", AS_PRIMARY).start();
  await primary.db.put("early", "in a table");
  await primary.db.compact();
  const feeder = await new TestNode("feeder", [...primary.followed, ...FREE_REPLICATION_PORT]).start();
  await feeder.ready();
  const fed = await new TestNode("fed", [
    ...primary.followed,
    "--upstream",
    feeder.process.replication,
  ]).start();
  const nodes = [primary, feeder, fed];
  onTestFinished(() => Promise.all([...nodes, other].map(async (node) => (await node).db.close())));
  await expectIdentical(primary, [feeder, fed]);

  for (const node of nodes) {
    await until(async () => {
      const { replicas, primaryAddress } = await node.db.nodeInfo();
      expect(primaryAddress).toBe(primary.process.grpc);
      expect(
        Object.fromEntries(replicas.map(({ address, upstream }) => [address, upstream ?? null])),
      ).toEqual({
        [feeder.process.grpc]: null,
        [fed.process.grpc]: { address: feeder.process.grpc, lag: 0 },
      });
      expect((await node.get("/cluster_status")).followers.fed).toMatchObject({ upstream: "feeder", lag: 0 });
    });
  }
  const { stdout } = await cairn(["status", "--db", fed.process.target]);
  expect(stdout).toMatch(/^Replica +fed at .*, lag 0 behind its upstream feeder$/m);

  await primary.db.put("late", "strong");
  expect(await fed.get("/key/late?consistency=strong")).toMatchObject({ value: "strong" });

  const foreign = [...primary.followed, "--upstream", (await other).process.replication];
  const refused = await cairn([
    "serve",
    freshPath("refused"),
    ...FREE_PORTS,
    "--log-level",
    "error",
    ...foreign,
  ]);
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining("belongs to another database") });

  await feeder.stop("SIGKILL");
  await primary.db.put("last", "from the primary");
  await until(async () => expect(String(await fed.db.get("last", EVENTUAL))).toBe("from the primary"));
});

test.each([
  [["--mode", "primary"], "--upstream needs --mode replica"],
  [
    ["--mode", "replica", "--primary", "127.0.0.1:1", "--replication-listen", "127.0.0.1:2"],
    "its own upstream",
  ],
])("--upstream with %j is refused", async (flags, cause) => {
  const { code, stderr } = await cairn([
    "serve",
    freshPath("bad"),
    ...FREE_PORTS,
    ...flags,
    "--upstream",
    "127.0.0.1:2",
  ]);
  expect(code).toBe(2);
  expect(stderr).toContain(cause);
});
