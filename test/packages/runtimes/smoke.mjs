// Takes an empty directory and a server's address. It must end by itself once all is closed.
import assert from "node:assert/strict";
import process from "node:process";
import { connect } from "@cairnkv/client";
import { open } from "@cairnkv/store";

const [directory, address] = process.argv.slice(2);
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
const store = await open(directory, { onWarning });
await write(store);
await store.flush();
await store.compact();
assert.ok((await store.stats()).sstableCount > 0);
await store.put("only in the log", "1");
await assert.rejects(open(directory), { code: "LOCKED" });
await store.close();

const reopened = await open(directory, { onWarning });
await verify(reopened);
assert.equal(String(await reopened.get("only in the log")), "1");
await reopened.close();

const client = await connect(address);
await write(client);
await verify(client);
await client.close();

console.log(`passed under ${["bun", "deno"].find((name) => name in process.versions)}`);
