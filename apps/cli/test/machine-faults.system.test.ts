/** What the machine under a real process can do to it. */
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, rmSync } from "node:fs";
import { connect } from "node:net";
import { dirname } from "node:path";
import { connect as connectClient } from "@cairnkv/client";
import { open } from "@cairnkv/store";
import { expect, onTestFinished, test } from "vitest";
import { CAIRN, cairn, FREE_PORTS, freshPath, serve, startProgram, whenReady } from "./processes.js";

const status = async (node, path) => (await fetch(`http://${node.http}${path}`)).status;

test("a node whose directory is deleted is neither ready nor healthy, and says why", async () => {
  const node = await serve();
  expect(await status(node, "/readyz")).toBe(200);
  rmSync(node.directory, { recursive: true });
  expect([await status(node, "/readyz"), await status(node, "/healthz")]).toEqual([503, 503]);
  expect((await cairn(["put", "k", "v", "--db", node.target])).code).toBe(1);
  await node.shows("stderr", /Writes are stopped .* is no longer this process's/);
  expect((await node.stop()).code).toBe(0);
});

test("connections never take the descriptors that the store needs", async () => {
  const flags = [freshPath(), ...FREE_PORTS, "--json", "--segment-size", "1KiB"];
  const limited = ["-c", 'ulimit -n 128; exec "$@"', "sh", process.execPath, CAIRN, "serve", ...flags];
  const node = await whenReady(startProgram("sh", limited));
  await using db = await connectClient(node.grpc);
  await db.put("first", "v");

  const sockets = Array.from({ length: 200 }, (_, index) => {
    const [host, port] = (index % 2 === 0 ? node.http : node.grpc).split(":");
    return connect(Number(port), host).on("error", () => {});
  });
  onTestFinished(() => sockets.forEach((socket) => void socket.destroy()));
  await Promise.all(sockets.map((socket) => once(socket, "connect")));
  await node.shows("stderr", /Connections past \d+ are being cut/);
  for (let key = 0; key < 10; key++) await db.put(`${key}`, "v".repeat(2000));
  await db.compact();
  expect(await db.scan().count()).toBe(11);

  for (const socket of sockets) socket.destroy();
  await expect.poll(() => status(node, "/healthz"), { timeout: 60_000 }).toBe(200);
});

test("the commands that only read work on a directory that cannot be written", async () => {
  const directory = freshPath();
  await cairn(["put", "k", "v", "--db", directory]);
  chmodSync(dirname(directory), 0o755);
  execFileSync("chmod", ["-R", "a=rX", directory]);
  onTestFinished(() => void execFileSync("chmod", ["-R", "u+w", directory]));
  // Root may write anywhere, so the command runs without that right.
  const asUser = process.getuid() === 0 ? ["setpriv", "--bounding-set=-dac_override"] : ["env"];
  const run = (...args) =>
    startProgram(asUser[0], [...asUser.slice(1), process.execPath, CAIRN, ...args, "--db", directory]).ended;

  expect(await run("get", "k")).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^v\n?$/),
    stderr: "",
  });
  for (const command of ["scan", "export", "status"])
    expect(await run(command)).toMatchObject({ code: 0, stderr: "" });
  expect(await run("put", "k", "w")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("for reading only"),
  });
});

test("a time that is a year ahead is shown, and reset-time brings it back", async () => {
  const directory = freshPath();
  const ahead = await open(directory, { clock: { now: () => Date.now() + 365.1 * 86_400_000 } });
  await ahead.put("session", "v", { ttlMs: 3_600_000 });
  await ahead.close();

  const warning = expect.stringContaining("365 days ahead");
  expect(await cairn(["status", "--db", directory])).toMatchObject({ stdout: warning, stderr: warning });
  const node = await serve(directory);
  expect((await cairn(["status", "--db", node.target])).stdout).toEqual(warning);
  expect(await cairn(["reset-time", directory])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("stop it"),
  });
  await node.stop();

  expect((await cairn(["reset-time", "--db", directory])).stdout).toContain(
    "Moved the time back by 365 days",
  );
  expect((await cairn(["reset-time", directory])).stdout).toContain("nothing was changed");
  await using db = await open(directory);
  expect((await db.entry("session")).expiresAt - Date.now()).toBeLessThanOrEqual(3_600_000);
});
