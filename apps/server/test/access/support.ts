import { once } from "node:events";
import { connect as connectHttp2 } from "node:http2";
import { connect } from "@cairnkv/client";
import { MemoryDisk } from "@cairnkv/wal";
import { Metadata } from "@grpc/grpc-js";
import { pino } from "pino";
import { onTestFinished } from "vitest";
import { kevoClient } from "../support/kevo-client.js";
import { serve } from "../support/server.js";

export const bearer = (token?: string) => (token === undefined ? {} : { authorization: `Bearer ${token}` });

/** A server with tokens on, and all that it logs. */
export async function serveWithAuth(options = {}) {
  const logged = [];
  const logger = pino({ level: "trace" }, { write: (line) => logged.push(JSON.parse(line)) });
  const storeOptions = { disk: new MemoryDisk(), ...options.storeOptions };
  const server = await serve({ auth: true, directory: "/db", logger, ...options, storeOptions });
  const { tokens } = server.store.engine;
  return {
    ...server,
    logged,
    tokens,
    disk: storeOptions.disk,
    /** Makes a token, and the three doors as its holder sees them. */
    holder: async (wanted) => doorsOf(server, (await tokens.create(wanted)).token),
  };
}

export function doorsOf(server, token?: string) {
  const headers = bearer(token);
  const metadata = () => Metadata.fromHttp2Headers(headers);
  return {
    token,
    headers,
    metadata,
    kevo: kevoClient(server.grpcAddress, undefined, metadata()),
    http: (method, path, body?, more = {}) => server.send(method, path, body, { ...headers, ...more }),
    async connect(options = {}) {
      const db = await connect(server.grpcAddress, { token, retry: { initialBackoffMs: 5 }, ...options });
      onTestFinished(() => db.close());
      return db;
    },
  };
}

/** A bare HTTP/2 connection to a test's own server, for calls that no gRPC library would leave unfinished. */
export async function rawGrpc(address: string) {
  const session = connectHttp2(`http://${address}`);
  session.on("error", () => {});
  onTestFinished(() => session.destroy());
  await once(session, "connect");
  return (path: string, headers = {}) => {
    const head = { ":method": "POST", ":path": path, "content-type": "application/grpc", te: "trailers" };
    const stream = session.request({ ...head, ...headers });
    stream.on("error", () => {});
    const status = new Promise((resolve) => {
      const look = (fields) => {
        if (!("grpc-status" in fields)) return;
        resolve({ code: Number(fields["grpc-status"]), details: decodeURI(fields["grpc-message"]) });
      };
      stream.on("response", look).on("trailers", look);
    });
    return { stream, status, closed: new Promise((resolve) => stream.once("close", resolve)) };
  };
}

/** One message as gRPC frames it. */
export function frame(message: Buffer = Buffer.alloc(0), length = message.length, compressed = false) {
  const header = Buffer.of(Number(compressed), 0, 0, 0, 0);
  header.writeUInt32BE(length, 1);
  return Buffer.concat([header, message]);
}

/** The code that a call fails with, or "OK". */
export function outcomeOf(work: Promise<unknown>) {
  return work.then(
    () => "OK",
    (error) => error.code,
  );
}
