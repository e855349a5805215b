/** Nodes that know each other by name, each on a loopback address of its own, with a resolver that can fail. */

import { once } from "node:events";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { promisify } from "node:util";
import { connect } from "@cairnkv/client";
import { DialCredentials, kevo } from "@cairnkv/protocol";
import { expect, onTestFinished, test } from "vitest";
import { sparePort } from "../../../test/spare-port.js";
import { kubernetes } from "./deployments.js";
import { resolveFrom } from "./hosts-file.mjs";
import { cairn, FREE_PORTS, freshPath, start, whenReady } from "./processes.js";
import { until } from "./replicated-nodes.js";

const NODE_OPTIONS = `--import=${new URL("hosts-file.mjs", import.meta.url)}`;
let clusters = 0;

/** DNS for this process, and through `env` for those that it starts. */
function startDns() {
  const file = freshPath("hosts.json");
  const records = {};
  const set = (changes) => {
    writeFileSync(`${file}.new`, JSON.stringify(Object.assign(records, changes)));
    renameSync(`${file}.new`, file);
  };
  set({});
  onTestFinished(resolveFrom(file));
  const hasTold = (pid, ip) => readFileSync(`${file}.log`, "utf8").includes(`${pid} ${ip}\n`);
  return { set, hasTold, env: { NODE_OPTIONS, HOSTS_FILE: file } };
}

async function startNamedCluster() {
  const dns = startDns();
  const port = async () => (await sparePort()).split(":")[1];
  const [grpc, http, replication] = [await port(), await port(), await port()];
  // This process remembers names, so each cluster has its own.
  const hosts = ["n1", "n2", "n3"].map((id) => `${id}.cluster${clusters}.test`);
  clusters++;
  const list = hosts.map((host) => `${host}=${host}:${replication}`).join();
  let addresses = 0;
  const nodes = hosts.map((host) => ({
    host,
    directory: freshPath(),
    ip: "",
    process: undefined,
    /** On a new address each time, as a pod does. DNS does not know it until `publish`. */
    async start() {
      this.ip = `127.0.1.${++addresses}`;
      const ports = [`--grpc=${this.ip}:${grpc}`, `--http=${this.ip}:${http}`];
      const names = [`--id=${host}`, `--advertise-host=${host}`, `--cluster=${list}`];
      const flags = [...ports, ...names, `--replication-listen=${this.ip}:${replication}`, "--json"];
      const running = start(["serve", this.directory, ...flags], { env: dns.env });
      onTestFinished(async () => void (await running.stop("SIGKILL")));
      this.process = await whenReady(running);
    },
    publish() {
      dns.set({ [host]: this.ip });
    },
    ready() {
      return until(async () => expect((await fetch(`http://${this.ip}:${http}/readyz`)).status).toBe(200));
    },
  }));
  const starting = Promise.all(nodes.map((node) => node.start()));
  for (const node of nodes) node.publish();
  await starting;
  await Promise.all(nodes.map((node) => node.ready()));
  const status = async () => (await fetch(`http://${nodes[0].ip}:${http}/cluster_status`)).json();
  const primary = await until(async () => {
    const { members } = await status();
    expect(members.filter(({ voter, status }) => voter && status === "healthy")).toHaveLength(3);
    const { name } = members.find(({ role }) => role === "primary");
    return nodes.find(({ host }) => host === name);
  });
  const db = await connect(`${primary.host}:${grpc}`, { connectTimeoutMs: 30_000, requestTimeoutMs: 45_000 });
  onTestFinished(() => db.close());
  const followers = nodes.filter((node) => node !== primary);
  return { dns, nodes, primary, followers, db, ports: { grpc, http, replication } };
}

function kevoAt(address: string) {
  const client = new kevo.KevoServiceClient(address, new DialCredentials({ address }));
  onTestFinished(() => client.close());
  return (method, request) => promisify(client[method]).call(client, request);
}

test.each(["EAI_AGAIN", "silent"])("a cluster and its client fail over while DNS is %s", async (fault) => {
  const { dns, nodes, primary, db } = await startNamedCluster();
  await db.increment("count");
  dns.set(Object.fromEntries(nodes.map(({ host }) => [host, fault])));
  await primary.process.stop("SIGKILL");
  expect((await db.increment("count")).value).toBe(2);
});

test("a member that has moved is found while DNS is down, by those that had no reason to call it", async () => {
  const { dns, nodes, primary, followers, db, ports } = await startNamedCluster();
  const [moved, other] = followers;
  await moved.process.stop();
  await moved.start();
  moved.publish();
  await moved.ready();
  await until(() =>
    expect([process.pid, other.process.pid].every((pid) => dns.hasTold(pid, moved.ip))).toBe(true),
  );
  dns.set(Object.fromEntries(nodes.map(({ host }) => [host, "EAI_AGAIN"])));
  await primary.process.stop("SIGKILL");
  await db.put("k", "v");

  const [holder, forwarder] = followers.map(({ ip }) => kevoAt(`${ip}:${ports.grpc}`));
  await until(async () => {
    const { transactionId } = await holder("beginTransaction", { readOnly: true });
    expect(await forwarder("txGet", { transactionId, key: Buffer.from("k") })).toMatchObject({ found: true });
  });
});

test("a call is forwarded to a member's new address, though its old one swallows connections", async () => {
  const { primary, followers, ports } = await startNamedCluster();
  const [moved] = followers;
  await moved.process.stop();
  const sockets = [];
  const silent = createServer((socket) => sockets.push(socket.on("error", () => {})));
  await once(silent.listen(Number(ports.grpc), moved.ip), "listening");
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    silent.close();
  });
  await moved.start();
  await moved.ready();

  const [holder, forwarder] = [moved, primary].map(({ ip }) => kevoAt(`${ip}:${ports.grpc}`));
  const read = async () => {
    const { transactionId } = await holder("beginTransaction", { readOnly: true });
    return forwarder("txGet", { transactionId, key: Buffer.from("k") });
  };
  const stuck = read().catch((error) => error);
  await once(silent, "connection");
  moved.publish();
  await stuck;
  await until(async () => expect(await read()).toMatchObject({ found: false }));
});

test("writes go on through a rollout that gives each node a new address, and its name some time later", async () => {
  const { nodes, db } = await startNamedCluster();
  let writes = 0;
  const write = async () => expect((await db.increment("count")).value).toBe(++writes);
  for (const node of nodes.toReversed()) {
    await Promise.all([node.process.stop(), write()]);
    await node.start();
    await node.ready();
    await write();
    node.publish();
  }
  await write();
});

test("Kubernetes takes no pod away, in a rollout or a drain, while the name of the last may be stale", () => {
  const CACHED_SECONDS = 30;
  // A disruption budget goes by readiness alone, and knows nothing of minReadySeconds.
  expect(kubernetes().container.readinessProbe.initialDelaySeconds).toBeGreaterThan(CACHED_SECONDS);
});

test.each([
  ["DNS is down", "EAI_AGAIN"],
  ["its name is not in DNS yet", "ENOTFOUND"],
])("a node exits with 1, to be started again, when %s", async (_, fault) => {
  const dns = startDns();
  dns.set({ "db.test": fault });
  const flags = ["--grpc", "db.test:0", "--http", "off"];
  const { code, stderr } = await start(["serve", freshPath(), ...flags], { env: dns.env }).ended;
  expect([code, stderr]).toEqual([1, expect.stringContaining(fault)]);
});

test.each([
  // The range for documentation, which no interface has. Nothing is sent: the bind itself fails.
  [
    "its address is on no interface yet",
    ["--grpc", "192.0.2.1:0", "--insecure"],
    "not an address of this machine",
  ],
  ["its certificate is not there yet", ["--tls-cert", "late.crt", "--tls-key", "late.key"], "cannot be read"],
])("a node exits with 1, to be started again, when %s", async (_, flags, cause) => {
  const { code, stderr } = await cairn(["serve", freshPath(), ...FREE_PORTS, ...flags]);
  expect([code, stderr]).toEqual([1, expect.stringContaining(cause)]);
});

test("systemd starts a node again however often it fails, unless its usage is wrong", () => {
  const unit = readFileSync(new URL("../../../deploy/cairn.service", import.meta.url), "utf8").split("\n");
  expect(unit).toEqual(
    expect.arrayContaining(["Restart=on-failure", "RestartPreventExitStatus=2", "StartLimitIntervalSec=0"]),
  );
});
