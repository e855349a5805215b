/** Nodes that share one store and only play a cluster, so that each test decides what every node claims. */
import { CairnError } from "@cairnkv/contract";
import { expect, it } from "vitest";
import { startActors } from "./support/cluster.js";
import { failureOf, range, until } from "./support/rig.js";

const PATIENT = { requestTimeoutMs: 60_000, retry: { maxRetries: 0 } };

/** What `nodes` say from now on. */
function claim(nodes, all, primary, term, id = "ours") {
  const members = all.map((node, index) => ({
    name: `n${index}`,
    address: node.proxy.address,
    region: "",
    voter: true,
    primary: node === primary,
    healthy: true,
    lastSequence: 0,
  }));
  for (const node of nodes) {
    node.node = {
      role: node === primary ? "primary" : "replica",
      primaryAddress: primary?.proxy.address ?? "",
      cluster: { id, timeline: 1, term, members },
    };
  }
}

async function start(options = PATIENT) {
  const all = await startActors(2);
  claim(all, all, all[0], 5);
  const db = await all[1].connect(options);
  await db.increment("n");
  return { all, db };
}

it("leaves a primary that hangs once the others name a newer one, with each write once and in order", async () => {
  const { all, db } = await start();
  const [first, second, third] = all;
  first.proxy.dropReplies = true;
  const results = Promise.all(range(50, () => db.increment("n")));
  await until(() => first.calls.write === 51);
  const accepted = first.proxy.accepted;
  claim([second, third], all, third, 6);
  expect((await results).map(({ value }) => value)).toEqual(range(50, (index) => index + 2));
  expect(third.calls.write).toBe(50);
  // At most the one connection that asked it along with the others.
  expect(first.proxy.accepted - accepted).toBeLessThanOrEqual(1);
});

it("resends what a deposed primary left unknown, though a snapshot was opened after it", async () => {
  const { all, db } = await start();
  const [first, second] = all;
  first.faults.write = () => {
    claim(all, all, second, 6);
    throw new CairnError("OUTCOME_UNKNOWN", "Deposed.", { reason: "deposed" });
  };
  const written = db.increment("n");
  await using snapshot = db.snapshot();
  const read = snapshot.get("n");
  expect(await written).toMatchObject({ value: 2 });
  expect(String(await read)).toBe("2");
});

it("repeats a range delete that the old primary refused", async () => {
  const { all, db } = await start();
  all[0].faults.deleteRange = () => {
    claim(all, all, all[1], 6);
    throw new CairnError("NOT_PRIMARY", "Deposed.");
  };
  expect(await db.deleteRange({ prefix: "n" })).toEqual({ deleted: 1 });
});

it.each([
  ["of a lower term", 4, "ours", "a newer primary has been elected"],
  ["of another cluster", 9, "theirs", "it is a node of another cluster"],
])("ignores a primary %s", async (_, term, id, cause) => {
  const { all, db } = await start({ requestTimeoutMs: 1500 });
  const [first, second, third] = all;
  claim([first, second], all, undefined, 5);
  claim([third], all, third, term, id);
  first.proxy.cut();
  await until(async () => (await failureOf(db.stats())).message.includes(`(${cause})`));
  expect(third.calls.stats).toBeUndefined();
});
