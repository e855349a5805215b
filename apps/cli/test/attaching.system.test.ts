import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { open } from "@cairnkv/db";
import { expect, it } from "vitest";
import { cairn, freshPath, serve, start } from "./processes.js";

async function printed(args, options?) {
  const { code, stdout, stderr } = await cairn(args, options);
  expect(code, stderr).toBe(0);
  return stdout;
}

it("commands work on a directory that an application has open, and it can open one that a shell has", async () => {
  const [directory, copy, restored] = [freshPath(), freshPath("backup"), freshPath()];
  const at = ["--db", directory];
  const shell = start(["shell", ...at]);
  shell.child.stdin.write("PUT first 1\nGET first\n");
  await shell.shows("stdout", /1\n/);
  await using db = await open(directory);
  shell.child.stdin.end();
  expect((await shell.ended).code).toBe(0);
  await db.put("app", "2");

  const watch = start(["watch", "--limit", "1", ...at]);
  await watch.shows("stderr", /Watching/);
  await printed(["put", "cli", "3", ...at]);
  expect((await watch.ended).stdout).toMatch(/put\tcli\t3/);
  const [status, , inside, token] = await Promise.all([
    printed(["status", "--json", ...at]),
    printed(["backup", copy, ...at]),
    cairn(["backup", join(directory, "inside"), ...at]),
    cairn(["token", "list", ...at]),
  ]);
  expect(JSON.parse(status)).toMatchObject({ ownerPid: process.pid, keyCount: 3 });
  expect([inside.code === 0, inside.stderr]).toEqual([false, expect.stringContaining("inside")]);
  expect([token.code, token.stderr]).toEqual([1, expect.stringContaining(`process ${process.pid}`)]);
  await printed(["restore", copy, restored]);
  expect(await printed(["scan", "--db", restored])).toBe(await printed(["scan", ...at]));
});

it("a backup from an application arrives whole, though it is far larger than a socket's buffer", async () => {
  const [directory, copy, restored] = [freshPath(), freshPath("backup"), freshPath()];
  const value = randomBytes(5 * 2 ** 20);
  await using db = await open(directory);
  await db.put("large", value);
  await printed(["backup", copy, "--db", directory]);
  await printed(["restore", copy, restored]);
  await using again = await open(restored);
  expect((await again.get("large")).equals(value)).toBe(true);
});

it("an application attaches to a served directory, and takes it over when the server stops", async () => {
  const server = await serve();
  await using db = await open(server.directory);
  await db.put("app", "1");
  expect(await printed(["get", "app", "--db", server.target])).toBe(
    await printed(["get", "app", "--db", server.directory]),
  );
  await using remote = await open(server.target, { history: 3 });
  await remote.increment("app");
  await remote.close();
  expect((await server.stop()).code).toBe(0);
  expect((await db.increment("app")).value).toBe(3);
});

it("a server with tokens asks for one at its directory too", async () => {
  const directory = freshPath();
  const create = async (...flags) => (await printed(["token", "create", ...flags, "--db", directory])).trim();
  const [admin, reader] = [await create("--role", "admin"), await create("--role", "read")];
  await serve(directory, ["--auth"]);
  await expect(open(directory)).rejects.toMatchObject({ code: "UNAUTHENTICATED" });
  await using db = await open(directory, { token: reader });
  expect(await db.get("k")).toBeUndefined();
  await expect(db.put("k", "v")).rejects.toMatchObject({ code: "FORBIDDEN" });
  const backUp = (token) =>
    cairn(["backup", freshPath("backup"), "--db", directory], { env: { CAIRN_TOKEN: token } });
  const [refused, taken] = await Promise.all([reader, admin].map(backUp));
  expect([refused.code, refused.stderr, taken.code]).toEqual([
    1,
    expect.stringContaining("needs the role admin"),
    0,
  ]);
});
