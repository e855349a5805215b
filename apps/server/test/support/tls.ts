import { request as plainRequest } from "node:http";
import { request as secureRequest } from "node:https";
import { type ConnectOptions, connect } from "@cairnkv/client";
import { createAuthority, issueCertificate } from "@cairnkv/server";
import { credentials } from "@grpc/grpc-js";
import { pino } from "pino";
import { onTestFinished } from "vitest";

const DAY_MS = 86_400_000;
export const EXPIRED = { now: Date.now() - 2 * DAY_MS, ttlMs: DAY_MS };

/** A CA, and what it issues, each ready to be a `tls` option. */
export async function privateCa() {
  const authority = await createAuthority();
  const issue = async (request) => ({ ...(await issueCertificate(authority, request)), ca: authority.cert });
  return {
    ca: authority.cert,
    node: (changes = {}) => issue({ role: "node", name: "n", hosts: ["localhost", "127.0.0.1"], ...changes }),
    client: (changes = {}) => issue({ role: "client", name: "c", ...changes }),
  };
}

export async function client(address: string, options: ConnectOptions) {
  const db = await connect(address, { connectTimeoutMs: 30_000, ...options });
  onTestFinished(() => db.close());
  return db;
}

/** grpc-js's own, as another team's client would use. It needs a name, so dial `byName(address)`. */
export function stockCredentials({ ca, key, cert }: { ca: string; key?: string; cert?: string }) {
  return credentials.createSsl(...[ca, key, cert].map((pem) => (pem ? Buffer.from(pem) : null)));
}

export const byName = (address: string) => address.replace("127.0.0.1", "localhost");

/** Unlike `fetch`, it takes certificates and any `Host`, and follows no redirect. */
export function send(url: string, { body, ...options }: { body?: string; [name: string]: unknown } = {}) {
  return new Promise<{ status: number; headers; text: string; reused: boolean }>((resolve, reject) => {
    const request = url.startsWith("https:") ? secureRequest : plainRequest;
    request(url, { agent: false, ...options }, async (response) => {
      const reused = response.socket.isSessionReused?.();
      const text = Buffer.concat(await response.toArray()).toString();
      resolve({ status: response.statusCode, headers: response.headers, text, reused });
    })
      .on("error", reject)
      .end(body);
  });
}

export function recordingLogger() {
  const warnings: string[] = [];
  const logger = pino({ level: "warn" }, { write: (line) => void warnings.push(JSON.parse(line).msg) });
  return { logger, warnings };
}
