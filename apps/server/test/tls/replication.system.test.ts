import { KeyObject, webcrypto } from "node:crypto";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createServer } from "node:tls";
import { replication } from "@cairnkv/protocol";
import { Client, status } from "@grpc/grpc-js";
import { SubjectAlternativeNameExtension, X509CertificateGenerator } from "@peculiar/x509";
import { expect, onTestFinished, test } from "vitest";
import { startProxy } from "../../../../test/client/support/proxy.js";
import { kevoClient } from "../support/kevo-client.js";
import { serveOnMemoryDisk, temporaryDirectory, until } from "../support/server.js";
import {
  byName,
  client,
  EXPIRED,
  privateCa,
  recordingLogger,
  send,
  stockCredentials,
} from "../support/tls.js";

const [ours, theirs] = await Promise.all([privateCa(), privateCa()]);
const [node, app] = await Promise.all([ours.node(), ours.client()]);
const { ca } = ours;
const HEARTBEATS = { heartbeatIntervalMs: 100, heartbeatTimeoutMs: 5000 };

async function startPrimary(tls, options = {}) {
  const primary = await serveOnMemoryDisk({
    mode: "primary",
    replicationListen: "127.0.0.1:0",
    tls,
    ...HEARTBEATS,
    ...options,
  });
  await primary.store.put("secret", "value");
  return primary;
}

async function startReplica(primary: string, tls) {
  const { logger, warnings } = recordingLogger();
  const replica = await serveOnMemoryDisk({ mode: "replica", primary, tls, logger, ...HEARTBEATS });
  const holdsSecret = async () =>
    (await replica.store.get("secret", { consistency: "eventual" })) !== undefined;
  const says = (reason: RegExp) => until(() => expect(warnings.join("\n")).toMatch(reason));
  return { ...replica, holdsSecret, says };
}

test("nodes replicate, route, redirect and forward over mutual TLS", async () => {
  const primary = await startPrimary(node);
  const replica = await startReplica(primary.replicationAddress, await ours.node());
  const [primaryUrl, replicaUrl] = [primary, replica].map(({ httpAddress }) => `https://${httpAddress}`);
  await until(async () => expect((await send(`${replicaUrl}/readyz`, { ca })).status).toBe(200));

  const db = await client(replica.grpcAddress, { tls: app });
  await db.put("routed", "v");
  expect(String(await replica.store.get("routed"))).toBe("v");

  const put = { ...app, method: "PUT", body: '{"value":1}' };
  const redirect = await send(`${replicaUrl}/key/k`, put);
  expect(redirect).toMatchObject({ status: 307, headers: { location: `${primaryUrl}/key/k` } });
  expect((await send(redirect.headers.location, put)).status).toBe(200);
  expect(JSON.parse((await send(`${replicaUrl}/cluster_status`, app)).text)).toMatchObject({
    leader: { url: primaryUrl },
    follower: { url: replicaUrl },
  });

  const [atPrimary, atReplica] = [primary, replica].map(({ grpcAddress }) =>
    kevoClient(byName(grpcAddress), stockCredentials(app)),
  );
  const transaction = await atPrimary.call("BeginTransaction");
  await atReplica.call("TxPut", { ...transaction, key: "forwarded", value: "v" });
  await atReplica.call("CommitTransaction", transaction);
  expect(await atPrimary.get("forwarded")).toBe("v");
});

test.each([
  ["a client's certificate", app, /is not a node's/],
  ["no certificate", { ca }, /needs a node's certificate/],
])("every replication call refuses %s", async (_, tls, reason) => {
  // Tokens excuse a client from having a certificate, but never a peer.
  const primary = await startPrimary(node, { auth: true });
  await Promise.all(
    Object.values(replication.ReplicationServiceService).map(async ({ path }) => {
      const caller = new Client(byName(primary.replicationAddress), stockCredentials(tls), {
        "grpc.enable_http_proxy": 0,
      });
      onTestFinished(() => caller.close());
      const same = (bytes) => bytes;
      await expect(
        caller.makeServerStreamRequest(path, same, same, Buffer.alloc(0)).toArray(),
      ).rejects.toMatchObject({
        code: status.UNAUTHENTICATED,
        details: expect.stringMatching(reason),
      });
    }),
  );
});

test("neither a replica nor a client takes a client's certificate for a server's", async () => {
  let heard = 0;
  const impostor = createServer({ ...app, ALPNProtocols: ["h2"] }, (socket) =>
    socket.on("data", () => heard++),
  );
  await once(impostor.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void impostor.close());
  const address = `127.0.0.1:${impostor.address().port}`;
  await (await startReplica(address, node)).says(/issued for another use/);
  await expect(client(address, { tls: app })).rejects.toThrow(/issued for another use/);
  expect(heard).toBe(0);
});

test.each([
  ["its primary's wrong CA", async () => [await theirs.node(), node], /its certificate is not signed by/],
  ["its primary's wrong name", async () => [await ours.node({ hosts: ["db.test"] }), node], /another name/],
  ["its primary's expiry", async () => [await ours.node(EXPIRED), node], /its certificate has expired/],
  ["its own wrong CA", async () => [node, { ...(await theirs.node()), ca }], /refused this node.*trusted CA/],
  ["its primary's lack of TLS", async () => [undefined, node], /does not use TLS/],
  ["its own lack of TLS", async () => [node, undefined], /may need TLS/],
])("a replica copies nothing, and names %s", async (_, certificates, reason) => {
  const [primaryTls, replicaTls] = await certificates();
  const replica = await startReplica((await startPrimary(primaryTls)).replicationAddress, replicaTls);
  await replica.says(reason);
  expect(await replica.holdsSecret()).toBe(false);
});

test("a trusted certificate that lists no uses may serve clients, but is not a node's", async () => {
  const keys = await webcrypto.subtle.generateKey({ name: "ECDSA", namedCurve: "P-256" }, true, ["sign"]);
  const extensions = [new SubjectAlternativeNameExtension([{ type: "ip", value: "127.0.0.1" }])];
  const signingAlgorithm = { name: "ECDSA", hash: "SHA-256" };
  const made = await X509CertificateGenerator.createSelfSigned({
    name: "CN=any",
    keys,
    extensions,
    signingAlgorithm,
  });
  const cert = made.toString("pem");
  const key = KeyObject.from(keys.privateKey).export({ type: "pkcs8", format: "pem" });
  const trustsBoth = { ...node, ca: `${ca}${cert}` };

  const impostor = await startPrimary({ cert, key });
  await client(impostor.grpcAddress, { tls: { ca: trustsBoth.ca } });
  const replica = await startReplica(impostor.replicationAddress, trustsBoth);
  await replica.says(/its certificate is not a node's/);
  expect(await replica.holdsSecret()).toBe(false);
  await expect(startPrimary({ cert, key, ca })).rejects.toThrow(/must list serverAuth and clientAuth/);
});

test("a cluster forms over mutual TLS with tokens, and elects again when its primary stops", async () => {
  // A founder's address must be known before it has a port, so each is a proxy's.
  const proxies = await Promise.all(
    [0, 1, 2].map(async () => Object.assign(await startProxy(""), { refuse: true })),
  );
  const cluster = proxies.map(({ address }, index) => ({ name: `n${index}`, address }));
  let token: string;
  const secured = { tls: node, auth: true, onFirstToken: (first) => (token = first) };
  const members = await Promise.all(
    cluster.map(async ({ name }, index) => {
      const member = await serveOnMemoryDisk({
        cluster,
        id: name,
        replicationListen: "127.0.0.1:0",
        ...secured,
        ...HEARTBEATS,
      });
      Object.assign(proxies[index], { target: member.replicationAddress, refuse: false });
      return member;
    }),
  );
  await until(() => expect(token).toBeDefined());
  const db = await client(members[0].grpcAddress, { tls: { ca }, token, requestTimeoutMs: 60_000 });
  await db.put("before", "v");
  await until(async () => {
    for (const { store } of members) expect(await store.get("before")).toBeDefined();
  });
  await members[0].close();
  await db.put("after", "v");
  expect(await db.scan().count()).toBe(2);
});

test("a replica that was refused follows once its renewed certificate is loaded", async () => {
  const directory = temporaryDirectory();
  const files = { cert: join(directory, "cert"), key: join(directory, "key"), ca };
  const install = ({ cert, key }) => {
    writeFileSync(files.cert, cert);
    writeFileSync(files.key, key, { mode: 0o600 });
  };
  install(await ours.node(EXPIRED));
  const replica = await startReplica((await startPrimary(node)).replicationAddress, files);
  await replica.says(/refused this node.*has expired/);
  install(node);
  await replica.reloadTls();
  await until(async () => expect(await replica.holdsSecret()).toBe(true));
});
