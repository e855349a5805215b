/** Clusters of real processes. */
import { connect } from "@cairnkv/client";
import { expect, onTestFinished } from "vitest";
import { sparePort } from "../../../test/spare-port.js";
import { TestNode, until } from "./replicated-nodes.js";

export async function newNode(name: string, flags: string[]) {
  const node = new TestNode(name, [...flags, "--grpc", await sparePort(), "--http", await sparePort()]);
  onTestFinished(async () => {
    if (node.process !== undefined) await node.stop("SIGKILL");
  });
  return node;
}

export async function startCluster(...flags: string[]) {
  const names = ["n1", "n2", "n3"];
  const list = await Promise.all(names.map(async (name) => `${name}=${await sparePort()}`));
  const nodes = await Promise.all(names.map((name) => newNode(name, ["--cluster", list.join(), ...flags])));
  await Promise.all(nodes.map((node) => node.start()));
  return whole(nodes);
}

/** Waits until exactly these nodes are the voters, and all are ready. Resolves with them, the primary first. */
export function whole(nodes: TestNode[]): Promise<TestNode[]> {
  const wanted = nodes.map(({ name }) => `${name} true healthy`).sort();
  return until(async () => {
    const primary = await primaryOf(nodes);
    const { members } = await primary.get("/cluster_status");
    expect(members.map(({ name, voter, status }) => `${name} ${voter} ${status}`).sort()).toEqual(wanted);
    for (const node of nodes) expect(await node.get("/readyz")).toEqual({ status: "ok" });
    return [primary, ...nodes.filter((node) => node !== primary)];
  });
}

export function primaryOf(nodes: TestNode[]): Promise<TestNode> {
  return until(async () => {
    for (const node of nodes) if ((await node.db.nodeInfo()).role === "primary") return node;
    throw new Error("There is no primary.");
  });
}

/** A client that is told of one node only. */
export async function clientOf(node: TestNode, options = {}) {
  const db = await connect(node.process.grpc, {
    connectTimeoutMs: 30_000,
    requestTimeoutMs: 90_000,
    ...options,
  });
  onTestFinished(() => db.close());
  return db;
}

const ROUNDS_MAX = 20_000;

/** Each round puts a key under a chosen id, increments one counter, and adds to another in a transaction. */
export async function startMixedLoad(node: TestNode) {
  const db = await clientOf(node);
  const { revision } = await db.put("sum", "0");
  const answers = new Map<string, unknown>();
  const watched: number[] = [];
  const watch = db.watch({ key: "count", afterRevision: revision });
  const watching = (async () => {
    for await (const { version } of watch) watched.push(version);
  })();
  const put = (round: string, on = db) =>
    on.put(`k${Number(round) % 200}`, round.padEnd(2000), { requestId: round });
  let [rounds, allowed] = [0, 0];
  let resume = () => {};
  const writing = (async () => {
    for (; rounds < ROUNDS_MAX && allowed >= 0; rounds++) {
      const [answer, { value }] = await Promise.all([
        put(`${rounds}`),
        db.increment("count"),
        db.transaction(async (tx) => tx.put("sum", `${Number(await tx.get("sum")) + 1}`)),
      ]);
      answers.set(`${rounds}`, answer);
      expect([value, Number(await db.get("sum"))]).toEqual([rounds + 1, rounds + 1]);
      // Waiting for a node to start would otherwise use up the bound, and the machine.
      if (allowed >= 0 && rounds >= allowed) await new Promise<void>((resolve) => (resume = resolve));
    }
  })();
  const failed = Promise.all([writing, watching]);
  failed.catch(() => {});
  const allow = (count: number) => {
    allowed = count < 0 ? count : rounds + count;
    resume();
  };
  return {
    /** Resolves after `count` more rounds, and leaves more under way. */
    async advance(count: number) {
      const target = rounds + count;
      allow(4 * count);
      await Promise.race([failed, until(() => expect(rounds).toBeGreaterThanOrEqual(target))]);
    },
    /** Checks that no call failed, and that the watch saw each increment once and in order. */
    async finish() {
      allow(-1);
      await writing;
      await Promise.race([watching, until(() => expect(watched.length).toBeGreaterThanOrEqual(rounds))]);
      await watch.close();
      expect(watched).toEqual(Array.from({ length: rounds }, (_, index) => index + 1));
    },
    /** Repeats every put on the present primary, which must hold each receipt. */
    async expectReceipts() {
      expect(await Promise.all([...answers.keys()].map((round) => put(round)))).toEqual([
        ...answers.values(),
      ]);
    },
  };
}
