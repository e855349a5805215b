import { mkdirSync, readdirSync, renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LOCK_IS_A_FILE, POSIX } from "../../../test/systems/system.js";
import { openWal, realDisk } from "../src/index.js";
import { codeOf } from "./support/logs.js";
import { useProcesses } from "./support/processes.js";

const { start, scratch } = useProcesses();

async function contender(directory) {
  const started = start("lock", directory);
  expect(await started.next()).toBe("ready");
  const attempt = () => {
    started.child.stdin.write("\n");
    return started.next();
  };
  return { ...started, attempt };
}

async function owner(directory) {
  const started = await contender(directory);
  expect(await started.attempt()).toBe("held");
  return started;
}

test("a live owner is named, and a killed one needs no clean-up", async () => {
  const directory = scratch();
  const { child, kill } = await owner(directory);
  await expect(openWal(directory)).rejects.toMatchObject({
    code: "LOCKED",
    message: expect.stringContaining(`process ${child.pid}`),
  });
  await kill();
  await (await openWal(directory)).close();
  expect(readdirSync(directory).sort()).toEqual(["0000000000000001.wal", "METADATA"]);
});

test.runIf(LOCK_IS_A_FILE)("a dead owner with this very process id is still dead", async () => {
  const directory = scratch();
  const { child, kill } = await owner(directory);
  await kill();
  for (const name of readdirSync(directory)) {
    renameSync(join(directory, name), join(directory, name.replace(`-${child.pid}-`, `-${process.pid}-`)));
  }
  await (await realDisk.lock(directory)).release();
  expect(readdirSync(directory)).toEqual([]);
});

test.runIf(POSIX)("a paused owner keeps the lock, also once its backlog has filled", async () => {
  const directory = scratch();
  const { child } = await owner(directory);
  child.kill("SIGSTOP");
  for (let attempt = 0; attempt < 600; attempt++)
    expect(await codeOf(realDisk.lock(directory))).toBe("LOCKED");
  child.kill("SIGCONT");
  expect(await codeOf(realDisk.lock(directory))).toBe("LOCKED");
});

test("racing processes have exactly one winner, each time the last one is killed", async () => {
  const directory = scratch();
  const racers = await Promise.all(Array.from({ length: 5 }, () => contender(directory)));
  while (racers.length > 1) {
    const results = await Promise.all(racers.map((racer) => racer.attempt()));
    expect(results.toSorted()).toEqual([...Array(racers.length - 1).fill("LOCKED"), "held"]);
    await racers.splice(results.indexOf("held"), 1)[0].kill();
  }
});

test("racing openers in one process have exactly one winner", async () => {
  const directory = scratch();
  for (let round = 0; round < 10; round++) {
    const results = await Promise.allSettled(Array.from({ length: 8 }, () => realDisk.lock(directory)));
    const outcomes = results.map((result) => result.reason?.code ?? "held");
    expect(outcomes.toSorted()).toEqual([...Array(7).fill("LOCKED"), "held"]);
    await results[outcomes.indexOf("held")].value.release();
    expect(readdirSync(directory)).toEqual([]);
  }
});

test("paths too long for a socket's address are locked, each by itself", async () => {
  const parent = join(scratch(), "p".repeat(150));
  const [first, second] = [join(parent, "1"), join(parent, "2")];
  for (const directory of [first, second]) mkdirSync(directory, { recursive: true });
  const { kill } = await owner(first);
  expect(await codeOf(realDisk.lock(first))).toBe("LOCKED");
  await (await realDisk.lock(second)).release();
  await kill();
  await (await realDisk.lock(first)).release();
  expect(readdirSync(parent, { recursive: true }).sort()).toEqual(["1", "2"]);
});
