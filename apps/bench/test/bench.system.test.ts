import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, readdir, readFile, rm, stat, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { afterEach, beforeEach, expect, test } from "vitest";
import { builtRelease } from "../../../scripts/release.mjs";
import { SUITES } from "../src/suites/index.js";

const main = fileURLToPath(new URL("../dist/main.js", import.meta.url));
let root: string;

beforeEach(async () => {
  root = await mkdtemp(join(tmpdir(), "cairn-bench-test-"));
});
afterEach(() => rm(root, { recursive: true }));

const tiny = (args) => [main, "--tiny", "--out", root, "--keep", join(root, "work"), ...args];
const results = async () => JSON.parse(await readFile(join(root, "results.json"), "utf8"));

async function bench(args, env = process.env) {
  const { stdout } = await promisify(execFile)(process.execPath, tiny(args), { env }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return { stdout, report: await results() };
}

/** Cairn's servers and etcd's have their directory among their arguments. */
async function serversLeft() {
  const { stdout } = await promisify(execFile)("ps", ["-A", "-ww", "-o", "args="]);
  return stdout.split("\n").filter((line) => line.includes(root));
}

test("a tiny run gives a figure for each row and each contender that is installed", async () => {
  const { stdout, report } = await bench([]);
  const rows = SUITES.flatMap((suite) => suite.rows);
  expect(report.rows.map((row) => row.id)).toEqual(rows.map((row) => row.id));

  for (const [at, { id, contenders, targets }] of rows.entries()) {
    const { figures, skipped, verdicts, unit } = report.rows[at];
    expect(["better-sqlite3", "classic-level", "lmdb", "valkey", "etcd"]).toEqual(
      expect.arrayContaining(Object.keys(skipped)),
    );
    const present = contenders.filter((name) => !(name in skipped));
    expect(figures.map((figure) => figure.contender)).toEqual(present);
    for (const { value } of figures) expect(value, id).toBeGreaterThan(unit === "count" ? -1 : 0);
    expect(verdicts.map((verdict) => verdict.outcome !== "not measured")).toEqual(
      targets.map(({ against = [] }) => against.every((name) => present.includes(name))),
    );
    expect(stdout).toContain(`\n${id}: `);
  }
  for (const { id, figures } of report.rows.filter((row) => row.id.startsWith("growth-"))) {
    const [larger, smaller] = figures.map((figure) => figure.size);
    expect(smaller, id).toBe(id === "growth-reverse" ? larger : Math.ceil(larger / 10));
    for (const { stallMs } of figures) expect(stallMs, id).toBeGreaterThan(0);
  }
  expect(stdout).toContain(`node ${process.versions.node}`);
  expect(stdout).not.toMatch(/NaN|undefined/);
  expect(await readFile(join(root, "results.svg"), "utf8")).toMatch(/^<svg.*HTTP GET.*<\/svg>/s);
  expect(await readdir(join(root, "work"))).toEqual(["preloaded"]);
  expect(await serversLeft()).toEqual([]);
}, 600_000);

/** An environment in which every process notes the builds of the store and of the client that it loads. */
async function notingLoads() {
  const [notes, hooks, preload] = ["loads.txt", "hooks.mjs", "preload.mjs"].map((name) => join(root, name));
  await writeFile(
    hooks,
    `import { appendFileSync } from "node:fs";
    export function load(url, context, next) {
      const [, build, name] = /^file:..(.*).packages.(store|client).dist.index.js$/.exec(url) ?? [];
      if (build) appendFileSync(${JSON.stringify(notes)}, JSON.stringify({ build, name, pid: process.pid }) + "\\n");
      return next(url, context);
    }`,
  );
  await writeFile(preload, `(await import("node:module")).register("./hooks.mjs", import.meta.url);`);
  const loads = async () =>
    (await readFile(notes, "utf8"))
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
  return { env: { ...process.env, NODE_OPTIONS: `--import=${preload}` }, loads };
}

test("the last release runs beside this checkout, in as many processes", async () => {
  const [release, { env, loads }] = [await builtRelease(), await notingLoads()];
  const rows = ["put", "client-put", "cluster-put", "import"];
  const { stdout, report } = await bench(["--release", "--contenders", "cairn", "--only", rows.join()], env);
  expect(report.rows.map((row) => row.id)).toEqual(rows);
  for (const { id, figures, change } of report.rows) {
    const [present, released] = figures;
    expect(figures.map((figure) => figure.contender)).toEqual(["cairn", "release"]);
    expect(change).toEqual({ present: present.value, released: released.value, outcome: "too few runs" });
    expect(stdout).toMatch(new RegExp(`Beside the release:.*\\n  ${id} +too few runs [^\\n]+×\\n`, "s"));
  }

  const all = await loads();
  const processesOf = (notes) => new Set(notes.map((note) => note.pid)).size;
  const ofRelease = processesOf(all.filter((note) => note.build === release));
  // The one more is the benchmark's own, which asks each cluster for its primary.
  expect(processesOf(all.filter((note) => note.build !== release))).toBe(ofRelease + 1);
  expect(processesOf(all)).toBe(2 * ofRelease + 1);
}, 600_000);

test("growth rows show the release's ratio and stalls beside ours", async () => {
  const { stdout, report } = await bench(["--release", "--only", "growth-watches-server,growth-backup"]);
  for (const { figures, verdicts } of report.rows) {
    expect(figures.map((figure) => figure.contender)).toEqual([
      "cairn/10x",
      "release/10x",
      "cairn/1x",
      "release/1x",
    ]);
    const [, larger, , smaller] = figures;
    const released = [larger.value / smaller.value, larger.stallMs, larger.serverStallMs];
    expect(verdicts.map((verdict) => verdict.released)).toEqual(released.filter(Boolean));
  }
  expect(stdout).toMatch(/target server's stall under 50 ms; the release: [\d.,]+ ms/);
}, 600_000);

test("a release that takes too long is stopped, and the run goes on without it", async () => {
  // No process starts in this time.
  const args = ["--release", "--give-up", "10ms", "--only", "growth-queue,growth-http-versions"];
  const { report } = await bench(args);
  expect(report.rows).toHaveLength(2);
  for (const { figures, skipped } of report.rows) {
    expect(figures.map((figure) => figure.contender)).toEqual(["cairn/10x", "cairn/1x"]);
    expect(skipped).toEqual({ "release/10x": "stopped after 0.01 s", "release/1x": "stopped after 0.01 s" });
  }
  expect(await serversLeft()).toEqual([]);
}, 600_000);

test("a missing server is skipped, with how to install it", async () => {
  const args = ["--only", "client-put", "--contenders", "valkey,etcd"];
  const { stdout, report } = await bench(args, { ...process.env, PATH: root });
  expect(stdout).toMatch(/valkey skipped: .*apt install redis-server/);
  expect(stdout).toMatch(/etcd skipped: .*apt install etcd-server/);
  expect(report.rows[0].verdicts.map((verdict) => verdict.outcome)).toEqual(["not measured", "not measured"]);
});

test("a profiled run keeps its data set, untouched by its writes, for the next", async () => {
  await bench(["--only", "put", "--contenders", "cairn", "--profile", join(root, "profiles")]);
  // The load has a main thread and one that compacts.
  const top = await readFile(join(root, "profiles", "top.txt"), "utf8");
  expect(top.match(/load-1500x100-cairn.*busy for \d+ ms/g)).toHaveLength(2);
  const kept = join(root, "work", "preloaded", "cairn-1500x100");
  const before = await stat(kept);
  // The scan fails unless it finds exactly the preloaded keys.
  await bench(["--only", "scan", "--contenders", "cairn"]);
  expect(await stat(kept)).toMatchObject({ ino: before.ino, mtimeMs: before.mtimeMs });
});

test("SIGTERM ends the servers, removes their data and keeps the finished rows", async () => {
  const args = ["--only", "client-get,client-put-1", "--contenders", "cairn", "--window", "1s"];
  const child = spawn(process.execPath, tiny(args), { stdio: ["ignore", "pipe", "inherit"] });
  let printed = "";
  child.stdout.on("data", (text) => {
    printed += text;
    if (printed.includes("client-get: ") && !child.killed) child.kill("SIGTERM");
  });
  expect(await once(child, "close")).toEqual([143, null]);
  expect((await results()).rows[0].id).toBe("client-get");
  expect(await readdir(join(root, "work"))).toEqual([]);
  expect(await serversLeft()).toEqual([]);
});
