import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { get } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";

const CAIRN = fileURLToPath(new URL("../dist/cairn.js", import.meta.url));
const VALUE = Buffer.alloc(8 * 1024 * 1024, "v");
/** Their answers come to more than the heap. */
const READERS = 16;

test.each(["/key/k", "/key/k/history", "/keys?values=true", "/watch?initial=true"])(
  "a node with a small heap outlives readers of %s that stop reading",
  async (path) => {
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
    const node = spawn(process.execPath, ["--max-old-space-size=96", CAIRN, ...serve], {
      stdio: ["pipe", "pipe", "ignore"],
    });
    const ended = once(node, "close");
    onTestFinished(async () => {
      node.kill("SIGKILL");
      await ended;
      await rm(directory, { recursive: true });
    });
    const url = `http://${JSON.parse(String(await once(node.stdout, "data"))).http}`;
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
