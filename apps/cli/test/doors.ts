/** Reads a key by each way into a server. Kevo's client here shares no code with the server. */
import { execFile } from "node:child_process";
import { createRequire } from "node:module";
import { promisify } from "node:util";
import { connect } from "@cairnkv/client";
import { credentials, loadPackageDefinition } from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";
import { cairn, type Served } from "./processes.js";

const KEVO_PROTO = createRequire(import.meta.url).resolve("@cairnkv/protocol/proto/kevo.proto");

async function httpGet(url: string): Promise<string> {
  try {
    return (await promisify(execFile)("curl", ["--silent", "--show-error", "--noproxy", "*", url])).stdout;
  } catch (error) {
    if (error.code !== "ENOENT") throw error;
    return (await fetch(url)).text();
  }
}

async function kevoGet(address: string, key: string): Promise<string | undefined> {
  const { kevo } = loadPackageDefinition(loadSync(KEVO_PROTO));
  const client = new kevo.KevoService(address, credentials.createInsecure(), { "grpc.enable_http_proxy": 0 });
  try {
    const { found, value } = await promisify(client.Get.bind(client))({ key: Buffer.from(key) });
    return found ? value.toString() : undefined;
  } finally {
    client.close();
  }
}

async function clientGet(address: string, key: string): Promise<string | undefined> {
  const db = await connect(address);
  try {
    return (await db.get(key))?.toString();
  } finally {
    await db.close();
  }
}

/** The text of a JSON value as each door gives it. */
export async function readByEveryDoor(server: Served, key: string) {
  const [body, kevo, client, cli] = await Promise.all([
    httpGet(`http://${server.http}/key/${encodeURIComponent(key)}`),
    kevoGet(server.grpc, key),
    clientGet(server.grpc, key),
    cairn(["get", key, "--db", server.target]),
  ]);
  return { curl: /"value":(.*),"version":\d+/s.exec(body)?.[1] ?? body, kevo, client, cli: cli.stdout };
}

export function atEveryDoor(text: string) {
  return { curl: text, kevo: text, client: text, cli: text };
}
