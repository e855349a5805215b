/** One server of each kind, and a client in another process. */
import { join } from "node:path";
import type { DriverSpec } from "../drivers/driver.js";
import { Entrant, gets, IN_FLIGHT, puts, type TimedRow, timeRows } from "../entrant.js";
import { VALUE_BYTES } from "../load/data-set.js";
import { Cluster } from "../processes/clusters.js";
import { cairnCommand, type Server, startCairn, startEcho, startValkey } from "../processes/servers.js";
import { asPresent, atLeast } from "../rows.js";
import type { Session, Suite } from "../session.js";

const HTTP_IN_FLIGHT = 64;
/** etcd takes at most 128 operations in a transaction. */
const PRELOAD = [125, 8] as const;
const unit = "per second";

/** Connects a new process to the servers, and loads the data set through it. */
export async function enterLoaded(
  session: Session,
  contender: string,
  spec: DriverSpec,
  servers: Server[],
): Promise<Entrant> {
  const shape = { keys: session.sizes.networkKeys, valueBytes: VALUE_BYTES };
  const entrant = await Entrant.start(session, ["client", contender], spec, shape, servers);
  await entrant.worker.call("load", ...PRELOAD);
  return entrant;
}

export async function enterCairn(session: Session, name: string): Promise<Entrant> {
  const server = await startCairn(session.launcher, ["server", name], session.scratch(name));
  return enterLoaded(session, name, { kind: "client", addresses: [server.address] }, [server]);
}

/** A server with the data set, and a client of one of its two compatibility doors. */
async function enterDoor(session: Session, name: string, kind: "kevo" | "http"): Promise<Entrant> {
  const server = await startCairn(session.launcher, [`server-${kind}`, name], session.scratch(kind));
  const loader = await enterLoaded(session, "preload", { kind: "client", addresses: [server.address] }, []);
  await loader.worker.close();
  const spec = { kind, addresses: [kind === "kevo" ? server.address : server.http] };
  const shape = { keys: session.sizes.networkKeys, valueBytes: VALUE_BYTES };
  return Entrant.start(session, ["client", name], spec, shape, [server]);
}

async function enterEcho(session: Session, door: "grpc" | "http"): Promise<Entrant> {
  const server = await startEcho(session.launcher, door);
  const spec: DriverSpec = { kind: door === "grpc" ? "kevo" : "http", addresses: [server.address] };
  return Entrant.start(session, ["client", `echo/${door}`], spec, { keys: 1, valueBytes: VALUE_BYTES }, [
    server,
  ]);
}

async function enterSecured(session: Session, name: string): Promise<Entrant> {
  const { launcher } = session;
  const [certs, directory] = [session.scratch("certs"), session.scratch("tls")];
  await cairnCommand(launcher, name, ["certs", certs]);
  const token = await cairnCommand(launcher, name, ["token", "create", "--role", "admin", "--db", directory]);
  const [ca, cert, key] = ["ca.crt", "node.crt", "node.key"].map((file) => join(certs, file));
  const flags = ["--tls-cert", cert, "--tls-key", key, "--tls-ca", ca, "--auth"];
  const server = await startCairn(launcher, ["server-tls", name], directory, flags);
  const spec: DriverSpec = { kind: "client", addresses: [server.address], options: { tls: { ca }, token } };
  return enterLoaded(session, name, spec, [server]);
}

const ENTRIES: Record<string, (session: Session, contender: string) => Promise<Entrant>> = {
  cairn: enterCairn,
  "cairn/kevo": (session, name) => enterDoor(session, name, "kevo"),
  "cairn/http": (session, name) => enterDoor(session, name, "http"),
  "cairn/tls": enterSecured,
  "echo/grpc": (session) => enterEcho(session, "grpc"),
  "echo/http": (session) => enterEcho(session, "http"),
  async valkey(session) {
    const server = await startValkey(session.launcher, session.scratch("valkey"));
    return enterLoaded(session, "valkey", { kind: "valkey", addresses: [server.address] }, [server]);
  },
  async etcd(session) {
    const { members } = await Cluster.start(session.launcher, "etcd", session.scratch("etcd"), 1);
    return enterLoaded(session, "etcd", { kind: "etcd", addresses: [members[0].address] }, members);
  },
};

function suiteOf(name: string, rows: TimedRow[]): Suite {
  return {
    name,
    rows,
    runsRelease: true,
    run: (session) =>
      timeRows(session, rows, (contender) => ENTRIES[asPresent(contender)](session, contender)),
  };
}

/** A row of gets and a row of puts, with many in flight. `title` has `%` for the word. */
export function getAndPut(
  prefix: string,
  title: string,
  rest: Pick<TimedRow, "contenders" | "targets" | "runs">,
): TimedRow[] {
  return Object.entries({ get: gets(IN_FLIGHT), put: puts(IN_FLIGHT) }).map(([work, time]) => ({
    ...rest,
    id: `${prefix}-${work}`,
    title: `${title.replace("%", work)}, ${IN_FLIGHT} in flight`,
    unit,
    time,
  }));
}

export const network: Suite = suiteOf("network", [
  ...getAndPut("client", "Our client, exactly once: %", {
    contenders: ["cairn", "valkey", "etcd"],
    targets: [],
  }).map((row, at) => ({ ...row, targets: [atLeast([1.2, 1][at], "valkey"), atLeast(15, "etcd")] })),
  {
    id: "client-put-1",
    title: "Our client, exactly once: put, 1 in flight",
    unit,
    contenders: ["cairn", "valkey", "etcd"],
    targets: [atLeast(0.8, "valkey"), atLeast(1.5, "etcd")],
    time: puts(1),
  },
]);

export const doors: Suite = suiteOf("doors", [
  {
    id: "kevo-get",
    title: `Kevo's unary Get, ${IN_FLIGHT} in flight`,
    unit,
    contenders: ["cairn/kevo", "echo/grpc"],
    targets: [atLeast(0.7, "echo/grpc")],
    time: gets(IN_FLIGHT),
  },
  {
    id: "http-get",
    title: `HTTP GET, ${HTTP_IN_FLIGHT} connections`,
    unit,
    contenders: ["cairn/http", "echo/http"],
    targets: [atLeast(0.7, "echo/http")],
    time: gets(HTTP_IN_FLIGHT),
  },
  ...getAndPut("pipeline", "Our client against unary calls: %", {
    contenders: ["cairn", "cairn/kevo"],
    targets: [atLeast(10, "cairn/kevo")],
    runs: "in full",
  }),
]);

export const tls: Suite = suiteOf(
  "tls",
  getAndPut("tls", "With TLS and a token against without: %", {
    contenders: ["cairn/tls", "cairn"],
    targets: [atLeast(0.7, "cairn")],
  }),
);
