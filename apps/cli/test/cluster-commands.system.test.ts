import { once } from "node:events";
import { existsSync } from "node:fs";
import { connect as dial } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { sparePort } from "../../../test/spare-port.js";
import { clientOf, newNode, primaryOf, startCluster, whole } from "./cluster-nodes.js";
import { cairn, FREE_PORTS, freshPath, serve, start } from "./processes.js";
import { until } from "./replicated-nodes.js";

const DEV = ["--grpc-port", "0", "--http-port", "0"];

async function json(...words: string[]) {
  const { code, stdout, stderr } = await cairn([...words, "--json"]);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

async function listens(address: string) {
  const socket = dial(Number(address.split(":")[1]), "127.0.0.1");
  return once(socket, "connect")
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

test("a node joins, takes over, and replaces another, with every command sent to a replica", async () => {
  const [first, second, third] = await startCluster();
  const db = await clientOf(first);
  await db.put("a", "1");
  const at = ["--db", second.process.target];
  const fourth = await newNode("n4", [
    "--join",
    third.process.replication,
    "--replication-listen",
    await sparePort(),
  ]);
  await whole([first, second, third, await fourth.start()]);

  expect(await json("cluster", "transfer", "n4", ...at)).toEqual({ previous: first.name, primary: "n4" });
  const removal = await cairn(["cluster", "remove", first.name, ...at]);
  expect(removal.stdout).toContain(`Removed ${first.name}. The cluster has 3 voters: `);
  const exit = { code: 1, stderr: expect.stringMatching(/"error":.*removed/) };
  expect(await first.process.ended).toMatchObject(exit);
  expect(await cairn(["serve", first.directory, "--id", first.name, ...first.flags, "--json"])).toMatchObject(
    exit,
  );
  expect(await db.put("a", "2")).toMatchObject({ version: 2 });

  await whole([second, third, fourth]);
  const { stdout } = await cairn(["status", ...at]);
  expect(stdout).toMatch(/^Cluster +term \d+, 3 of 3 voters healthy$/m);
  expect(stdout).toMatch(/^Member +Role +Health +Revision +Lag +Address +Replication$/m);
  expect(stdout).toMatch(new RegExp(`^n4 +primary +healthy +\\d+ +0 +${fourth.process.grpc} `, "m"));
  const { cluster } = (await json("status", ...at)).replication;
  expect(cluster.members.find(({ primary }) => primary)).toMatchObject({ name: "n4", voter: true });

  const unknown = await cairn(["cluster", "remove", "n9", ...at]);
  expect([unknown.code, unknown.stderr]).toEqual([2, expect.stringContaining('"n9"')]);
  expect(await json("cluster", "remove", "n4", ...at)).toMatchObject({
    warning: expect.stringContaining("2 voters"),
  });
  expect(await db.put("a", "3")).toMatchObject({ version: 3 });
});

test("a cluster that has lost its majority is promoted, and grows again", async () => {
  const [primary, second, last] = await startCluster();
  const db = await clientOf(last);
  await last.reaches((await db.put("a", "1")).revision);
  const at = ["--db", last.process.target];
  expect((await cairn(["cluster", "promote", ...at])).code).toBe(4);
  await Promise.all([primary.stop("SIGKILL"), second.stop("SIGKILL")]);
  const transfer = await cairn(["cluster", "transfer", ...at, "--timeout", "2s"]);
  expect([transfer.code, transfer.stderr]).toEqual([1, expect.stringContaining("majority")]);

  const { stdout, stderr } = await cairn(["cluster", "promote", ...at]);
  expect(stdout, stderr).toContain(`--join ${last.process.replication}`);
  expect(await until(() => db.put("a", "2", { ifVersion: 1 }))).toMatchObject({ version: 2 });
  const fresh = await newNode("n4", [
    "--join",
    last.process.replication,
    "--replication-listen",
    await sparePort(),
  ]);
  await whole([last, await fresh.start()]);
  expect(String(await fresh.db.get("a"))).toBe("2");
});

test("cluster dev runs three nodes, brings back a killed one, stops them all, and keeps its data", async () => {
  const directory = freshPath();
  const dev = start(["cluster", "dev", directory, ...DEV, "--json"]);
  const { db, nodes } = JSON.parse((await dev.shows("stdout", /^.*\n/))[0]);
  expect((await cairn(["put", "a", "1", "--db", db])).code).toBe(0);
  process.kill(nodes[0].pid, "SIGKILL");
  expect((await cairn(["get", "a", "--db", db])).stdout.trim()).toBe("1");
  await dev.shows("stderr", /n1 is back/);
  const listening = (addresses) => Promise.all(addresses.map(listens));
  const addresses = nodes.map(({ replication }) => replication);
  expect(await listening(addresses)).toEqual([true, true, true]);
  expect((await dev.stop("SIGINT")).code).toBe(0);
  expect(await listening(addresses)).toEqual([false, false, false]);

  const again = start(["cluster", "dev", directory, ...DEV]);
  const [, target] = await again.shows("stdout", /Connect to (\S+)\n/);
  expect((await cairn(["get", "a", "--db", target])).stdout.trim()).toBe("1");
  const second = await cairn(["cluster", "dev", directory, ...DEV]);
  expect([second.code, second.stderr]).toEqual([1, expect.stringMatching(/did not start.*in use/)]);
  await again.stop("SIGKILL");
  await until(async () => expect(await listening(addresses)).toEqual([false, false, false]));
});

test.each([
  [["--cluster", "n1=127.0.0.1:1"], "--cluster needs --id"],
  [["--cluster", "n1=127.0.0.1:1,n1=127.0.0.1:2", "--id", "n1"], 'the name "n1" twice'],
  [["--cluster", "n1=127.0.0.1:1", "--id", "n2"], 'The id "n2" is not in'],
  [["--cluster", "127.0.0.1:1", "--id", "n1"], "NAME=HOST:PORT"],
  [["--join", "127.0.0.1:1", "--id", "n1", "--mode", "replica"], "neither --mode nor --primary"],
  [["--join", "127.0.0.1:1", "--id", "n1", "--cluster", "n1=127.0.0.1:2"], "Give only one"],
])("serve %j is wrong usage, and makes no directory", async (flags, message) => {
  const directory = freshPath();
  const { code, stderr } = await cairn(["serve", directory, ...FREE_PORTS, ...flags]);
  expect([code, stderr, existsSync(directory)]).toEqual([2, expect.stringContaining(message), false]);
});

test("the commands refuse a target that is no cluster", async () => {
  const node = await serve();
  const standalone = await cairn(["cluster", "remove", "n1", "--db", node.target]);
  expect([standalone.code, standalone.stderr]).toEqual([
    4,
    expect.stringContaining("not started with --cluster"),
  ]);
  const directory = await cairn(["cluster", "transfer", "--db", freshPath()]);
  expect([directory.code, directory.stderr]).toEqual([2, expect.stringContaining("a running member")]);
});

test("commands pass over a listed member that has hung, and name one that they need", async () => {
  const nodes = await startCluster();
  const [hung, ...others] = nodes;
  const target = `cairn://${nodes.map(({ process }) => process.grpc).join()}`;
  await json("token", "create", "--role", "read", "--name", "leaked", "--db", target);
  process.kill(hung.process.pid, "SIGSTOP");
  onTestFinished(() => void process.kill(hung.process.pid, "SIGCONT"));
  const primary = await primaryOf(others);

  const [revoked, backup, status, flush] = await Promise.all([
    cairn(["token", "revoke", "leaked", "--db", target]),
    cairn(["backup", freshPath(), "--db", target]),
    cairn(["status", "--db", target]),
    cairn(["shell", target], { input: ".flush\n" }),
  ]);
  for (const { code, stderr } of [revoked, backup, status]) expect(code, stderr).toBe(0);
  expect(status.stdout).toMatch(new RegExp(`${hung.name} +voter +down +- +- `));
  expect(flush).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`Cannot reach ${hung.process.grpc}.`),
  });
  expect((await cairn(["token", "list", "--db", primary.process.target])).stdout).not.toContain("leaked");
});
