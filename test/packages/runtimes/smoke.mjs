// Takes an empty directory, a server's address, and the command that runs this runtime. It must end by itself.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import process from "node:process";
import { promisify } from "node:util";
import { open } from "@cairnkv/db";

const [directory, address, program, ...args] = process.argv.slice(2);
const USERS = 2000;

const byTeam = (db) => db.collection("user:").index("team", { on: ["team"] });

async function write(db) {
  const users = db.collection("user:");
  await byTeam(db);
  await Promise.all(Array.from({ length: USERS }, (_, id) => users.put(`${id}`, { team: id % 10 })));
  await db.transaction((tx) => tx.collection(users).put("0", { team: 1 }));
}

async function verify(db) {
  assert.deepEqual(await db.collection("user:").get("7"), { team: 7 });
  assert.equal(await db.collection("user:").scan().count(), USERS);
  assert.equal(await (await byTeam(db)).scan({ prefix: [1] }).count(), USERS / 10 + 1);
}

const onWarning = (message) => assert.fail(message);
const owner = await open(directory, { onWarning });
await write(owner);
await owner.compact();
assert.ok((await owner.stats()).sstableCount > 0);
await owner.increment("visits");
await promisify(execFile)(program, [...args, "attach.mjs", directory]);
assert.equal((await owner.increment("visits")).value, 102);
await owner.close();

const reopened = await open(directory, { onWarning });
await verify(reopened);
assert.equal((await reopened.increment("visits")).value, 103);
await reopened.close();

const client = await open(`cairn://${address}`);
await write(client);
await verify(client);
await client.close();

console.log(`passed under ${["bun", "deno"].find((name) => name in process.versions)}`);
