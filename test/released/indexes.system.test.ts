/** The first index takes a database to format 2, which the release must refuse. Until then it must not notice. */
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { whole } from "../../apps/cli/test/cluster-nodes.js";
import { cairn, FREE_PORTS, freshPath } from "../../apps/cli/test/processes.js";
import { NEW, RELEASED } from "./builds.js";
import { Member, startCluster } from "./members.js";

const [today, release] = [NEW, RELEASED].map((build) => build.load("packages/store"));
const BY_AGE = { on: ["age"] };

function filesOf(directory: string) {
  const files = readdirSync(directory, { recursive: true, withFileTypes: true }).filter((one) =>
    one.isFile(),
  );
  const paths = files.map(({ parentPath, name }) => join(parentPath, name));
  return Object.fromEntries(paths.map((path) => [path, readFileSync(path, "hex")]));
}

async function expectRefusedUntouched(directory: string, attempt: () => Promise<unknown>) {
  const before = filesOf(directory);
  await expect(attempt()).rejects.toMatchObject({ code: "UNSUPPORTED_FORMAT" });
  expect(filesOf(directory)).toEqual(before);
}

test("a member on the release holds back the first index, and every directory stays the release's", async () => {
  const nodes = await startCluster([NEW, NEW, RELEASED]);
  const old = nodes.find(({ build }) => build === RELEASED);
  if (nodes[0] === old) {
    const { code, stderr } = await cairn(["cluster", "transfer", nodes[1].name, "--db", old.process.target]);
    expect(code, stderr).toBe(0);
  }
  const [primary] = await whole(nodes);
  const users = primary.db.collection("user/");
  await users.put("ada", { age: 36 });

  await expect(users.index("age", BY_AGE)).rejects.toMatchObject({
    code: "UNSUPPORTED_FORMAT",
    message: expect.stringContaining(`Upgrade "${old.name}".`),
  });

  expect(await users.indexes()).toEqual([]);
  await users.put("kurt", { age: 71 });
  for (const { db } of nodes) expect(await db.collection("user/").get("kurt")).toEqual({ age: 71 });
  // A kill leaves the entries in the log, where the release must then read each.
  await Promise.all(nodes.map((node) => node.stop("SIGKILL")));
  for (const { directory, name } of nodes) {
    expect(await release.check(directory), name).toMatchObject({ sound: true, damage: [] });
  }
});

test("the release refuses an indexed directory and its backup, and changes no byte", async () => {
  const [directory, backup, target] = [freshPath(), freshPath(), freshPath()];
  const db = await today.open(directory);
  await db.collection("user/").put("ada", { age: 36 });
  await db.collection("user/").index("age", BY_AGE);
  await db.backup(backup);
  await db.close();

  await expectRefusedUntouched(directory, () => release.open(directory));
  await expectRefusedUntouched(directory, () => release.repair(directory, { force: true }));
  await expectRefusedUntouched(backup, () => release.restore(backup, target));
  expect(existsSync(target) ? filesOf(target) : {}).toEqual({});
});

test("it also refuses a directory whose first index is only in the log, as after a crash", async () => {
  const crashed = freshPath();
  await (await today.open(crashed)).close();
  const manifest = readFileSync(join(crashed, "MANIFEST"));
  const db = await today.open(crashed);
  await db.collection("user/").put("ada", { age: 36 });
  await db.collection("user/").index("age", BY_AGE);
  await db.close();
  // This undoes every flush since the first close.
  rmSync(join(crashed, "tables"), { recursive: true });
  mkdirSync(join(crashed, "tables"));
  writeFileSync(join(crashed, "MANIFEST"), manifest);

  await expectRefusedUntouched(crashed, () => release.open(crashed));
  await expectRefusedUntouched(crashed, () => release.check(crashed));
  await expectRefusedUntouched(crashed, () => release.repair(crashed, { force: true }));
  const recovered = await today.open(crashed);
  onTestFinished(() => recovered.close());
  expect(await (await recovered.collection("user/").index("age")).get(36)).toMatchObject({ key: "ada" });
});

test("every call about indexes that creates none leaves a directory that the release opens", async () => {
  const directory = freshPath();
  const db = await today.open(directory);
  const users = db.collection("user/");
  await users.put("ada", { age: 36 });
  await db.batch([{ type: "increment", key: "count", by: 2 }]);
  expect(await users.indexes()).toEqual([]);
  expect(await users.dropIndex("age")).toEqual({ dropped: false });
  for (const options of [undefined, { on: [] }])
    await expect(users.index("age", options)).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
  await db.close();

  const old = await release.open(directory);
  onTestFinished(() => old.close());
  expect((await old.getMany(["user/ada", "count"])).map(String)).toEqual(['{"age":36}', "2"]);
});

test("the released server's refusal of an index, or of an increment in a batch, says to upgrade it", async () => {
  const node = new Member("old", FREE_PORTS);
  await node.startAs(RELEASED);
  const { db } = node;
  onTestFinished(() => db.close());
  const users = db.collection("user/");
  const refusal = (what: string) => ({
    code: "INVALID_ARGUMENT",
    message: `This server runs a release without ${what}. Upgrade it.`,
  });

  for (const call of [() => users.index("age", BY_AGE), () => users.indexes(), () => users.dropIndex("age")])
    await expect(call()).rejects.toMatchObject(refusal("indexes"));
  const batch = db.batch([
    { type: "put", key: "a", value: "" },
    { type: "increment", key: "count" },
  ]);
  await expect(batch).rejects.toMatchObject(refusal("increments in a batch"));
  const commit = db.transaction((tx) => tx.batch([{ type: "increment", key: "count" }]));
  await expect(commit).rejects.toMatchObject(refusal("increments in a batch"));

  await db.put("after", "");
  expect((await db.scan().toArray()).map(({ key }) => String(key))).toEqual(["after"]);
});
