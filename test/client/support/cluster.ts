import { admin } from "@cairnkv/protocol";
import { MemoryDisk } from "@cairnkv/wal";
import { credentials } from "@grpc/grpc-js";
import { onTestFinished } from "vitest";
import { startServer } from "../../../apps/server/src/index.js";
import { unary } from "../../../apps/server/test/support/kevo-client.js";
import { startProxy } from "./proxy.js";
import { connectFor, startRig, until } from "./rig.js";

const LOOPBACK = "127.0.0.1:0";

async function startNode(options) {
  const server = await startServer({
    directory: "/db",
    storeOptions: { disk: new MemoryDisk() },
    grpc: LOOPBACK,
    http: false,
    replicationListen: LOOPBACK,
    heartbeatIntervalMs: 100,
    heartbeatTimeoutMs: 30_000,
    ...options,
  });
  onTestFinished(() => server.close());
  return server;
}

/** A primary that holds "key", and a replica for each region. `link` is the proxy that a replica follows through. */
export async function startCluster(...regions) {
  const primary = await startNode({ mode: "primary" });
  const { revision } = await primary.store.put("key", "value");
  const join = async (region) => {
    const link = await startProxy(primary.replicationAddress);
    return { ...(await startNode({ mode: "replica", primary: link.address, region })), link };
  };
  const replicas = await Promise.all(regions.map(join));
  const db = await connectFor(primary.grpcAddress, { discoverTopology: false });
  await until(async () => {
    const listed = (await db.nodeInfo()).replicas;
    return listed.filter((one) => one.available && one.lastSequence >= revision).length === regions.length;
  });
  await db.close();
  return { primary, replicas, nodes: [primary, ...replicas], join };
}

/** How many operations of a kind each node's store runs during `work`. */
export async function countOn(nodes, kind, work) {
  const counts = () =>
    Promise.all(nodes.map(async ({ store }) => (await store.stats()).operationCounts[`${kind}_ops`] ?? 0));
  const before = await counts();
  await work();
  return (await counts()).map((count, index) => count - before[index]);
}

export async function promote(node) {
  const client = new admin.AdminServiceClient(node.grpcAddress, credentials.createInsecure(), {
    "grpc.enable_http_proxy": 0,
  });
  await unary(client, "promote", {}).finally(() => client.close());
}

/** Nodes that share one store and only play their roles, so that a proxy can stand at each address given out. */
export async function startActors(replicaCount) {
  const primary = await startRig();
  await primary.store.put("key", "value");
  const replicas = [];
  while (replicas.length < replicaCount) replicas.push(await startRig({ store: primary.store }));
  cast(primary, replicas);
  return [primary, ...replicas];
}

export function cast(primary, replicas) {
  const primaryAddress = primary.proxy.address;
  const listed = replicas.map(({ proxy }) => ({
    address: proxy.address,
    lastSequence: Number.MAX_SAFE_INTEGER,
    available: true,
    region: "",
    meta: {},
  }));
  primary.node = { role: "primary", primaryAddress, replicas: listed };
  for (const replica of replicas) replica.node = { role: "replica", primaryAddress, readOnly: true };
}
