// What the two targets on the client's stream share: a real server, and a client that uses every call.
import { createRequire } from "node:module";
import { startServer } from "../../apps/server/dist/index.js";
import { connect } from "../../packages/client/dist/index.js";
import { cairn } from "../../packages/protocol/dist/index.js";
import { openMemory } from "../../packages/store/dist/index.js";
import { mutated, mutatedValue } from "./mutate.mjs";
import { settled } from "./outcomes.mjs";

const fromServer = createRequire(new URL("../../apps/server/package.json", import.meta.url));
const { Client, credentials, Server, ServerCredentials } = fromServer("@grpc/grpc-js");
const { pino } = fromServer("pino");

const same = (bytes) => bytes;
const { path } = cairn.CairnServiceService.pipeline;

/** Opens streams of bytes to a new server. An error in its log is a failure that it had no code for. */
export async function realServer() {
  const errors = [];
  const logger = pino({ level: "error" }, { write: (line) => errors.push(line) });
  const store = await openMemory();
  const server = await startServer({ store, grpc: "127.0.0.1:0", http: false, logger });
  const client = new Client(server.grpcAddress, credentials.createInsecure(), {
    "grpc.enable_http_proxy": 0,
  });
  return {
    store,
    errors,
    openStream: () => client.makeBidiStreamRequest(path, same, same).on("error", () => {}),
    async close() {
      client.close();
      await server.close();
      await store.close();
    },
  };
}

/** Stands before a server, and passes each message through `hooks.request` or `hooks.answer`. */
export async function relay(hooks) {
  const server = new Server();
  const carry = (near) => {
    const far = hooks.server.openStream();
    near.on("data", (bytes) => far.write(hooks.request?.(bytes) ?? bytes));
    far.on("data", (bytes) => near.write(hooks.answer?.(bytes) ?? bytes));
    far.on("status", () => near.end());
    near.on("close", () => far.cancel());
  };
  server.register(path, carry, same, same, "bidi");
  const port = await new Promise((resolve, reject) =>
    server.bindAsync("127.0.0.1:0", ServerCredentials.createInsecure(), (error, bound) =>
      error ? reject(error) : resolve(bound),
    ),
  );
  return `127.0.0.1:${port}`;
}

/** Resolves with the code of the first call that failed, if any did. */
export async function useEveryCall(address, timeoutMs) {
  const { value: db, code } = await settled(() =>
    connect(address, {
      connectTimeoutMs: timeoutMs,
      requestTimeoutMs: timeoutMs,
      poolSize: 1,
      discoverTopology: false,
    }),
  );
  if (db === undefined) return code;
  const watch = async () => {
    // A watch may wait for ever, for a change that the mutation has hidden.
    for await (const _change of db.watch({
      prefix: "a",
      initial: true,
      signal: AbortSignal.timeout(timeoutMs),
    }))
      break;
  };
  const snapshot = async () => {
    const view = db.snapshot();
    await view.get("a").finally(() => view.close());
  };
  const transfer = async (tx) =>
    tx.put("t", `${await tx.get("a")} ${await tx.scan({ prefix: "a" }).count()}`);
  const results = await Promise.all(
    [
      () => db.put("a", "{}", { ttlMs: 60_000, format: "json", requestId: "id" }),
      () =>
        db.batch(Array.from({ length: 70 }, (_, index) => ({ type: "put", key: `b${index}`, value: "" }))),
      () => db.increment("n", -2, { min: -1e9, max: 9 }),
      () => db.touch("a", { ttlMs: 60_000 }),
      () => db.delete("none", { ifVersion: 0 }),
      () => db.deleteRange({ prefix: "z" }),
      () => db.entry("a", { consistency: "causal" }),
      () => db.getMany(["a", "none"]),
      () => db.history("a"),
      () => db.scan({ prefix: "b", reverse: true, limit: 70 }).toArray(),
      () => db.scan({ suffix: "1" }).count(),
      () => db.transaction(transfer),
      () => db.stats(),
      () => db.nodeInfo(),
      snapshot,
      watch,
    ].map(settled),
  );
  await db.close();
  return results.find((result) => result.code !== undefined)?.code;
}

/** gRPC has no checksum. The like of a corrected one is a message that still decodes. */
export function mutatedMessage(random, type, bytes) {
  if (random.chance(0.6)) {
    try {
      return type.encode(mutatedValue(random, type.decode(bytes))).toBuffer();
    } catch {
      // The number does not fit its field.
    }
  }
  return mutated(random, bytes);
}
