import { expect, test } from "vitest";
import { cairn, FREE_PORTS, freshPath, jsonLines, serve, start } from "./processes.js";

const TOKEN = /cairn_[\da-f]{16}_[\da-f]{64}/;

const as = (token: string, target: string) => ({ env: { CAIRN_TOKEN: token, CAIRN_DB: target } });

test.concurrent("the first token is printed once, on stdout alone, and makes the others", async () => {
  const directory = freshPath();
  const first = start(["serve", directory, ...FREE_PORTS, "--auth"]);
  const [, token] = await first.shows("stdout", /export CAIRN_TOKEN=(\S+)\n/);
  expect((await first.stop()).stderr).not.toMatch(TOKEN);
  const node = await serve(directory, ["--log-level", "trace"], { env: { CAIRN_AUTH: "on" } });
  expect(node).toMatchObject({ auth: true });
  const admin = as(token, node.target);

  const [anonymous, made] = await Promise.all([
    cairn(["get", "k"], as("", node.target)),
    cairn(
      ["token", "create", "--role", "write", "--name", "shop", "--prefix", "shop:", "--ttl", "30d"],
      admin,
    ),
  ]);
  expect(anonymous).toMatchObject({ code: 1, stderr: expect.stringMatching(/needs a token.*CAIRN_TOKEN/) });
  expect(made.stdout).toMatch(new RegExp(`^${TOKEN.source}\n$`));
  const shop = as(made.stdout, node.target);
  const watch = start(["watch"], shop);
  await watch.shows("stderr", /Watching/);
  const [inside, outside, climbing, listed] = await Promise.all([
    cairn(["put", "shop:1", "v"], shop),
    cairn(["put", "other", "v"], shop),
    cairn(["token", "create", "--role", "admin"], shop),
    cairn(["token", "list", "--json"], admin),
  ]);
  expect([inside.code, outside.code, climbing.code]).toEqual([0, 1, 1]);
  expect(outside.stderr).toMatch(/limited to the prefix "shop:"/);
  const [, entry] = jsonLines(listed.stdout);
  expect(entry).toMatchObject({
    name: "shop",
    prefix: "shop:",
    expiresAt: entry.createdAt + 30 * 86_400_000,
  });

  await watch.shows("stdout", /shop:1/);
  expect((await cairn(["token", "revoke", "shop"], admin)).code).toBe(0);
  expect(await watch.ended).toMatchObject({ code: 1, stderr: expect.stringMatching(/revoked/) });
  const { stdout, stderr } = await node.stop();
  expect(stdout + stderr + listed.stdout).not.toMatch(TOKEN);
});

test.concurrent("tokens are made on a directory, and a replica passes their commands to its primary", async () => {
  const directory = freshPath();
  const token = (await cairn(["token", "create", "--role", "admin", "--name", "root", "--db", directory]))
    .stdout;
  const primary = await serve(directory, [
    "--auth",
    "--mode",
    "primary",
    "--replication-listen",
    ":0",
    "--max-watchers",
    "1",
  ]);
  expect(primary).not.toHaveProperty("token");
  const replica = await serve(freshPath(), ["--auth", "--mode", "replica", "--primary", primary.replication]);
  const admin = as(token, replica.target);
  const ended = await Promise.all([
    cairn(["token", "create", "--role", "read", "--name", "app"], admin),
    cairn(["status"], admin),
    cairn(["token", "create", "--role", "read", "--name", "root"], admin),
    cairn(["token", "create", "--role", "admin", "--prefix", "a"], admin),
    cairn(["token", "revoke", "nobody"], admin),
  ]);
  expect(ended.map(({ code }) => code)).toEqual([0, 0, 4, 2, 3]);
  const watch = () =>
    fetch(`http://${primary.http}/watch`, { headers: { authorization: `Bearer ${token.trim()}` } });
  expect([await watch(), await watch()].map(({ status }) => status)).toEqual([200, 429]);

  await Promise.all([primary.stop(), replica.stop()]);
  expect((await cairn(["token", "revoke", "root", "--db", directory])).code).toBe(0);
  expect((await cairn(["token", "list", "--db", directory])).stdout).toMatch(/^app\tread\t\t\S+\tnever\n$/);
});
