import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { replication } from "@cairnkv/protocol";
import { open } from "@cairnkv/store";
import { credentials, Server, ServerCredentials } from "@grpc/grpc-js";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { cairn, FREE_PORTS, freshPath, start, whenReady } from "./processes.js";
import { AS_PRIMARY, FREE_REPLICATION_PORT, TestNode } from "./replicated-nodes.js";

const primary = new TestNode("p", AS_PRIMARY);
const other = new TestNode("other", AS_PRIMARY);
const replica = new TestNode("r", []);

beforeAll(async () => {
  await Promise.all([primary.start(), other.start()]);
  const { revision } = await primary.db.put("key", "of the primary");
  await other.db.put("key", "of the other");
  await replica.start(...primary.followed);
  await replica.reaches(revision);
  await replica.stop();
});

/** Every file but the lock, which any opener takes and gives back. */
function filesOf(directory: string) {
  const names = readdirSync(directory, { recursive: true, encoding: "utf8" }).sort();
  const files = names.filter((name) => !/lock/i.test(name) && statSync(join(directory, name)).isFile());
  return files.map(
    (name) =>
      `${name} ${createHash("sha1")
        .update(readFileSync(join(directory, name)))
        .digest("hex")}`,
  );
}

/** The one message that a node ends with. */
async function refusal(directory: string, flags: string[], exitCode = 1) {
  const { code, stderr } = await cairn(["serve", directory, ...FREE_PORTS, "--log-level", "error", ...flags]);
  expect(code, stderr).toBe(exitCode);
  expect(stderr).toMatch(/^cairn: .*\n$/);
  return stderr;
}

async function expectRefusedUntouched(directory: string, flags: string[], cause: RegExp) {
  const state = async () => ({
    files: filesOf(directory),
    nodes: await Promise.all(
      [primary, other].map(async (node) => [await node.contents(), (await node.db.nodeInfo()).lastSequence]),
    ),
  });
  const before = await state();
  expect(before.files).not.toEqual([]);
  expect(await refusal(directory, flags)).toMatch(cause);
  expect(await state()).toEqual(before);
}

const following = (address: string) => ["--mode", "replica", "--primary", address];

it("refuses a replica of another cluster", async () => {
  await expectRefusedUntouched(replica.directory, other.followed, /cluster/);
  expect((await other.get("/cluster_status")).followers).toEqual({});
});

it("refuses to make a replica of a directory with data of its own", async () => {
  const directory = freshPath();
  const own = await open(directory);
  await own.put("key", "my own");
  await own.close();
  await expectRefusedUntouched(directory, [...primary.followed, "--history", "1"], /its own/);
  expect((await cairn(["get", "key", "--db", directory])).stdout).toBe("my own");
});

it.each(["grpc", "http"])("refuses the primary's %s port as its replication address", (door) =>
  expectRefusedUntouched(replica.directory, following(primary.process[door]), /not a replication service/),
);

it("refuses another version of the protocol, in either direction", async () => {
  const identity = { clusterId: "c", nodeId: "n", instanceId: "i", timeline: 1, name: "future" };
  const blank = replication.ReplicationServiceService.heartbeat.requestDeserialize(Buffer.alloc(0));
  const beat = { ...blank, protocolVersion: 99, identity, mode: "primary" };
  const future = new Server();
  onTestFinished(() => future.forceShutdown());
  future.addService(replication.ReplicationServiceService, {
    heartbeat: (_call, respond) => respond(null, beat),
  });
  const port = await promisify(future.bindAsync.bind(future))(
    "127.0.0.1:0",
    ServerCredentials.createInsecure(),
  );
  await expectRefusedUntouched(replica.directory, following(`127.0.0.1:${port}`), /version 99/);

  const client = new replication.ReplicationServiceClient(
    other.process.replication,
    credentials.createInsecure(),
    { "grpc.enable_http_proxy": 0 },
  );
  onTestFinished(() => client.close());
  const asked = promisify(client.heartbeat.bind(client))({ ...beat, mode: "replica", state: "CONNECTING" });
  await expect(asked).rejects.toThrow(/version 99/);
  expect((await other.get("/cluster_status")).followers).toEqual({});
});

it("refuses to serve a replica's directory in any other role", async () => {
  await expectRefusedUntouched(replica.directory, AS_PRIMARY, /replica/);
  await expectRefusedUntouched(replica.directory, [], /replica/);
});

it("lets a waiting replica end with the cause once the wrong primary answers", async () => {
  await other.stop();
  const before = filesOf(replica.directory);
  const waiting = await whenReady(
    start(["serve", replica.directory, ...FREE_PORTS, "--json", ...other.followed]),
  );
  expect((await fetch(`http://${waiting.http}/readyz`)).status).toBe(503);
  const write = await fetch(`http://${waiting.http}/key/k`, { method: "PUT", body: '{"value":1}' });
  expect([write.status, (await write.json()).code]).toEqual([503, "NOT_PRIMARY"]);
  await other.start();
  const { code, stderr } = await waiting.ended;
  expect(code).toBe(1);
  expect(JSON.parse(stderr.trim().split("\n").at(-1)).error.message).toMatch(/cluster/);
  expect(filesOf(replica.directory)).toEqual(before);
});

describe.concurrent("before any directory is made", () => {
  it("refuses a replication port that is in use", async () => {
    const directory = freshPath();
    const flags = ["--mode", "primary", "--replication-listen", primary.process.replication];
    expect(await refusal(directory, flags)).toMatch(/replication on .* already in use/);
    expect(existsSync(directory)).toBe(false);
  });

  it.each([
    [["--mode", "replica"], /needs --primary/],
    [[...AS_PRIMARY, "--primary", "127.0.0.1:0"], /needs --mode replica/],
    [FREE_REPLICATION_PORT, /needs --mode primary or/],
    [following("127.0.0.1:0"), /needs the port/],
    [["-replication.enabled=true"], /needs a role/],
  ])("refuses %j as wrong usage", async (flags, cause) => {
    const directory = freshPath();
    expect(await refusal(directory, flags, 2)).toMatch(cause);
    expect(existsSync(directory)).toBe(false);
  });

  it("promotes only a server that is named", async () => {
    const [unnamed, directory] = await Promise.all([
      cairn(["cluster", "promote"]),
      cairn(["cluster", "promote", "--db", freshPath()]),
    ]);
    expect([unnamed.code, directory.code]).toEqual([2, 2]);
    expect(directory.stderr).toContain("one running replica");
  });
});

it("takes Kevo's command line for a replica, whose directory none of this has harmed", async () => {
  const kevo = ["-replication.enabled=true", "-replication.mode=replica", "-address", "127.0.0.1:0", "-json"];
  const node = await whenReady(
    start([...kevo, "-replication.primary", primary.process.replication, replica.directory]),
  );
  await primary.db.put("key", "later");
  expect((await cairn(["get", "key", "--db", node.target])).stdout).toBe("later");
  expect(node).toMatchObject({ mode: "replica", http: null });
});
