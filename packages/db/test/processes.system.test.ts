/** Real processes and threads on one directory. They load the build, as users do. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { Worker } from "node:worker_threads";
import { open } from "@cairnkv/db";
import { isShared } from "@cairnkv/db/internal";
import { expect, it, onTestFinished, vi } from "vitest";
import { failureOf, newDirectory } from "./support.js";

const ENTRY = new URL("../dist/index.js", import.meta.url).href;
const PATIENT = { connectTimeoutMs: 60_000, requestTimeoutMs: 60_000 };
const eventually = (check) => vi.waitFor(check, { timeout: 100_000, interval: 10 });

const programOf = (directory, body) =>
  `const { open } = await import("${ENTRY}"); const db = await open(${JSON.stringify(directory)}, ${JSON.stringify(PATIENT)}); ${body}`;

/** Runs `body` with `db` open. `lines` fills with what it prints. */
function start(directory, body) {
  const child = spawn(process.execPath, ["--input-type=module", "-e", programOf(directory, body)], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  const lines = [];
  createInterface(child.stdout).on("line", (line) => lines.push(line));
  const ended = once(child, "close").then(([code, signal]) => signal ?? code);
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await ended;
  });
  return { child, lines, ended, said: (line) => eventually(() => expect(lines).toContain(line)) };
}

/** Stays until its input ends, and closes nothing. */
const IDLING = 'console.log("open"); for await (const _ of process.stdin);';

/** Under Windows's rules, the id is in a file and not in the lock's name. */
const ownersOf = (directory) =>
  readdirSync(directory)
    .flatMap((name) =>
      name === "LOCK-owner"
        ? readFileSync(join(directory, name), "utf8")
        : (/^LOCK-(\d+)-.*\.held$/.exec(name)?.[1] ?? []),
    )
    .map(Number);

it("four processes count exactly, and watch with no gap, while each owner in turn is killed", async () => {
  const directory = newDirectory();
  // Each has a counter of its own, which shows a lost, doubled or reordered write, and all move one more in transactions.
  const body = `
    const own = "own:" + process.pid;
    let [isWanted, sent, moved, watched] = [true, 0, 0, 0];
    process.stdin.on("end", () => (isWanted = false)).resume();
    const fail = (what) => { console.error("wrong " + what); process.exit(1); };
    const watch = db.watch({ key: "all", afterRevision: 0 });
    const watching = (async () => { for await (const { value } of watch) if (Number(value) !== ++watched) fail("watch " + value); })();
    const add = async () => { const wanted = ++sent; if ((await db.increment(own)).value !== wanted) fail("increment " + wanted); };
    const move = async () => { await db.transaction(async (tx) => { await tx.increment("all"); await tx.increment("moved:" + process.pid); }); moved++; };
    const lane = async (step) => { while (isWanted) await step(); };
    const reporting = setInterval(() => console.log(JSON.stringify({ sent, moved, watched })), 20);
    await Promise.all([move, ...Array(8).fill(add)].map(lane));
    clearInterval(reporting);
    const all = Number(await db.get("all"));
    while (watched < all) await new Promise((next) => setTimeout(next, 5));
    await watch.close(); await watching;
    console.log(JSON.stringify({ sent, moved, watched }));`;
  const running = Array.from({ length: 4 }, () => start(directory, body));
  const reportOf = ({ lines }) => JSON.parse(lines.at(-1) ?? '{"sent":0,"moved":0}');
  const allGoOn = async () => {
    const before = running.map(reportOf);
    const exitCodes = () => running.flatMap(({ child }) => child.exitCode ?? []);
    await eventually(() => {
      if (exitCodes().length > 0) return;
      for (const [at, each] of running.entries())
        expect(reportOf(each).moved).toBeGreaterThan(before[at].moved + 2);
    });
    expect(exitCodes(), "a process saw a wrong count, or a call failed").toEqual([]);
  };
  const killed = [];
  for (let kills = 0; kills < 5; kills++) {
    await allGoOn();
    const at = running.findIndex(({ child }) => ownersOf(directory).includes(child.pid));
    running[at].child.kill("SIGKILL");
    expect(await running[at].ended).toBe("SIGKILL");
    killed.push(...running.splice(at, 1, start(directory, body)));
  }
  await allGoOn();
  for (const { child } of running) child.stdin.end();
  expect(await Promise.all(running.map(({ ended }) => ended))).toEqual([0, 0, 0, 0]);

  await using db = await open(directory);
  const numberAt = async (key) => Number(await db.get(key));
  for (const each of running) {
    const { sent, moved } = reportOf(each);
    expect([await numberAt(`own:${each.child.pid}`), await numberAt(`moved:${each.child.pid}`)]).toEqual([
      sent,
      moved,
    ]);
  }
  for (const each of killed)
    expect(await numberAt(`moved:${each.child.pid}`)).toBeGreaterThanOrEqual(reportOf(each).moved);
  const moves = await db.scan({ prefix: "moved:" }).toArray();
  expect(await numberAt("all")).toBe(moves.reduce((sum, { value }) => sum + Number(value), 0));
});

it("a guest with nothing pending exits, and so does an owner whose guest watches and writes", async () => {
  const directory = newDirectory();
  const owner = start(directory, IDLING);
  await owner.said("open");
  expect(await start(directory, 'await db.put("k", "1");').ended).toBe(0);

  await using db = await open(directory, PATIENT);
  const change = db.watch({ key: "end" }).next();
  let [isOwnerThere, count] = [true, 0];
  void owner.ended.then(() => {
    isOwnerThere = false;
  });
  owner.child.stdin.end();
  while (isOwnerThere) expect((await db.increment("n")).value).toBe(++count);
  expect(await owner.ended).toBe(0);
  await db.put("end", "");
  expect([`${(await change).value.key}`, ownersOf(directory)]).toEqual(["end", [process.pid]]);
});

it("an owner that finds more to do as it is about to exit serves its guests again", async () => {
  const directory = newDirectory();
  const owner = start(
    directory,
    `${IDLING} process.once("beforeExit", async () => {
      await db.put("late", "1");
      for await (const _ of db.watch({ key: "answer", afterRevision: 0 })) break;
    });`,
  );
  await owner.said("open");
  await using db = await open(directory, PATIENT);
  const late = db.watch({ key: "late", afterRevision: 0 }).next();
  owner.child.stdin.end();
  await late;
  expect(ownersOf(directory)).toEqual([owner.child.pid]);
  await db.put("answer", "");
  expect(await owner.ended).toBe(0);
});

it.skipIf(process.platform === "win32")(
  "a paused owner is never replaced, and the others time out, naming it",
  async () => {
    const directory = newDirectory();
    const owner = start(directory, IDLING);
    await owner.said("open");
    await using db = await open(directory, { ...PATIENT, requestTimeoutMs: 1500 });
    owner.child.kill("SIGSTOP");
    await eventually(async () => expect((await failureOf(db.get("k"))).code).toBe("TIMEOUT"));
    const naming = { code: "TIMEOUT", message: expect.stringContaining(`process ${owner.child.pid}`) };
    const failures = await Promise.all(
      [db.get("k"), open(directory, { connectTimeoutMs: 300 })].map(failureOf),
    );
    expect(failures).toMatchObject([naming, naming]);
    expect(await isShared(directory)).toBe(true);
    expect(ownersOf(directory)).toEqual([owner.child.pid]);
    owner.child.kill("SIGCONT");
    await eventually(() => db.put("k", "v"));
  },
);

it("a worker thread shares the database, as a guest or as an owner that is terminated", async () => {
  const directory = newDirectory();
  const inThread = (body) =>
    new Worker(new URL(`data:text/javascript,${encodeURIComponent(programOf(directory, body))}`));
  const owner = inThread(
    'await db.increment("n"); (await import("node:worker_threads")).parentPort.postMessage(0); setInterval(() => {}, 1000);',
  );
  onTestFinished(() => owner.terminate());
  await once(owner, "message");
  await using db = await open(directory, PATIENT);
  expect((await db.increment("n")).value).toBe(2);
  await owner.terminate();
  expect((await db.increment("n")).value).toBe(3);
  expect(await once(inThread('await db.increment("n");'), "exit")).toEqual([0]);
  expect(`${await db.get("n")}`).toBe("4");
});

it("neither an owner nor a guest loads gRPC or fastify, or listens on a port", async () => {
  const directory = newDirectory();
  const body = `
    const guest = await open(${JSON.stringify(directory)});
    await guest.put("k", "v");
    const loaded = Object.keys((await import("node:module")).createRequire("${ENTRY}").cache).concat(process.moduleLoadList);
    const sockets = process.report.getReport().libuv.filter(({ type }) => type === "tcp");
    console.log(JSON.stringify([loaded.filter((name) => /grpc|fastify|http2/.test(name)), sockets]));`;
  const app = start(directory, body);
  expect([await app.ended, app.lines]).toEqual([0, ["[[],[]]"]]);
});
