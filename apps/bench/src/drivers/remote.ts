import { promisify } from "node:util";
import type { ConnectOptions } from "@cairnkv/client";
import type { kevo as Kevo } from "@cairnkv/protocol";
import type { Build } from "../builds.js";
import type { Driver } from "./driver.js";
import { databaseDriver } from "./embedded.js";

const CONNECT_MS_MAX = 30_000;

async function client(addresses: string[], build: Build, options?: ConnectOptions): Promise<Driver> {
  const { connect } = await build.client();
  return databaseDriver(await connect(addresses, options));
}

async function kevo([address]: string[]): Promise<Driver> {
  const [protocol, { credentials }] = await Promise.all([
    import("@cairnkv/protocol"),
    import("@grpc/grpc-js"),
  ]);
  const stub = new protocol.kevo.KevoServiceClient(address, credentials.createInsecure());
  await promisify(stub.waitForReady).call(stub, Date.now() + CONNECT_MS_MAX);
  const put = promisify<Kevo.PutRequest, Kevo.PutResponse>(stub.put.bind(stub));
  const get = promisify<Kevo.GetRequest, Kevo.GetResponse>(stub.get.bind(stub));
  return {
    put: (key, value) => put({ key: Buffer.from(key), value, sync: true }),
    get: async (key) => (await get({ key: Buffer.from(key) })).value,
    close: () => stub.close(),
  };
}

/** One kept-alive connection for each request in flight. */
async function http([address]: string[]): Promise<Driver> {
  const { Pool } = await import("undici");
  const pool = new Pool(`http://${address}`);
  return {
    async get(key) {
      const { body } = await pool.request({ method: "GET", path: `/key/${key}` });
      const { value } = (await body.json()) as { value?: string };
      return value === undefined ? undefined : Buffer.from(value);
    },
    close: () => pool.close(),
  };
}

async function valkey([address]: string[]): Promise<Driver> {
  const { Redis } = await import("ioredis");
  const redis = new Redis(`redis://${address}`, { enableAutoPipelining: true, lazyConnect: true });
  await redis.connect();
  return {
    put: (key, value) => redis.set(key, value),
    batch: (puts) => redis.mset(new Map(puts.map(({ key, value }) => [key, value]))),
    get: (key) => redis.getBuffer(key),
    close: () => redis.disconnect(),
  };
}

/** It calls `kv`, the thinnest layer of the client. Its reads are linearizable, as ours are. */
async function etcd(addresses: string[]): Promise<Driver> {
  const { Etcd3 } = await import("etcd3");
  const cluster = new Etcd3({ hosts: addresses });
  const { kv } = cluster;
  return {
    put: (key, value) => kv.put({ key: Buffer.from(key), value }),
    batch: (puts) =>
      kv.txn({ success: puts.map(({ key, value }) => ({ request_put: { key: Buffer.from(key), value } })) }),
    get: async (key) => (await kv.range({ key: Buffer.from(key) })).kvs[0]?.value,
    close: () => cluster.close(),
  };
}

export const REMOTE = { client, kevo, http, valkey, etcd } satisfies Record<string, typeof client>;
