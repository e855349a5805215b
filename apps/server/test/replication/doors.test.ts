import { Metadata, status } from "@grpc/grpc-js";
import { expect, test } from "vitest";
import { healthClient, kevoClient, unary } from "../support/kevo-client.js";
import { serve, until } from "../support/server.js";

const HEARTBEATS = { heartbeatIntervalMs: 100, heartbeatTimeoutMs: 5000 };
const SERVING = 1;
const NOT_SERVING = 2;

async function nodes(primaryOptions = {}, ...replicaOptions: object[]) {
  const primary = await serve({
    id: "p",
    mode: "primary",
    replicationListen: "127.0.0.1:0",
    ...HEARTBEATS,
    ...primaryOptions,
  });
  const { revision } = await primary.store.put("key", "value");
  const replicas = await Promise.all(
    replicaOptions.map((options) =>
      serve({ mode: "replica", primary: primary.replicationAddress, ...HEARTBEATS, ...options }),
    ),
  );
  await until(async () => {
    const { replicas: listed } = await kevoClient(primary.grpcAddress).call("GetNodeInfo");
    expect(listed.filter((replica) => replica.available && replica.last_sequence >= revision)).toHaveLength(
      replicas.length,
    );
    for (const replica of replicas) expect((await replica.get("/readyz")).status).toBe(200);
  });
  return [primary, ...replicas].map((node) => ({ ...node, kevo: kevoClient(node.grpcAddress) }));
}

test("each node describes itself and its peers, in the words of both originals", async () => {
  const labels = { region: "east", meta: { rack: "7" } };
  const [primary, replica] = await nodes({}, { id: "r", ...labels });
  const { revision } = primary.store.engine;
  const heard = { status: "healthy", last_heartbeat: expect.closeTo(Date.now() / 1000, -3) };

  expect(await primary.kevo.call("GetNodeInfo")).toMatchObject({
    node_role: 1,
    primary_address: primary.grpcAddress,
    read_only: false,
    replicas: [{ address: replica.grpcAddress, last_sequence: revision, available: true, ...labels }],
  });
  expect(await replica.kevo.call("GetNodeInfo")).toMatchObject({
    node_role: 2,
    primary_address: primary.grpcAddress,
    read_only: true,
    last_sequence: revision,
  });
  expect((await primary.get("/cluster_status")).body).toMatchObject({
    leader: { id: "p", url: primary.url, status: "healthy" },
    followers: {
      r: { url: replica.url, ...heard, seconds_since_last_heartbeat: expect.any(Number), lag: 0 },
    },
    heartbeat_interval: 0.1,
  });
  expect((await replica.get("/cluster_status")).body).toMatchObject({
    follower: { id: "r", url: replica.url, status: "healthy" },
    leader: { url: primary.url, ...heard },
  });
  expect((await primary.get("/follower_status")).body).toEqual({
    followers: [{ id: "r", url: replica.url, last_replicated_id: revision }],
  });
  expect((await replica.get("/status")).body).toEqual({
    follower_id: "r",
    last_applied_id: revision,
    leader_url: primary.url,
  });
  expect((await primary.get("/status")).status).toBe(404);
  expect((await replica.get("/deduplication_stats")).body.service_name).toBe("follower");
});

test("a replica sends every kind of write to the primary", async () => {
  const [primary, replica] = await nodes({}, {});
  const refusal = {
    code: status.FAILED_PRECONDITION,
    details: `read-only replica: use the primary node at ${primary.grpcAddress}`,
  };
  const pair = { key: "key", value: "changed" };
  const transaction = await replica.kevo.call("BeginTransaction", { read_only: false });
  for (const [method, request] of [
    ["Put", pair],
    ["Delete", pair],
    ["BatchWrite", { operations: [pair] }],
    ["TxPut", { ...transaction, ...pair }],
    ["TxDelete", { ...transaction, ...pair }],
  ]) {
    await expect(replica.kevo.call(method, request), method).rejects.toMatchObject(refusal);
  }
  expect(await replica.kevo.get("key", transaction)).toBe("value");
  expect(await replica.kevo.call("CommitTransaction", transaction)).toEqual({ success: true });

  const path = "/key/a%2Fb%0D%0A?client_id=c&request_id=r";
  for (const [method, target, body] of [
    ["PUT", path, '{"value":1}'],
    ["PUT", "/key/k/raw", "bytes"],
    ["DELETE", "/key/missing"],
    ["POST", "/batch", '{"operations":[{"type":"delete","key":"key"}]}'],
  ]) {
    const response = await fetch(replica.url + target, { method, body, redirect: "manual" });
    expect([response.status, response.headers.get("location")]).toEqual([307, primary.url + target]);
    expect(await response.json()).toMatchObject({ code: "NOT_PRIMARY", leader_url: primary.url });
  }
  expect((await replica.put(path, { value: 1 })).body).toMatchObject({ key: "a/b\r\n", version: 1 });
  expect((await replica.get("/key/a%2Fb%0D%0A?consistency=strong")).body.value).toBe(1);
});

test("a primary with no HTTP port is named by its gRPC address", async () => {
  const [primary, replica] = await nodes({ http: false }, {});
  const { status, body } = await replica.put("/key/k", { value: 1 });
  expect([status, body.primary_address]).toEqual([503, primary.grpcAddress]);
  expect((await replica.get("/status")).body.leader_url).toBeNull();
});

test("without its primary a replica is not ready, and both doors still read from it", async () => {
  const [primary, replica] = await nodes({}, { heartbeatTimeoutMs: 1000 });
  const health = healthClient(replica.grpcAddress);
  await until(async () => expect(await unary(health, "Check", {})).toEqual({ status: SERVING }));
  await primary.close();
  await until(async () => expect((await replica.get("/cluster_status")).body.leader.status).toBe("down"));
  expect(await unary(health, "Check", {})).toEqual({ status: NOT_SERVING });

  expect(await replica.kevo.get("key")).toBe("value");
  expect(await replica.kevo.keys()).toEqual(["key"]);
  expect(await replica.kevo.get("key", await replica.kevo.call("BeginTransaction"))).toBe("value");
  const paths = ["/key/key", "/key/key/raw", "/key/key/history", "/key/key/versions", "/keys"];
  const statuses = (query: string) =>
    Promise.all(paths.map(async (path) => (await replica.get(path + query)).status));
  expect(await statuses("")).toEqual(paths.map(() => 200));
  expect(await statuses("?consistency=strong")).toEqual(paths.map(() => 503));
  const watch = await fetch(`${replica.url}/watch`);
  expect(watch.status).toBe(200);
  await watch.body.cancel();
});

test("any node takes the calls of a transaction that another holds", async () => {
  const all = await nodes({}, {}, {});
  const [primary, first, second] = all;
  for (const holder of all) {
    const transaction = await holder.kevo.call("BeginTransaction", { read_only: true });
    const before = await holder.kevo.keys(transaction);
    await primary.store.put(`later than ${holder.grpcAddress}`, "");
    for (const { kevo } of all) {
      expect(await kevo.get("key", transaction)).toBe("value");
      expect(await kevo.keys(transaction)).toEqual(before);
    }
    await second.kevo.call("RollbackTransaction", transaction);
    const gone = {
      code: status.FAILED_PRECONDITION,
      details: `transaction not found: ${transaction.transaction_id}`,
    };
    for (const { kevo } of all) {
      await expect(kevo.get("key", transaction)).rejects.toMatchObject(gone);
      await expect(kevo.keys(transaction)).rejects.toMatchObject(gone);
    }
  }
  const writing = await primary.kevo.call("BeginTransaction");
  await first.kevo.call("TxPut", { ...writing, key: "new", value: "forwarded" });
  await second.kevo.call("TxDelete", { ...writing, key: "key" });
  await first.kevo.call("CommitTransaction", writing);
  expect(await primary.store.getMany(["new", "key"])).toEqual([Buffer.from("forwarded"), undefined]);
});

test("a call is forwarded only to a known peer, and never back", async () => {
  const [primary, replica] = await nodes({}, {});
  const stranger = await serve();
  const foreign = await kevoClient(stranger.grpcAddress).call("BeginTransaction", { read_only: true });
  const secret = foreign.transaction_id.split(".").at(-1);
  for (const id of [foreign.transaction_id, `${stranger.grpcAddress}.${secret}`, "", "no dot"]) {
    for (const { kevo } of [primary, replica]) {
      await expect(kevo.get("key", { transaction_id: id })).rejects.toMatchObject({
        details: `transaction not found: ${id}`,
      });
    }
  }
  for (const [holder, asked, forwardedBy] of [
    [primary, replica, "replica"],
    [primary, replica, "primary"],
    [replica, primary, "primary"],
  ]) {
    const transaction = await holder.kevo.call("BeginTransaction", { read_only: true });
    const metadata = new Metadata();
    metadata.set("cairn-forwarded-by", forwardedBy);
    const error = await new Promise((resolve) =>
      asked.kevo.client.RollbackTransaction(transaction, metadata, resolve),
    );
    expect(error).toMatchObject({ details: expect.stringContaining("transaction not found") });
  }
});

test("a forwarded commit that gets no answer has an unknown outcome", async () => {
  const [primary, replica] = await nodes({}, { heartbeatTimeoutMs: 60_000 });
  const transaction = await primary.kevo.call("BeginTransaction");
  await primary.close();
  await expect(replica.kevo.get("key", transaction)).rejects.toMatchObject({ code: status.UNAVAILABLE });
  await expect(replica.kevo.call("CommitTransaction", transaction)).rejects.toMatchObject({
    code: status.UNKNOWN,
  });
});
