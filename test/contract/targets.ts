/** Every way to get a `Database`. The whole suite runs against each target. */
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { connect } from "@cairnkv/client";
import type { Database } from "@cairnkv/contract";
import { open as openShared } from "@cairnkv/db";
import { type ServerOptions, startServer } from "@cairnkv/server";
import { type OpenOptions, open } from "@cairnkv/store";
import { MemoryDisk } from "@cairnkv/wal";
import { describe, inject, onTestFinished } from "vitest";
import { sparePort } from "../spare-port.js";
import { TestClock } from "./clock.js";
import { secured } from "./secured.js";

export interface Running {
  db: Database;
  /** Where a target keeps data in tables, moves what has been written into one. */
  spill?(): Promise<void>;
  stop(): Promise<void>;
}

export type Target = (directory: string, options: OpenOptions) => Promise<Running>;

const LOOPBACK = "127.0.0.1:0";

/** Run by `pnpm test`. */
const QUICK_TARGETS: Record<string, Target> = {
  async embedded(directory, options) {
    const store = await open(directory, options);
    return { db: store, stop: () => store.close() };
  },

  async "embedded, tiny tables"(directory, options) {
    const store = await open(directory, { ...options, memtableBytes: 4096 });
    return { db: store, spill: () => store.flush(), stop: () => store.close() };
  },

  async remote(directory, options) {
    const store = await open(directory, options);
    const server = await startServer({ store, grpc: LOOPBACK, http: false });
    const db = await connect(server.grpcAddress);
    return {
      db,
      async stop() {
        await db.close();
        await server.close();
        await store.close();
      },
    };
  },
};

/** By directory, so that a restart finds the members where they were. */
const founders = new Map<string, { name: string; address: string }[]>();

function newFounders() {
  return Promise.all(["a", "b", "c"].map(async (name) => ({ name, address: await sparePort() })));
}

/** Run by `pnpm test:system`. */
const SYSTEM_TARGETS: Record<string, Target> = {
  "mutual TLS with a token": secured,

  async "attached to another handle's directory"(directory, options) {
    const owner = await openShared(directory, options);
    const db = await openShared(directory, options);
    return {
      db,
      async stop() {
        await db.close();
        await owner.close();
      },
    };
  },

  async "primary with two replicas"(directory, storeOptions) {
    const start = (name: string, role: ServerOptions) =>
      startServer({ directory: join(directory, name), storeOptions, grpc: LOOPBACK, http: false, ...role });
    const primary = await start("primary", { mode: "primary", replicationListen: LOOPBACK });
    const replicas = await Promise.all(
      ["a", "b"].map((name) =>
        start(name, {
          mode: "replica",
          primary: primary.replicationAddress,
          // Only the primary's data has to outlive a restart, after which the replicas fill again.
          storeOptions: { ...storeOptions, disk: new MemoryDisk() },
        }),
      ),
    );
    const db = await connect(replicas[0].grpcAddress);
    return {
      db,
      async stop() {
        await db.close();
        await Promise.all(replicas.map((replica) => replica.close()));
        await primary.close();
      },
    };
  },

  async "cluster of three"(directory, storeOptions) {
    const cluster = founders.get(directory) ?? (await newFounders());
    founders.set(directory, cluster);
    const members = await Promise.all(
      cluster.map(({ name }) =>
        startServer({
          directory: join(directory, name),
          storeOptions,
          grpc: LOOPBACK,
          http: false,
          id: name,
          cluster,
          heartbeatIntervalMs: 20,
          // The suite holds snapshots and transactions, which an election would end.
          heartbeatTimeoutMs: 10_000,
        }),
      ),
    );
    const db = await connect(members[2].grpcAddress, { requestTimeoutMs: 60_000 });
    // It waits for the first election, which a test that moves the clock must not meet.
    await db.stats();
    return {
      db,
      async stop() {
        await db.close();
        for (const member of members.toReversed()) await member.close();
      },
    };
  },
};

const TARGETS = inject("contractTargets") === "system" ? SYSTEM_TARGETS : QUICK_TARGETS;

interface Settings extends Pick<OpenOptions, "history" | "requestIdTtlMs"> {
  /** Makes the database's own waits follow the test clock, not only its expiry. */
  timers?: boolean;
}

async function startOn(target: string, { timers = false, ...settings }: Settings = {}) {
  const directory = await mkdtemp(join(tmpdir(), "cairn-contract-"));
  const clock = new TestClock();
  const options = { clock: timers ? clock : { now: clock.now } };
  let running: Running | undefined;
  onTestFinished(async () => {
    await running?.stop();
    await rm(directory, { recursive: true });
  });
  running = await TARGETS[target](directory, { ...options, ...settings });
  return {
    db: running.db,
    clock,
    spill: async () => running?.spill?.(),
    /** Stops everything, and starts again on the same data with only the settings given here. */
    async restart(changed: Settings = {}) {
      await running?.stop();
      running = await TARGETS[target](directory, { ...options, ...changed });
      return running.db;
    },
  };
}

/** Declares a topic's tests once for each target. `start` gives a test an empty database of its own. */
export function describeContract(
  topic: string,
  declare: (start: (settings?: Settings) => ReturnType<typeof startOn>) => void,
) {
  describe.each(Object.keys(TARGETS))(`${topic} (%s)`, (target) => {
    declare((settings) => startOn(target, settings));
  });
}
