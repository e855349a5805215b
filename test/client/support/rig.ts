import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { inspect, promisify } from "node:util";
import { connect } from "@cairnkv/client";
import { cairn, TRANSPORT } from "@cairnkv/protocol";
import { openMemory } from "@cairnkv/store";
import { Server, ServerCredentials } from "@grpc/grpc-js";
import { pino } from "pino";
import { onTestFinished } from "vitest";
import { Access } from "../../../apps/server/src/access/access.js";
import { admitCalls } from "../../../apps/server/src/grpc/admit-calls.js";
import { createCairnService } from "../../../apps/server/src/grpc/cairn.js";
import { settingsFrom } from "../../../apps/server/src/options.js";
import { startProxy } from "./proxy.js";

const OPENERS = ["snapshot", "begin", "scan", "watch"];

/**
 * The service on a real socket over a real store, behind a proxy. It notes what reaches the engine, and
 * `faults.NAME = (real, ...args) => …` stands in front of the engine's method of that name.
 */
export async function startRig({
  store: given,
  credentials = ServerCredentials.createInsecure(),
  ...storeOptions
} = {}) {
  const store = given ?? (await openMemory(storeOptions));
  const [faults, calls, open, messages, headers, logged] = [{}, {}, new Set(), [], [], []];
  const engine = new Proxy(store.engine, {
    get(target, name) {
      if (typeof target[name] !== "function") return target[name];
      return (...args) => {
        calls[name] = (calls[name] ?? 0) + 1;
        const real = () => target[name](...args);
        const result = faults[name] ? faults[name](real, ...args) : real();
        if (OPENERS.includes(name)) track(open, result);
        return result;
      };
    },
  });
  const nodeInfo = () => ({
    role: "standalone",
    primaryAddress: "",
    replicas: [],
    lastSequence: engine.revision,
    readOnly: false,
    ...rig.node,
  });
  const logger = pino({}, { write: (line) => logged.push(JSON.parse(line)) });
  const service = createCairnService({ engine, logger, nodeInfo });
  const settings = settingsFrom({ store, logger });
  const host = { settings, logger, access: new Access(engine, settings, new AbortController().signal) };
  const server = new Server({
    "grpc.max_receive_message_length": TRANSPORT.messageBytes,
    interceptors: [admitCalls(() => host)],
  });
  const rig = {
    store,
    service,
    faults,
    calls,
    open,
    messages,
    headers,
    logged,
    keepMessages: false,
    refusal: undefined,
    /** Overrides what the node says of itself. */
    node: {},
  };
  const requestDeserialize = (bytes) => {
    if (rig.keepMessages) messages.push({ bytes: bytes.length, ...cairn.Requests.decode(bytes) });
    return bytes;
  };
  server.addService(
    { ...service.definition, pipeline: { ...service.definition.pipeline, requestDeserialize } },
    {
      ...service.implementation,
      pipeline(stream) {
        headers.push(stream.metadata.getMap());
        if (rig.refusal) stream.emit("error", rig.refusal);
        else service.implementation.pipeline(stream);
      },
    },
  );
  const port = await promisify(server.bindAsync).call(server, "127.0.0.1:0", credentials);
  onTestFinished(async () => {
    server.forceShutdown();
    await service.close();
    if (given === undefined) await store.close();
  });
  const address = `127.0.0.1:${port}`;
  const proxy = await startProxy(address);
  return Object.assign(rig, { address, proxy, connect: (options) => connectFor(proxy.address, options) });
}

function track(open, source) {
  const close = source.close.bind(source);
  open.add(source);
  source.close = () => {
    open.delete(source);
    close();
  };
}

/** A client that is closed when the test ends. */
export async function connectFor(address, options) {
  const db = await connect(address, { retry: { initialBackoffMs: 5 }, ...options });
  onTestFinished(() => db.close());
  return db;
}

export async function until(condition) {
  const deadline = performance.now() + 30_000;
  while (!(await condition())) {
    if (performance.now() > deadline) throw new Error(`Never became true: ${condition}`);
    await sleep(2);
  }
}

export async function collectGarbage() {
  globalThis.gc();
  await nextTurn();
}

/** What a call rejects with. It fails the test if the call succeeds. */
export function failureOf(promise) {
  return promise.then(
    (value) =>
      Promise.reject(new Error(`Expected a failure, but got ${inspect(value, { maxArrayLength: 5 })}`)),
    (error) => error,
  );
}

/** A promise that the test resolves when it chooses. */
export function gate() {
  let open = () => {};
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

export function range(count, map) {
  return Array.from({ length: count }, (_, index) => map(index));
}

/** Puts keys whose byte order is their numeric order. */
export function fill(db, count, value = "v", prefix = "k") {
  return db.batch(range(count, (index) => ({ type: "put", key: keyAt(index, prefix), value })));
}

export function keyAt(index, prefix = "k") {
  return `${prefix}${String(index).padStart(6, "0")}`;
}
