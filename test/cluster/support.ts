/** Clusters of servers in this process. Proxies carry all that a member sends and receives, so it can be cut off. */
import { admin, errorFromStatus } from "@cairnkv/protocol";
import { MemoryDisk } from "@cairnkv/wal";
import { credentials } from "@grpc/grpc-js";
import { pino } from "pino";
import { expect, onTestFinished, vi } from "vitest";
import { startServer } from "../../apps/server/src/index.js";
import { startProxy } from "../client/support/proxy.js";
import { connectFor } from "../client/support/rig.js";

/** By a member's logger: for each address that it dials, the proxy to go through. */
const ways = vi.hoisted(() => new WeakMap());

vi.mock("../../apps/server/src/replication/transport.js", async (importOriginal) => {
  const original = await importOriginal();
  const createGrpcTransport = (options) => {
    const { listen, dial } = original.createGrpcTransport(options);
    return { listen, dial: (address) => dial(ways.get(options.logger).get(address)?.address ?? address) };
  };
  return { ...original, createGrpcTransport };
});

const LOOPBACK = "127.0.0.1:0";
export const EVENTUAL = { consistency: "eventual" };
export const PATIENT = { connectTimeoutMs: 30_000, requestTimeoutMs: 60_000 };

export function eventually(check) {
  return vi.waitFor(check, { timeout: 60_000, interval: 10 });
}

const made = new Set();

/** The primary goes first. After its followers, it would wait for seconds to hand over to one of them. */
async function closeMembers() {
  const members = [...made].filter(({ server }) => server);
  made.clear();
  for (const member of members.filter(({ running }) => running)) {
    const status = await member.admin("getReplicationStatus").catch(() => undefined);
    if (status?.mode === "primary") await member.server.close();
  }
  for (const { server } of members) await server.close();
}

export class TestMember {
  disk = new MemoryDisk();
  logged = [];
  /** Further options for each start. */
  options = {};
  storeOptions = {};
  server = undefined;
  outbound = new Map();

  constructor(name, link) {
    this.name = name;
    this.link = link;
    made.add(this);
    onTestFinished(closeMembers);
  }

  get store() {
    return this.server.store;
  }

  get url() {
    return `http://${this.server.httpAddress}`;
  }

  async start() {
    const logger = pino({}, { write: (line) => this.logged.push(JSON.parse(line).msg) });
    ways.set(logger, this.outbound);
    this.server = await startServer({
      directory: "/db",
      storeOptions: { disk: this.disk, ...this.storeOptions },
      id: this.name,
      grpc: this.server?.grpcAddress ?? LOOPBACK,
      http: this.server?.httpAddress ?? LOOPBACK,
      replicationListen: LOOPBACK,
      heartbeatIntervalMs: 50,
      // A busy machine must not cause an election. One that a test causes starts from a broken stream.
      heartbeatTimeoutMs: 3000,
      logger,
      ...this.options,
    });
    this.running = true;
    if (this.link) Object.assign(this.link, { target: this.server.replicationAddress, refuse: false });
    return this;
  }

  async stop() {
    this.running = false;
    await this.server.close();
    if (this.link) this.link.refuse = true;
  }

  /** From the other nodes, though not from its clients. */
  cutOff() {
    this.running = false;
    for (const proxy of [this.link, ...this.outbound.values()]) {
      proxy.refuse = true;
      proxy.cut();
    }
  }

  reconnect() {
    this.running = true;
    for (const proxy of [this.link, ...this.outbound.values()]) proxy.refuse = false;
  }

  admin(method, request = {}) {
    const client = new admin.AdminServiceClient(this.server.grpcAddress, credentials.createInsecure(), {
      "grpc.enable_http_proxy": 0,
      "grpc.use_local_subchannel_pool": 1,
    });
    return new Promise((resolve, reject) => {
      client[method](request, (error, answer) => (error ? reject(errorFromStatus(error)) : resolve(answer)));
    }).finally(() => client.close());
  }

  async get(path) {
    return (await fetch(this.url + path)).json();
  }

  connect(options) {
    return connectFor(this.server.grpcAddress, { ...PATIENT, ...options });
  }
}

export class TestCluster {
  constructor(members) {
    this.members = members;
  }

  /** Members that have yet to be started. */
  static async plan(names = ["n1", "n2", "n3"]) {
    const members = [];
    for (const name of names) {
      const link = await startProxy("");
      link.refuse = true;
      members.push(new TestMember(name, link));
    }
    const cluster = members.map(({ name, link }) => ({ name, address: link.address }));
    for (const member of members) {
      member.options = { cluster };
      for (const { address } of cluster) member.outbound.set(address, await startProxy(address));
    }
    return new TestCluster(members);
  }

  static async start(storeOptions = {}) {
    const cluster = await TestCluster.plan();
    for (const member of cluster.members) member.storeOptions = storeOptions;
    return cluster.start();
  }

  async start() {
    await Promise.all(this.members.map((member) => member.start()));
    await this.whole();
    return this;
  }

  /** Waits until one of the running members takes writes. */
  primary() {
    return eventually(async () => {
      for (const member of this.members.filter(({ running }) => running)) {
        const { mode, problem } = await member.admin("getReplicationStatus");
        if (mode === "primary" && problem === "") return member;
      }
      throw new Error("There is no primary.");
    });
  }

  /** Waits until the members are exactly the voters and all are ready. Resolves with them, the primary first. */
  whole() {
    return eventually(async () => {
      const wanted = this.members.map(({ name }) => `${name} true true`).sort();
      let primary: TestMember | undefined;
      for (const member of this.members) {
        const { problem, cluster, mode } = await member.admin("getReplicationStatus");
        expect(problem).toBe("");
        expect(cluster.members.map((one) => `${one.name} ${one.voter} ${one.healthy}`).sort()).toEqual(
          wanted,
        );
        if (mode === "primary") primary = member;
      }
      const { members } = (await primary.admin("getReplicationStatus")).cluster;
      expect(members.map(({ lag }) => lag)).toEqual(members.map(() => 0));
      return [primary, ...this.members.filter((member) => member !== primary)];
    });
  }

  async transferTo(member) {
    await this.whole();
    const primary = await this.primary();
    if (primary !== member) await primary.admin("transferPrimary", { name: member.name });
    await this.whole();
  }
}

export async function text(db, key, options) {
  return (await db.get(key, options))?.toString();
}
