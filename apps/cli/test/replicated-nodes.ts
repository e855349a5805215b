/** Primaries and replicas as real processes. A node keeps its directory and its ports over restarts. */
import { createHash } from "node:crypto";
import { type Client, connect, type Entry } from "@cairnkv/client";
import { expect, onTestFinished, vi } from "vitest";
import { cairn, freshPath, type Served, serve } from "./processes.js";

/** The timeout is long enough that a busy machine marks nobody down by itself. */
const HEARTBEATS = ["--heartbeat-interval", "100ms", "--heartbeat-timeout", "2s"];
export const FREE_REPLICATION_PORT = ["--replication-listen", "127.0.0.1:0"];
export const AS_PRIMARY = ["--mode", "primary", ...FREE_REPLICATION_PORT];
export const EVENTUAL = { consistency: "eventual" } as const;

export function until<T>(check: () => T | Promise<T>): Promise<T> {
  return vi.waitFor(check, { timeout: 60_000, interval: 20 });
}

export class TestNode {
  process: Served & { replication: string | null };
  /** Talks to this node alone, and lasts as long as the process. */
  db: Client;

  constructor(
    readonly name: string,
    public flags: string[],
    readonly directory = freshPath(name),
  ) {}

  get url() {
    return `http://${this.process.http}`;
  }

  /** The flags that make another node follow this one. */
  get followed() {
    return ["--mode", "replica", "--primary", this.process.replication];
  }

  /** Of two equal flags the later wins, so `more` can change a setting for good. */
  async start(...more: string[]) {
    this.flags = [...this.flags, ...more];
    const { grpc, http, replication } = this.process ?? {};
    const ports = [
      ...(grpc ? ["--grpc", grpc, "--http", http] : []),
      ...(replication ? ["--replication-listen", replication] : []),
    ];
    this.process = await serve(this.directory, ["--id", this.name, ...HEARTBEATS, ...this.flags, ...ports]);
    this.db = await this.connect({ discoverTopology: false });
    return this;
  }

  connect(options = {}) {
    return connect(this.process.grpc, { connectTimeoutMs: 30_000, requestTimeoutMs: 60_000, ...options });
  }

  async stop(signal: NodeJS.Signals = "SIGTERM") {
    const closed = this.db.close();
    if (signal !== "SIGKILL") await closed;
    const [ended] = await Promise.all([this.process.stop(signal), closed]);
    if (signal === "SIGTERM") expect(ended.code, ended.stderr).toBe(0);
    return ended;
  }

  async get(path: string) {
    return (await fetch(this.url + path)).json();
  }

  async status() {
    const { stdout, stderr, code } = await cairn(["status", "--json", "--db", this.process.target]);
    expect(code, stderr).toBe(0);
    return JSON.parse(stdout).replication;
  }

  ready() {
    return until(async () => expect(await this.get("/readyz")).toEqual({ status: "ok" }));
  }

  reaches(revision: number) {
    return until(async () =>
      expect((await this.get("/status")).last_applied_id).toBeGreaterThanOrEqual(revision),
    );
  }

  /** What this node itself holds. */
  async contents(prefix = "") {
    return (await this.db.scan({ prefix, ...EVENTUAL }).toArray()).map(describeEntry);
  }
}

export function describeEntry({ key, value, version, revision, writtenAt, expiresAt }: Entry) {
  const shown = value.length > 40 ? createHash("sha1").update(value).digest("hex") : value;
  return `${key}=${shown} v${version} r${revision} at ${writtenAt} until ${expiresAt}`;
}

/** Waits until the replicas have every write so far, and returns the contents that all then share. */
export async function expectIdentical(primary: TestNode, replicas: TestNode[]) {
  const { revision } = await primary.db.put("fence", "");
  const expected = await primary.contents();
  for (const replica of replicas) {
    await replica.reaches(revision);
    expect(await replica.contents(), replica.name).toEqual(expected);
  }
  return expected;
}

const WRITERS = 4;
const WRITES_MAX = 20_000;

/** Writes through every outage until it is stopped. Each write adds one to a counter, or sets a key. */
export async function startLoad(primary: TestNode, prefix: string) {
  const db = await primary.connect({ discoverTopology: false });
  onTestFinished(() => db.close());
  const acknowledged = new Map<string, string>();
  const load = { writes: 0, increments: 0 };
  const paused: (() => void)[] = [];
  let allowed = 0;
  let stopping = false;
  const write = async (writer: number) => {
    for (let round = 0; !stopping && load.writes < WRITES_MAX; round++) {
      const key = `${prefix}${writer}/${round % 150}`;
      const value = `${round}`.padEnd(300, "v");
      await Promise.all([db.put(key, value), db.increment(`${prefix}count`)]);
      acknowledged.set(key, value);
      load.increments++;
      load.writes++;
      // Waiting for a replica to start would otherwise use up the bound, and the machine.
      if (load.writes >= allowed) await new Promise<void>((resume) => paused.push(resume));
    }
  };
  const allow = (count: number) => {
    allowed = load.writes + count;
    for (const resume of paused.splice(0)) resume();
  };
  const writers = Promise.all(Array.from({ length: WRITERS }, (_, writer) => write(writer)));
  writers.catch(() => {});
  return {
    /** Resolves after `count` more writes, and leaves as many again under way. */
    async advance(count: number) {
      const target = load.writes + count;
      allow(2 * count);
      await Promise.race([writers, until(() => expect(load.writes).toBeGreaterThanOrEqual(target))]);
      allow(count);
    },
    /** Checks that the primary has every acknowledged write, once. */
    async finish() {
      stopping = true;
      allow(Number.POSITIVE_INFINITY);
      await writers;
      const held = await db.getMany([...acknowledged.keys()]);
      expect(held.map(String)).toEqual([...acknowledged.values()]);
      expect(String(await db.get(`${prefix}count`))).toBe(String(load.increments));
    },
  };
}
