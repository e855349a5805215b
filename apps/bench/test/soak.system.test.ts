import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { describe, expect, onTestFinished, test } from "vitest";

const script = fileURLToPath(new URL("../dist/soak.js", import.meta.url));
const PATIENCE = { timeout: 100_000 };

async function start(duration) {
  const root = await mkdtemp(join(tmpdir(), "cairn-soak-test-"));
  const child = spawn(process.execPath, [script, "--duration", duration], {
    env: { ...process.env, TMPDIR: root },
  });
  const ended = once(child, "close").then(([code]) => code);
  onTestFinished(async () => {
    child.kill();
    await ended;
    await rm(root, { recursive: true });
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  return {
    root,
    child,
    ended,
    output: () => output,
    underWay: () => expect.poll(() => output, PATIENCE).toContain("is the primary"),
    /** Each has its directory among its arguments. */
    async nodes() {
      const { stdout } = await promisify(execFile)("ps", ["-A", "-ww", "-o", "pid=,args="]);
      return stdout.split("\n").filter((line) => line.includes(root));
    },
  };
}

test("a duration needs its unit", async () => {
  const run = await start("15");
  expect(await run.ended).toBe(2);
  expect(run.output()).toContain('--duration must be from 1s to 24h, such as 15m, but is "15".');
});

describe.runIf(process.platform === "linux")("a short soak", { timeout: 360_000 }, () => {
  test("applies every load, loses nothing and leaves nothing behind", async () => {
    const run = await start("5s");
    expect(await run.ended, run.output()).toBe(0);
    expect(run.output().match(/^(ok|skipped|FAILED) .*/gm)).toEqual([
      "skipped Memory, descriptors and disk level off: that takes a run of 15 minutes",
      "ok      Well-behaved clients were served throughout",
      "ok      Each ill-behaved load was applied",
      "ok      Every acknowledged write is on every node",
    ]);
    expect(await run.nodes()).toEqual([]);
    expect(await readdir(run.root)).toEqual([]);
  });

  test("fails when a node dies", async () => {
    const run = await start("1h");
    await run.underWay();
    process.kill(Number.parseInt((await run.nodes())[0], 10), "SIGKILL");
    expect(await run.ended).toBe(1);
    expect(run.output()).toMatch(/FAILED {2}n\d ended \(SIGKILL\)/);
    expect(await run.nodes()).toEqual([]);
  });

  test("takes its nodes with it when it is killed", async () => {
    const run = await start("1h");
    await run.underWay();
    expect(await run.nodes()).toHaveLength(3);
    run.child.kill("SIGKILL");
    await expect.poll(run.nodes, PATIENCE).toEqual([]);
  });
});
