import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { get } from "node:https";
import { join } from "node:path";
import { connect } from "@cairnkv/client";
import { expect, onTestFinished, test } from "vitest";
import { certsFlags, compose, docker, kubernetes, onLoopback, systemd } from "./deployments.js";
import { cairn, freshPath, start, startProgram, whenReady } from "./processes.js";

const PATIENTLY = { timeout: 60_000, interval: 100 };

/** Makes the certificates as the manual says. Loopback is in them all, so the real names are checked here. */
async function prepare(title, described) {
  const certs = freshPath("certs");
  expect(await cairn(["certs", certs, ...certsFlags(title)])).toMatchObject({ code: 0 });
  for (const { host, mounts } of described) {
    const own = Object.values(mounts).find((file) => file.endsWith(".crt") && file !== "ca.crt");
    expect(new X509Certificate(readFileSync(join(certs, own))).checkHost(host)).toBe(host);
  }
  return { ca: readFileSync(join(certs, "ca.crt")), nodes: await onLoopback(described, certs) };
}

async function launch({ args, env, addressOf }) {
  const running = start(args, { env });
  onTestFinished(async () => void (await running.stop("SIGKILL")));
  const served = await whenReady(running);
  const addresses = { grpc: addressOf(50051), http: addressOf(8000) };
  expect(served).toMatchObject({ ...addresses, tls: "mutual", auth: true, notes: [] });
  return served;
}

async function tokenOn({ directory }) {
  const made = await cairn(["token", "create", "--role", "admin", "--db", directory]);
  expect(made).toMatchObject({ code: 0 });
  return made.stdout.trim();
}

async function client(nodes, ca, token) {
  const target = nodes.map((node) => node.addressOf(50051)).join(",");
  const db = await connect(target, { tls: { ca }, token, requestTimeoutMs: 60_000 });
  onTestFinished(() => db.close());
  return db;
}

test.for([
  ["systemd", systemd],
  ["Docker", docker],
])("the %s node serves with TLS and a token, and stops cleanly", async ([title, describe]) => {
  const { ca, nodes } = await prepare(title, [describe()]);
  const token = await tokenOn(nodes[0]);
  const served = await launch(nodes[0]);
  const db = await client(nodes, ca, token);
  await db.put("greeting", "hello");
  expect(String(await db.get("greeting"))).toBe("hello");
  await db.close();
  expect(await served.stop()).toMatchObject({ code: 0, stdout: expect.not.stringContaining("cairn_") });
});

test("the Compose nodes pass their health check once all three have started", async () => {
  const services = compose();
  const { ca, nodes } = await prepare("Compose", services);
  const check = async (index) => {
    const { env, addressOf } = nodes[index];
    const [form, program, ...args] = services[index].healthcheck;
    const url = new URL(args.pop());
    url.host = addressOf(url.port);
    expect([form, program]).toEqual(["CMD", "node"]);
    return (await startProgram(process.execPath, [...args, url.href], { env }).ended).code;
  };

  const token = await tokenOn(nodes[0]);
  await launch(nodes[0]);
  expect(await check(0)).toBe(1);
  await Promise.all(nodes.slice(1).map(launch));
  for (const index of nodes.keys()) await expect.poll(() => check(index), PATIENTLY).toBe(0);
  const db = await client(nodes, ca, token);
  await db.put("greeting", "hello");
  expect(String(await db.get("greeting"))).toBe("hello");
});

test("the StatefulSet's pods found a cluster, and keep every write through a rolling restart", async () => {
  const { set, service, container, pods } = kubernetes();
  const { ca, nodes } = await prepare("Kubernetes", pods);
  const probe = (node, kind) => {
    const { scheme, port, path } = container[`${kind}Probe`].httpGet;
    const { containerPort } = container.ports.find(({ name }) => name === port);
    return new Promise((resolve, reject) => {
      const url = `${scheme}://${node.addressOf(containerPort)}${path}`;
      get(url, { ca, agent: false }, (answer) => resolve(answer.resume().statusCode)).on("error", reject);
    });
  };
  const ready = (node) => expect.poll(() => probe(node, "readiness"), PATIENTLY).toBe(200);

  // Even a majority of the founders is alive but not ready, so Kubernetes must not wait for that.
  const running = await Promise.all(nodes.slice(0, 2).map(launch));
  const kinds = ["startup", "liveness", "readiness"];
  expect(await Promise.all(kinds.map((kind) => probe(nodes[0], kind)))).toEqual([200, 200, 503]);
  expect([set.podManagementPolicy, service.publishNotReadyAddresses]).toEqual(["Parallel", true]);
  running.push(await launch(nodes[2]));
  await Promise.all(nodes.map(ready));

  const [, token] = await Promise.any(running.map((pod) => pod.shows("stdout", /"token":"(cairn_[^"]*)"/)));
  const db = await client(nodes, ca, token);
  for (const index of [2, 1, 0]) {
    const [stopped] = await Promise.all([running[index].stop(), db.put(`stopping:${index}`, "v")]);
    expect(stopped.code).toBe(0);
    await db.put(`stopped:${index}`, "v");
    await launch(nodes[index]);
    await ready(nodes[index]);
  }
  for (const index of nodes.keys()) {
    expect(await db.entry(`stopping:${index}`)).toMatchObject({ version: 1 });
    expect(await db.entry(`stopped:${index}`)).toMatchObject({ version: 1 });
  }
});
