/** ROUNDS sets the number of faults, SEED their order, and HISTORY a file for the calls as JSON Lines. */
import { writeFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { connect } from "@cairnkv/client";
import { expect, onTestFinished, test } from "vitest";
import { newNode, primaryOf, whole } from "../../apps/cli/test/cluster-nodes.js";
import { until } from "../../apps/cli/test/replicated-nodes.js";
import { sparePort } from "../spare-port.js";
import { check } from "./checker.js";
import { toJsonLines } from "./history.js";
import { Network } from "./network.js";
import { Caller } from "./workload.js";

const ROUNDS = Number(process.env.ROUNDS ?? 6);
const SEED = Number(process.env.SEED ?? 1);
const NAMES = ["node-one", "node-two", "node-three"];

function seeded(seed: number) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

async function startBehindProxies(network: Network) {
  const ports = await Promise.all(NAMES.map(() => sparePort()));
  const list = await Promise.all(
    NAMES.map(async (name, at) => `${name}=${await network.proxy(name, ports[at])}`),
  );
  const flags = ["--cluster", list.join(), "--segment-size", "64KiB"];
  const nodes = await Promise.all(
    NAMES.map((name, at) => newNode(name, [...flags, "--replication-listen", ports[at]])),
  );
  await Promise.all(nodes.map((node) => node.start()));
  return whole(nodes);
}

/** Each strikes a node, and returns what undoes that. */
function faultsOn(network: Network) {
  const cut = (isCut) => {
    network.cut(isCut);
    return () => network.heal();
  };
  return [
    ({ name }) => cut((from, to) => from === name || to === name),
    async (node) => {
      await node.stop("SIGKILL");
      return () => node.start();
    },
    ({ process: { child } }) => {
      child.kill("SIGSTOP");
      return () => child.kill("SIGCONT");
    },
    ({ name }) => cut((from) => from === name),
    ({ name }) => cut((_from, to) => to === name),
  ];
}

test(
  `calls on three processes are linearizable through kills, pauses and partitions (SEED=${SEED})`,
  async () => {
    const network = new Network(NAMES);
    const nodes = await startBehindProxies(network);
    const random = seeded(SEED);
    const history = [];
    const caller = async (client: number, endpoints, options) => {
      const db = await connect(endpoints, { connectTimeoutMs: 30_000, ...options });
      onTestFinished(() => db.close());
      return new Caller(client, db, seeded(SEED * 100 + client), history);
    };
    const addresses = nodes.map((node) => node.process.grpc);
    // Short timeouts leave outcomes unknown, and readers that keep to one node ask a primary that was deposed.
    const timeouts = [700, 700, 10_000, 10_000];
    const roaming = await Promise.all(
      timeouts.map((requestTimeoutMs, at) => caller(at, addresses, { requestTimeoutMs })),
    );
    const pinned = {
      discoverTopology: false,
      autoRouteWrites: false,
      autoRouteReads: false,
      requestTimeoutMs: 700,
    };
    const readers = await Promise.all(
      addresses.map((address, at) => caller(roaming.length + at, address, pinned)),
    );
    const stop = new AbortController();
    onTestFinished(() => stop.abort());
    const running = Promise.all([
      ...roaming.map((client) => client.run(stop.signal)),
      ...readers.map((client) => client.run(stop.signal, ["get", "getMany"])),
    ]);
    const written = () => history.filter(({ outcome, call }) => outcome === "ok" && call === "put").length;
    const progress = (target = written() + 20) =>
      Promise.race([running, until(() => expect(written()).toBeGreaterThan(target))]);

    const faults = faultsOn(network);
    for (let round = 0; round < ROUNDS; round++) {
      await progress();
      const isFirstPass = round < faults.length;
      const fault = faults[isFirstPass ? round : Math.floor(random() * faults.length)];
      const victim = isFirstPass || random() < 0.7 ? await primaryOf(nodes) : nodes[Math.floor(random() * 3)];
      const undo = await fault(victim);
      // Some faults outlast an election, and some end in the middle of one.
      await (isFirstPass || random() < 0.5 ? progress() : setTimeout(random() * 2000));
      await undo();
    }
    await progress();
    stop.abort();
    await running;
    await whole(nodes);
    expect((await roaming.at(-1).readAll()).map(({ outcome }) => outcome)).toEqual(["ok", "ok", "ok"]);

    if (process.env.HISTORY) writeFileSync(process.env.HISTORY, toJsonLines(history));
    expect(check(history)).toEqual({ linearizable: true });
    const kinds = new Set(history.map(({ call, outcome }) => `${call} ${outcome}`));
    expect([...kinds]).toEqual(expect.arrayContaining(["get ok", "get fail", "putIf ok", "transaction ok"]));

    // The same history with one stale read must be refused, or the run has shown nothing.
    const early = history.find(({ call, outcome }) => call === "put" && outcome === "ok");
    const stale = { ...history.at(-1), reads: early.writes };
    expect(check([...history, stale]).linearizable).toBe(false);
  },
  120_000 + ROUNDS * 30_000,
);
