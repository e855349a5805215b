/** A real S3 server, seaweedfs, on loopback, and a proxy in front of it that misbehaves on request. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { AwsClient } from "aws4fetch";
import { onTestFinished, vi } from "vitest";
import { sparePort } from "../../../test/spare-port.js";

const BUCKET = "backups";
export const REGION = "us-east-1";
export const CREDENTIALS = { accessKeyId: "cairn-test-id", secretAccessKey: "cairn-test-secret" };
export const READ_ONLY = { accessKeyId: "cairn-reader-id", secretAccessKey: "cairn-reader-secret" };

const PARTS = ["master", "volume", "filer", "s3"];
const PORTS = PARTS.flatMap((part) => [`${part}.port`, `${part}.port.grpc`]);

/** A new server waits 15 s before it makes a bucket's second volume, and holds up writes meanwhile. */
const ONE_VOLUME = { WEED_MASTER_VOLUME_GROWTH_COPY_1: "1" };

/** Needs `weed` on the PATH. */
export async function startS3() {
  const directory = mkdtempSync(join(tmpdir(), "cairn-s3-"));
  const identity = (name, { accessKeyId, secretAccessKey }, actions) => ({
    ...{ name, actions },
    credentials: [{ accessKey: accessKeyId, secretKey: secretAccessKey }],
  });
  const identities = [
    identity("writer", CREDENTIALS, ["Admin", "Read", "Write", "List"]),
    identity("reader", READ_ONLY, ["Read", "List"]),
  ];
  writeFileSync(join(directory, "s3.json"), JSON.stringify({ identities }));
  const ports = {};
  for (const name of PORTS) ports[name] = (await sparePort()).split(":")[1];
  const flags = {
    ...ports,
    ...{ dir: directory, ip: "127.0.0.1", "ip.bind": "127.0.0.1", "master.telemetry": false },
    ...{
      "master.volumeSizeLimitMB": 256,
      "master.peers": "none",
      "volume.max": 32,
      "volume.minFreeSpace": "1MiB",
    },
    ...{ filer: true, "filer.localSocket": join(directory, "filer.sock") },
    ...{ s3: true, "s3.ip.bind": "127.0.0.1", "s3.port.iceberg": 0, "s3.config": join(directory, "s3.json") },
    "s3.localSocket": join(directory, "s3.sock"),
  };
  const args = ["server", ...Object.entries(flags).map(([name, value]) => `-${name}=${value}`)];
  const child = spawn("weed", args, {
    cwd: directory,
    env: { PATH: process.env.PATH, HOME: directory, TMPDIR: directory, ...ONE_VOLUME },
    stdio: ["ignore", "ignore", "pipe"],
  });
  let log = "";
  child.stderr.on("data", (chunk) => {
    log = (log + chunk).slice(-4000);
  });
  const ended = new Promise((resolve) => child.on("close", resolve));
  const stop = async () => {
    child.kill("SIGKILL");
    await ended;
    rmSync(directory, { recursive: true, force: true });
    // It has a socket for each gRPC port, whatever its directory is.
    for (const part of PARTS)
      rmSync(`/tmp/seaweedfs-${part}-grpc-${ports[`${part}.port.grpc`]}.sock`, { force: true });
  };
  const endpoint = `http://127.0.0.1:${ports["s3.port"]}`;
  const client = new AwsClient({ ...CREDENTIALS, region: REGION, service: "s3", retries: 0 });
  const put = async (path, body) => {
    const answer = await client.fetch(`${endpoint}/${path}`, { method: "PUT", body });
    const text = await answer.text();
    if (!answer.ok && !text.includes("BucketAlready")) throw new Error(`${answer.status} ${text}`);
  };
  try {
    await once(child, "spawn").catch(() =>
      Promise.reject(new Error("These tests need seaweedfs's weed on the PATH: see CONTRIBUTING.md.")),
    );
    await vi.waitFor(() => put(BUCKET).then(() => put(`${BUCKET}/ready`, "yes")), {
      timeout: 90_000,
      interval: 100,
    });
    await put(`${BUCKET}/ready`, "still");
  } catch (error) {
    await stop();
    throw new Error(`${error.message}\n${log}`);
  }
  return { endpoint, stop };
}

/**
 * Passes requests on, unless `proxy.fault(request)` gives one of: "503", "drop" (before the server sees it), "lose"
 * (its answer), "cut" (half way through that), "hang", a delay in milliseconds, or `{ status, body }`. It may also
 * be a promise of one. `proxy.rewrite(request)` may change a request first, and it is then signed again.
 */
export async function startProxy(server) {
  const proxy = { fault: () => undefined, rewrite: undefined, requests: [], endpoint: "" };
  const signer = new AwsClient({ ...CREDENTIALS, region: REGION, service: "s3" });
  const pass = async (incoming, outgoing) => {
    const seen = { method: incoming.method, url: incoming.url, headers: { ...incoming.headers } };
    const body = await buffer(incoming);
    proxy.requests.push(seen);
    const fault = await proxy.fault(seen);
    if (fault === "hang") return;
    if (fault === "drop") return outgoing.destroy();
    if (fault === "503") return outgoing.writeHead(503).end("<Error><Code>SlowDown</Code></Error>");
    if (typeof fault === "object") return outgoing.writeHead(fault.status, fault.headers).end(fault.body);
    if (typeof fault === "number") await new Promise((resolve) => setTimeout(resolve, fault));
    if (proxy.rewrite !== undefined) {
      proxy.rewrite(seen);
      const condition = seen.headers["if-none-match"] && { "if-none-match": "*" };
      const signed = await signer.sign(server.endpoint + seen.url, {
        method: seen.method,
        headers: { ...condition },
      });
      seen.headers = { ...Object.fromEntries(signed.headers), "content-length": body.length };
    }
    const { hostname, port } = new URL(server.endpoint);
    const [answer] = await once(
      request({ hostname, port, path: seen.url, method: seen.method, headers: seen.headers }).end(body),
      "response",
    );
    const bytes = await buffer(answer);
    if (fault === "lose") return outgoing.destroy();
    outgoing.writeHead(answer.statusCode, answer.headers);
    if (fault === "cut" && bytes.length > 1)
      outgoing.write(bytes.subarray(0, bytes.length >> 1), () => outgoing.destroy());
    else outgoing.end(bytes);
  };
  const listener = createServer((incoming, outgoing) =>
    pass(incoming, outgoing).catch(() => outgoing.destroy()),
  );
  await once(listener.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    listener.close();
    listener.closeAllConnections();
  });
  proxy.endpoint = `http://127.0.0.1:${listener.address().port}`;
  return proxy;
}

let paths = 0;

/** A place of its own in the bucket. The endpoint and the credentials are explicit, so nothing looks elsewhere. */
export function newLocation({ endpoint }, path = "db") {
  return {
    target: `s3://${BUCKET}/${paths++}/${path}`,
    s3: { endpoint, region: REGION, credentials: CREDENTIALS },
  };
}
