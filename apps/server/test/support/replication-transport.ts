import { once } from "node:events";
import { connect, createServer } from "node:net";
import { pino } from "pino";
import { onTestFinished } from "vitest";
import { createGrpcTransport } from "../../src/replication/transport.js";

export const NEVER = new AbortController().signal;
export const identity = { clusterId: "c", nodeId: "n", instanceId: "i", timeline: 1, name: "réplica" };
export const request = { protocolVersion: 1, identity };
export const streamRequest = { ...request, streamId: "s", startSequence: 1, codecs: [] };
export const beat = {
  ...request,
  mode: "replica",
  state: "CONNECTING",
  info: {},
  term: 0,
  lastSequence: 0,
  forks: [],
  primaryAddress: "",
  lastTerm: 0,
  address: "",
  founders: [],
  members: [],
};

export function batch(firstSequence: number, data = Buffer.alloc(0)) {
  const rest = { attempt: 0, term: 1, previous: undefined, commitSequence: 0, crc: 0 };
  return { ...rest, firstSequence, fragment: "FULL", codec: "none", data };
}

export function loggedTransport() {
  const lines = [];
  const logger = pino({}, { write: (line) => void lines.push(JSON.parse(line)) });
  return { transport: createGrpcTransport({ logger }), lines };
}

export function dial(address: string) {
  const connection = loggedTransport().transport.dial(address);
  onTestFinished(() => connection.close());
  return connection;
}

/** A service that echoes heartbeats and does what the test adds, and a connection to it through a relay. */
export async function pair(service = {}) {
  const { transport, lines } = loggedTransport();
  const listener = await transport.listen("127.0.0.1:0", { heartbeat: async (heard) => heard, ...service });
  onTestFinished(() => listener.close());
  const relay = await startRelay(listener.address);
  return { listener, relay, lines, connection: dial(relay.address) };
}

/** Binds a server of the test's own to a free port. */
export async function bind(server) {
  const sockets = new Set();
  server.on("connection", (socket) => sockets.add(socket.on("error", () => {})));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `127.0.0.1:${server.address().port}`;
}

/** Forwards TCP with backpressure. A connection can be cut, or frozen once it has carried enough. */
export async function startRelay(target: string) {
  const fronts = new Set();
  const relay = {
    address: "",
    accepted: 0,
    frozen: 0,
    /** A connection stops forwarding answers once it has carried more than this. */
    freezeAfterBytes: Number.POSITIVE_INFINITY,
    get open() {
      return fronts.size;
    },
    cut() {
      for (const front of fronts) front.destroy();
    },
  };
  const server = createServer({ noDelay: true }, (front) => {
    const back = connect({ host: "127.0.0.1", port: Number(target.split(":")[1]), noDelay: true });
    relay.accepted++;
    fronts.add(front);
    front.pipe(back).pipe(front);
    back.on("data", function watch() {
      if (back.bytesRead <= relay.freezeAfterBytes) return;
      back.off("data", watch).unpipe(front).pause();
      relay.frozen++;
    });
    back.on("error", () => {}).on("close", () => front.destroy());
    front.on("end", () => front.destroy());
    front.on("close", () => {
      fronts.delete(front);
      back.destroy();
    });
  });
  relay.address = await bind(server);
  return relay;
}

/** A stream of `count` messages that then waits for ever, and records what the transport does with it. */
export function source(message: (index: number) => unknown, count: number) {
  const seen = { pulled: 0, returned: false, signal: undefined };
  const iterator = {
    next: () =>
      seen.pulled < count ? Promise.resolve({ value: message(seen.pulled++) }) : new Promise(() => {}),
    return() {
      seen.returned = true;
      return new Promise(() => {});
    },
  };
  const open = (_request?: unknown, signal?: AbortSignal) => {
    seen.signal = signal;
    return { [Symbol.asyncIterator]: () => iterator };
  };
  return { seen, open };
}

/** Resolves once `read` has given the same over many round trips, each of which lets every socket move. */
export async function steady(connection, read: () => number) {
  for (let same = 0; same < 40; ) {
    const before = read();
    await connection.heartbeat(beat, NEVER);
    same = read() === before ? same + 1 : 0;
  }
  return read();
}

export async function collect(messages, into = []) {
  for await (const message of messages) into.push(message);
  return into;
}
