import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { get } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { connect } from "@cairnkv/client";
import { expect, onTestFinished, test } from "vitest";

const CAIRN = fileURLToPath(new URL("../dist/cairn.js", import.meta.url));
const VALUE = Buffer.alloc(8 * 1024 * 1024, "v");
/** Their answers come to more than the heap. */
const READERS = 16;

async function serveOnSmallHeap(...flags: string[]) {
  const directory = await mkdtemp(join(tmpdir(), "cairn-heap-"));
  const serve = [
    "serve",
    directory,
    "--json",
    "--with-parent",
    "--grpc",
    "127.0.0.1:0",
    "--http",
    "127.0.0.1:0",
  ];
  const node = spawn(process.execPath, ["--max-old-space-size=96", CAIRN, ...serve, ...flags], {
    stdio: ["pipe", "pipe", "ignore"],
  });
  const ended = once(node, "close");
  onTestFinished(async () => {
    node.kill("SIGKILL");
    await ended;
    await rm(directory, { recursive: true });
  });
  const { http, grpc } = JSON.parse(String(await once(node.stdout, "data")));
  const db = await connect(grpc, { requestTimeoutMs: 60_000 });
  onTestFinished(() => db.close());
  return { url: `http://${http}`, db };
}

test.each(["/key/k", "/key/k/history", "/keys?values=true", "/watch?initial=true"])(
  "a node with a small heap outlives readers of %s that stop reading",
  async (path) => {
    const { url } = await serveOnSmallHeap();
    expect((await fetch(`${url}/key/k/raw`, { method: "PUT", body: VALUE })).status).toBe(200);

    for (let count = 0; count < READERS; count++) {
      const [response] = await once(get(url + path, { agent: false }), "response");
      expect(response.statusCode).toBe(200);
      // A watch opens with a comment, before it has come to the value.
      await new Promise((resolve, reject) => {
        response
          .on("error", reject)
          .on("data", (chunk) => chunk.includes("vvv") && resolve(response.pause()));
      });
    }
    expect((await fetch(`${url}/healthz`)).status).toBe(200);
  },
);

test("a node with a small heap sends a value whose JSON is larger than that heap", async () => {
  const { url, db } = await serveOnSmallHeap();
  // Each escape has six characters, and the euro sign makes a string take two bytes for each.
  const value = `${"\x01".repeat(9 * 1024 * 1024)}€`;
  await db.put("k", value);
  const ids = "client_id=a&request_id=1";
  for (const [path, valueIn] of [
    [`/key/k?${ids}`, (body) => body.value],
    [`/request_status?${ids}`, (body) => body.result.value],
    ["/key/k/history", (body) => body.history[0].value],
    ["/keys?values=true", (body) => body.keys[0].value],
  ]) {
    expect(valueIn(await (await fetch(url + path)).json()) === value, path).toBe(true);
  }
  let bytes = 0;
  for await (const chunk of (await fetch(`${url}/watch?initial=true`)).body) {
    bytes += chunk.length;
    if (bytes > 6 * (value.length - 1)) break;
  }
  expect(bytes).toBeGreaterThan(6 * (value.length - 1));
});

test("a node with a small heap answers several of the largest getMany at once", async () => {
  const { db } = await serveOnSmallHeap();
  await db.put("k", "v");
  const keys = Array(100_000).fill("k");
  const answers = await Promise.all(Array.from({ length: 6 }, () => db.getMany(keys)));
  expect(answers.map((values) => values.filter(Boolean).length)).toEqual(Array(6).fill(keys.length));
});

test("a node with a small heap sends a history of 600,000 versions through every door", async () => {
  const { url, db } = await serveOnSmallHeap("--history", "all");
  const count = 600_000;
  for (let written = 0; written < count; written += 10_000) {
    await Promise.all(Array.from({ length: 10_000 }, () => db.put("k", "v", { sync: false })));
  }
  const isEvery = (versions) =>
    versions.length === count && versions.every((version, index) => version === index + 1);
  const listed = await (await fetch(`${url}/key/k/versions`)).json();
  expect([isEvery(listed.versions), listed.latest_version]).toEqual([true, count]);
  const { versions, history } = await (await fetch(`${url}/key/k/history`)).json();
  expect([isEvery(versions), isEvery(history.map(({ version }) => version))]).toEqual([true, true]);
  expect(isEvery((await db.history("k")).map(({ version }) => version))).toBe(true);
});
