/** An application under `node:cluster`, and then one that Vite reloads. Neither knows which process owns the data. */
import assert from "node:assert/strict";
import cluster from "node:cluster";
import { once } from "node:events";
import { writeFile } from "node:fs/promises";
import { createServer } from "node:http";
import { type Database, open } from "@cairnkv/db";

const REQUESTS = 40;

if (cluster.isWorker) {
  const db = await open("./data");
  createServer(async (_request, response) =>
    response.end(String((await db.increment("visits")).value)),
  ).listen(0, "127.0.0.1");
} else {
  await underCluster();
  await underVite();
}

async function underCluster(): Promise<void> {
  const first = cluster.fork();
  const [{ port }] = await once(first, "listening");
  const others = [cluster.fork(), cluster.fork()];
  await Promise.all(others.map((worker) => once(worker, "listening")));
  const visit = async (): Promise<number> =>
    Number(await (await fetch(`http://127.0.0.1:${port}`, { headers: { connection: "close" } })).text());
  const visits = (): Promise<number[]> => Promise.all(Array.from({ length: REQUESTS }, visit));

  const counts = await visits();
  const gone = Promise.all([once(first, "exit"), once(first, "disconnect")]);
  first.process.kill("SIGKILL");
  await gone;
  counts.push(...(await visits()));
  assert.deepEqual(
    counts.sort((a, b) => a - b),
    Array.from({ length: 2 * REQUESTS }, (_, at) => at + 1),
  );
  await Promise.all(others.map((worker) => once(worker.disconnect(), "exit")));
}

async function underVite(): Promise<void> {
  const save = (name: string): Promise<void> =>
    writeFile(
      "app.js",
      `import { open } from "@cairnkv/db";
       export const db = await open("./data");
       export const visit = async () => "${name} " + (await db.increment("visits")).value;`,
    );
  await save("before");
  const vite = await (await import("vite")).createServer({
    appType: "custom",
    logLevel: "error",
    server: { middlewareMode: true, ws: false, watch: { ignored: ["**/data/**"] } },
    // As a bundler does, so that each reload also runs a new copy of the package.
    ssr: { noExternal: ["@cairnkv/db"] },
  });
  const load = async (): Promise<{ db: Database; visit(): Promise<string> }> => {
    const { db, visit } = await vite.ssrLoadModule("/app.js");
    return { db, visit };
  };
  const before = await load();
  assert.equal(await before.visit(), `before ${2 * REQUESTS + 1}`);

  // The watcher may not have started yet, so the file is saved until it is noticed.
  let after = before;
  while (after.db === before.db) {
    await save("after");
    await new Promise((resolve) => setTimeout(resolve, 200));
    after = await load();
  }
  assert.equal(await after.visit(), `after ${2 * REQUESTS + 2}`);
  await before.db.close();
  assert.equal(await after.visit(), `after ${2 * REQUESTS + 3}`);
  await vite.close();
}
