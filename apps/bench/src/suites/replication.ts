/** A primary and a replica: how soon a write shows on the replica, and how fast one catches up. */
import { promisify } from "node:util";
import { type Client, connect } from "@cairnkv/client";
import { admin } from "@cairnkv/protocol";
import { credentials } from "@grpc/grpc-js";
import { Entrant, IN_FLIGHT } from "../entrant.js";
import { VALUE_BYTES } from "../load/data-set.js";
import { Latencies } from "../load/timing.js";
import { type Server, startCairn } from "../processes/servers.js";
import { atLeast, atMost, type Row, type Sample } from "../rows.js";
import type { Session, Suite } from "../session.js";

const EVENTUAL = { consistency: "eventual" } as const;
const VISIBLE_MS_MAX = 60_000;
const [REPLICA, PRIMARY] = ["cairn/replica", "cairn/primary"];

const VISIBLE: Row = {
  id: "replica-visible",
  title: "From a write's acknowledgement until a replica shows it",
  unit: "ms",
  contenders: [REPLICA],
  targets: [atMost(10)],
};

function catchUpRow(way: string): Row {
  return {
    id: `replica-${way}`,
    title: `A replica catching up by ${way}, against the primary's puts`,
    unit: "per second",
    contenders: [REPLICA, PRIMARY],
    targets: [atLeast(1, PRIMARY)],
  };
}

const CATCH_UP = { log: catchUpRow("log"), snapshot: catchUpRow("snapshot") };

export async function withClient<Result>(
  { address }: Server,
  use: (db: Client) => Promise<Result>,
): Promise<Result> {
  const db = await connect(address, { discoverTopology: false });
  return use(db).finally(() => db.close());
}

export async function visibility(primary: Client, replica: Client, writes: number): Promise<Sample> {
  const delays = new Latencies();
  // The first tenth warms up.
  for (let write = -Math.ceil(writes / 10); write < writes; write++) {
    await primary.put("visible", String(write));
    const acknowledgedAt = performance.now();
    while (String(await replica.get("visible", EVENTUAL)) !== String(write)) {
      if (performance.now() - acknowledgedAt > VISIBLE_MS_MAX)
        throw new Error("A write never reached the replica.");
    }
    if (write >= 0) delays.record(performance.now() - acknowledgedAt);
  }
  const p50Ms = delays.percentileMs(0.5);
  return { value: p50Ms, p50Ms, p99Ms: delays.percentileMs(0.99) };
}

export async function resyncsOf({ address }: Server): Promise<number> {
  const options = { "grpc.enable_http_proxy": 0 };
  const client = new admin.AdminServiceClient(address, credentials.createInsecure(), options);
  const status = promisify<object, admin.GetReplicationStatusResponse>(
    client.getReplicationStatus.bind(client),
  );
  return (await status({}).finally(() => client.close())).resyncs;
}

/** Milliseconds from a replica's launch until it has applied all. It is checked to have taken the way named. */
async function catchUpMs(primary: Client, start: () => Promise<Server>, way: string): Promise<number> {
  const { lastSequence } = await primary.nodeInfo();
  const startedAt = performance.now();
  const replica = await start();
  const elapsedMs = await withClient(replica, async (db) => {
    await replica.child.until("it caught up", async () => (await db.nodeInfo()).lastSequence >= lastSequence);
    const caughtUpAt = performance.now();
    const [expected, held] = await Promise.all([primary.scan().count(), db.scan(EVENTUAL).count()]);
    if (held !== expected) throw new Error(`The replica holds ${held} keys, not ${expected}.`);
    return caughtUpAt - startedAt;
  });
  const resynced = (await resyncsOf(replica)) > 0;
  if (resynced !== (way === "snapshot")) throw new Error(`The replica did not catch up by ${way}.`);
  // Until the primary has the acknowledgement, it keeps its log for this replica.
  await replica.child.until("it acknowledged all", async () =>
    (await primary.nodeInfo()).replicas.every((known) => known.lastSequence >= lastSequence),
  );
  await replica.child.stop();
  return elapsedMs;
}

async function run(session: Session): Promise<void> {
  const { launcher, sizes } = session;
  const listen = await launcher.address();
  const asPrimary = ["--mode", "primary", "--replication-listen", listen];
  const server = await startCairn(
    launcher,
    ["server-primary", PRIMARY],
    session.scratch("primary"),
    asPrimary,
  );
  const directories = { log: session.scratch("known"), snapshot: session.scratch("new") };
  const startReplica = (way: "log" | "snapshot"): Promise<Server> =>
    startCairn(launcher, ["server-replica", REPLICA], directories[way], [
      "--mode",
      "replica",
      "--primary",
      listen,
    ]);

  await withClient(server, async (primary) => {
    const replica = await startReplica("log");
    const visible = await withClient(replica, (db) => visibility(primary, db, sizes.visibleWrites));
    session.report(VISIBLE, new Map([[REPLICA, [visible]]]));
    await replica.child.stop();
    if (!session.wants(CATCH_UP.log, CATCH_UP.snapshot)) return;

    // With no replica connected the primary is at its fastest, which is the harder rate to match.
    const shape = { keys: 0, valueBytes: VALUE_BYTES };
    const spec = { kind: "client" as const, addresses: [server.address] };
    const { worker } = await Entrant.start(session, ["client", PRIMARY], spec, shape);
    const written = await worker.call("put", { inFlight: IN_FLIGHT, count: sizes.replicatedWrites });
    await worker.close();
    for (const way of ["log", "snapshot"] as const) {
      // A new replica too would take the log, if it were all there.
      if (way === "snapshot") await primary.compact();
      const value =
        (1000 * sizes.replicatedWrites) / (await catchUpMs(primary, () => startReplica(way), way));
      session.report(
        CATCH_UP[way],
        new Map(Object.entries({ [REPLICA]: [{ value }], [PRIMARY]: [written] })),
      );
    }
  });
}

export const replication: Suite = {
  name: "replication",
  rows: [VISIBLE, CATCH_UP.log, CATCH_UP.snapshot],
  run,
};
