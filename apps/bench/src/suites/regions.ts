/** Nodes and clients that are far from each other, through proxies that add delay and limit bandwidth. */
import { randomBytes } from "node:crypto";
import { setTimeout as pause } from "node:timers/promises";
import { Entrant, puts, type TimedRow, timeRows } from "../entrant.js";
import { VALUE_BYTES } from "../load/data-set.js";
import { type LinkProxy, proxyOver, type Route, SlowLink } from "../network/slow-link.js";
import { Cluster, memberFlags } from "../processes/clusters.js";
import { launchCairn, type Server, startCairn } from "../processes/servers.js";
import { atLeast, atMost, type Row, type Sample, under } from "../rows.js";
import type { Session, Suite } from "../session.js";
import { resyncsOf, visibility, withClient } from "./replication.js";

const ROUND_TRIP_MS = 80;
const THIN_BITS_PER_SECOND = 100e6;
/** As many as a client sends before it waits for answers. */
const IN_FLIGHT = 8192;
const BOUNDED_READS = { count: 400, gapMs: 5 } as const;
const [NEAR, ONE_FAR, SPREAD] = ["cairn/near", "cairn/one-far", "cairn/spread"];
/** The region of each voter. The first is the primary, and the client is beside it. */
const LAYOUTS: Record<string, string[]> = {
  [NEAR]: ["a", "a", "a"],
  [ONE_FAR]: ["a", "a", "b"],
  [SPREAD]: ["a", "b", "c"],
};

const lonePut: TimedRow["time"] = async (worker, windowMs) => {
  const sample = await worker.call("put", { inFlight: 1, windowMs });
  return { ...sample, value: sample.p50Ms ?? 1000 / sample.value };
};

const VOTERS: TimedRow[] = [
  {
    id: "far-voter-put-1",
    title: "Two near voters and one 80 ms away, against three near ones: a lone put",
    unit: "ms",
    contenders: [ONE_FAR, NEAR],
    targets: [atMost(1.1, NEAR)],
    time: lonePut,
  },
  {
    id: "far-voter-put",
    title: "Two near voters and one 80 ms away, against three near ones: puts, 256 in flight",
    unit: "per second",
    contenders: [ONE_FAR, NEAR],
    targets: [atLeast(0.9, NEAR)],
    time: puts(256),
  },
  {
    id: "spread-put-1",
    title: "One voter in each of three regions, 80 ms apart: a lone put",
    unit: "ms",
    contenders: [SPREAD],
    targets: [atMost(1.2 * ROUND_TRIP_MS)],
    time: lonePut,
  },
  {
    id: "spread-put",
    title: "One voter in each of three regions, against three near ones: puts, 8,192 in flight",
    unit: "per second",
    contenders: [SPREAD, NEAR],
    targets: [atLeast(0.7, NEAR)],
    time: puts(IN_FLIGHT),
  },
];

const FAR_CLIENT: TimedRow = {
  id: "far-client-put",
  title: "A client 80 ms from its server, against a near one: puts, 8,192 in flight",
  unit: "per second",
  contenders: ["cairn/far", NEAR],
  targets: [atLeast(0.7, NEAR)],
  time: puts(IN_FLIGHT),
};

const [HUGE_PUT, HUGE_GET] = ["put", "get"].map(
  (call): Row => ({
    id: `far-huge-${call}`,
    title: `A ${call} of the largest value, on a new connection over 80 ms`,
    unit: "ms",
    contenders: ["cairn"],
    targets: [under(2000)],
  }),
);

const [BY_LOG, BY_SNAPSHOT] = ["log", "snapshot"].map(
  (way): Row => ({
    id: `far-catch-up-${way}`,
    title: `Bytes of values that a replica catches up on by ${way}, over 80 ms and 100 Mbit/s`,
    unit: "per second",
    contenders: ["cairn"],
    targets: [atLeast((0.8 * THIN_BITS_PER_SECOND) / 8)],
  }),
);

const TIER_COPIES: Row = {
  id: "far-tier-copies",
  title: "Five replicas in a far region, one feeding four: bytes that cross for each 100 written",
  unit: "count",
  contenders: ["cairn"],
  targets: [atMost(110)],
};

const TIER_LAG: Row = {
  id: "far-tier-lag",
  title: "Five replicas in a far region, one feeding four: until a write is visible on one of the four",
  unit: "ms",
  contenders: ["cairn"],
  targets: [under(ROUND_TRIP_MS / 2 + 20)],
};

const BOUNDED_READ: Row = {
  id: "far-bounded-read",
  title: "A read with maxStalenessMs: 1000 in the far region",
  unit: "ms",
  contenders: ["cairn"],
  // The 99th percentile. A read that crossed would take a whole round trip.
  targets: [under(ROUND_TRIP_MS / 2)],
};

/** Opens a proxy that lasts until the suite's end, and resolves with its address. */
type Through = (route: SlowLink | Route, target: string) => Promise<string>;

/** Near voters too talk through proxies, so that the layouts differ only in delay. */
async function enterVoters(session: Session, through: Through, contender: string): Promise<Entrant> {
  const { launcher } = session;
  const regions = LAYOUTS[contender];
  const voters: { name: string; listen: string; peer: string }[] = [];
  for (const [at, region] of regions.entries()) {
    const links = regions.map((other) => new SlowLink({ roundTripMs: other === region ? 0 : ROUND_TRIP_MS }));
    // All dial a voter at one address, so a caller is told by the name in its first request.
    const route: Route = (request) => links[Number(/voter-(\d)/.exec(request.toString("latin1"))?.[1])];
    const listen = await launcher.address();
    voters.push({ name: `voter-${at}`, listen, peer: await through(route, listen) });
  }
  const cluster = await Cluster.start(launcher, "cairn", session.scratch(contender), 3, (_, place, all) => {
    const places = all.map((one, at) => ({ ...one, ...voters[at] }));
    const own = places[all.findIndex(({ name }) => name === place.name)];
    const flags = [...memberFlags(own, places), "--replication-listen", own.listen];
    return launchCairn(launcher, [`server-${place.name}`, contender], place.directory, flags);
  });
  const primary = await cluster.primary();
  if (contender === ONE_FAR && primary === cluster.members[2]) throw new Error("The far voter was elected.");
  return enterClient(session, contender, primary.address, cluster.members);
}

function enterClient(session: Session, name: string, address: string, servers: Server[]): Promise<Entrant> {
  const spec = { kind: "client" as const, addresses: [address], options: { discoverTopology: false } };
  return Entrant.start(session, ["client", name], spec, { keys: 0, valueBytes: VALUE_BYTES }, servers);
}

async function farClient(session: Session, through: Through): Promise<void> {
  await timeRows(session, [FAR_CLIENT], async (name) => {
    const server = await startCairn(session.launcher, ["server", name], session.scratch(name));
    const link = new SlowLink({ roundTripMs: name === NEAR ? 0 : ROUND_TRIP_MS });
    return enterClient(session, name, await through(link, server.address), [server]);
  });
}

async function hugeValues(session: Session, through: Through): Promise<void> {
  if (!session.wants(HUGE_PUT, HUGE_GET)) return;
  const server = await startCairn(session.launcher, ["server", "cairn"], session.scratch("huge"));
  const far = {
    ...server,
    address: await through(new SlowLink({ roundTripMs: ROUND_TRIP_MS }), server.address),
  };
  const value = randomBytes(session.sizes.hugeValueBytes);
  await withClient(server, (db) => db.put("huge", value));
  for (const row of [HUGE_PUT, HUGE_GET]) {
    const turn = (): Promise<Sample> =>
      withClient(far, async (db) => {
        const startedAt = performance.now();
        if (row === HUGE_PUT) await db.put("huge", value);
        else if ((await db.get("huge"))?.length !== value.length)
          throw new Error("The value came back changed.");
        return { value: performance.now() - startedAt };
      });
    await session.compare(row, turn, { warmUpMs: 0 });
  }
}

/** The values are random, so that compression cannot flatter the link. */
async function catchUp(session: Session, through: Through): Promise<void> {
  if (!session.wants(BY_LOG, BY_SNAPSHOT)) return;
  const { launcher, sizes } = session;
  const listen = await launcher.address();
  const asPrimary = ["--mode", "primary", "--replication-listen", listen];
  const server = await startCairn(
    launcher,
    ["server-primary", "cairn"],
    session.scratch("primary"),
    asPrimary,
  );
  const link = new SlowLink({ roundTripMs: ROUND_TRIP_MS, bitsPerSecond: THIN_BITS_PER_SECOND });
  const asReplica = ["--mode", "replica", "--primary", await through(link, listen)];
  const valueBytes = 10 * 1024;
  const count = Math.ceil(sizes.largeValues / 5);
  await withClient(server, async (primary) => {
    for (let first = 0; first < count; first += 100) {
      const keys = Array.from({ length: Math.min(100, count - first) }, (_, at) => `key-${first + at}`);
      await Promise.all(keys.map((key) => primary.put(key, randomBytes(valueBytes))));
    }
    for (const row of [BY_LOG, BY_SNAPSHOT]) {
      if (row === BY_SNAPSHOT) await primary.compact();
      if (!session.wants(row)) continue;
      const { lastSequence } = await primary.nodeInfo();
      const before = link.down.bytes;
      const starting = startCairn(launcher, ["server-replica", "cairn"], session.scratch("far"), asReplica);
      // The clock starts with the first byte on the link, and so leaves out the start of the process.
      await server.child.until("the replica called", async () => link.down.bytes > before);
      const startedAt = performance.now();
      const replica = await starting;
      await withClient(replica, (db) =>
        replica.child.until("it caught up", async () => (await db.nodeInfo()).lastSequence >= lastSequence),
      );
      const value = (1000 * count * valueBytes) / (performance.now() - startedAt);
      const resynced = (await resyncsOf(replica)) > 0;
      if (resynced !== (row === BY_SNAPSHOT)) throw new Error(`The replica of ${row.id} took the other way.`);
      await replica.child.until("it acknowledged all", async () =>
        (await primary.nodeInfo()).replicas.every((known) => known.lastSequence >= lastSequence),
      );
      await replica.child.stop();
      const facts = { "% of the link": (800 * value) / THIN_BITS_PER_SECOND };
      session.report(row, new Map([["cairn", [{ value, facts }]]]));
    }
  });
}

/** All five are given the primary's address across the link, so one that went there would be counted. */
async function farTier(session: Session, through: Through): Promise<void> {
  if (!session.wants(TIER_COPIES, TIER_LAG)) return;
  const { launcher, sizes } = session;
  const start = (name: string, flags: string[]): Promise<Server> =>
    startCairn(launcher, [`server-${name}`, "cairn"], session.scratch(`tier-${name}`), flags);
  const [listen, feeding] = [await launcher.address(), await launcher.address()];
  const server = await start("primary", ["--mode", "primary", "--replication-listen", listen]);
  const link = new SlowLink({ roundTripMs: ROUND_TRIP_MS });
  const asReplica = ["--mode", "replica", "--primary", await through(link, listen)];
  await start("feeder", [...asReplica, "--replication-listen", feeding]);
  const fed = await Promise.all(
    [1, 2, 3, 4].map((at) => start(`fed-${at}`, [...asReplica, "--upstream", feeding])),
  );
  await withClient(server, async (primary) => {
    const untilLevel = (): Promise<unknown> =>
      server.child.until("one replica fed four, and all were level", async () => {
        const { replicas, lastSequence } = await primary.nodeInfo();
        const level = replicas.filter((one) => one.available && one.lastSequence >= lastSequence);
        return level.length === 5 && level.filter(({ upstream }) => upstream).length === 4;
      });
    await untilLevel();
    const [before, count, valueBytes] = [link.down.bytes, sizes.largeValues, 10 * 1024];
    for (let first = 0; first < count; first += 100) {
      const keys = Array.from({ length: Math.min(100, count - first) }, (_, at) => `key-${first + at}`);
      await Promise.all(keys.map((key) => primary.put(key, randomBytes(valueBytes))));
    }
    await untilLevel();
    const value = (100 * (link.down.bytes - before)) / (count * valueBytes);
    session.report(TIER_COPIES, new Map([["cairn", [{ value }]]]));
    const lag = await withClient(fed[0], (db) => visibility(primary, db, Math.ceil(sizes.visibleWrites / 4)));
    session.report(TIER_LAG, new Map([["cairn", [lag]]]));
  });
}

/** The reads are paced, so that they outlast the bound and one that crosses holds up no others. */
async function boundedRead(session: Session, through: Through): Promise<void> {
  if (!session.wants(BOUNDED_READ)) return;
  const { launcher } = session;
  const listen = await launcher.address();
  const start = (name: string, flags: string[]): Promise<Server> =>
    startCairn(launcher, [`server-${name}`, "cairn"], session.scratch(`bounded-${name}`), flags);
  const primary = await start("primary", ["--mode", "primary", "--replication-listen", listen]);
  await withClient(primary, (db) => db.put("key", "value"));
  const link = new SlowLink({ roundTripMs: ROUND_TRIP_MS });
  const replica = await start("replica", ["--mode", "replica", "--primary", await through(link, listen)]);
  await withClient(replica, async (db) => {
    await replica.child.until("it caught up", () => db.get("key").then(Boolean, () => false));
    const timedRead = async (_: unknown, at: number): Promise<number> => {
      await pause(at * BOUNDED_READS.gapMs);
      const startedAt = performance.now();
      const value = await db.get("key", { consistency: "eventual", maxStalenessMs: 1000 });
      if (String(value) !== "value") throw new Error("The bounded read missed the key.");
      return performance.now() - startedAt;
    };
    const turn = async (): Promise<Sample> => {
      const times = await Promise.all(Array.from({ length: BOUNDED_READS.count }, timedRead));
      times.sort((a, b) => a - b);
      const facts = { "reads that took a round trip": times.filter((ms) => ms >= ROUND_TRIP_MS).length };
      return { value: times[Math.floor(0.99 * times.length)], p50Ms: times[times.length / 2], facts };
    };
    await session.compare(BOUNDED_READ, turn, { warmUpMs: 0 });
  });
}

/** Each part starts its own processes, which end before the next begins. */
const PARTS: ((session: Session, through: Through) => Promise<void>)[] = [
  (session, through) => timeRows(session, VOTERS, (name) => enterVoters(session, through, name)),
  farClient,
  hugeValues,
  catchUp,
  farTier,
  boundedRead,
];

export const regions: Suite = {
  name: "regions",
  rows: [...VOTERS, FAR_CLIENT, HUGE_PUT, HUGE_GET, BY_LOG, BY_SNAPSHOT, TIER_COPIES, TIER_LAG, BOUNDED_READ],
  async run(session) {
    const proxies: LinkProxy[] = [];
    const through: Through = async (route, target) => {
      const proxy = await proxyOver(route, target);
      proxies.push(proxy);
      return proxy.address;
    };
    try {
      for (const part of PARTS) {
        await part(session, through);
        await session.launcher.stopAll();
      }
    } finally {
      for (const proxy of proxies) proxy.close();
    }
  },
};
