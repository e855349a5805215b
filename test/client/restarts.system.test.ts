import { expect, it } from "vitest";
import { connectFor, range, until } from "./support/rig.js";
import { startServerProcess } from "./support/server-process.js";

const PATIENT = { requestTimeoutMs: 60_000 };

/** Loses every nth chunk of replies, along with its connection. */
function loseEvery(proxy, chunks) {
  const losses = { count: 0 };
  let seen = 0;
  proxy.losesReply = () => ++seen % chunks === 0 && ++losses.count > 0;
  return losses;
}

it("answers a resend from the restarted server's receipts, and resumes a watch there", async () => {
  const { proxy, killAndRestart } = await startServerProcess();
  const [db, witness] = [await connectFor(proxy.address, PATIENT), await connectFor(proxy.target)];
  const watch = db.watch();
  await db.put("first", "1");
  proxy.dropReplies = true;
  const answers = Promise.all([
    db.increment("n"),
    db.put("lock", "mine", { ifVersion: 0 }),
    db.delete("first"),
  ]);
  await until(async () => (await witness.get("first")) === undefined);
  const { revision } = await witness.entry("n");
  await witness.close();
  await killAndRestart();

  expect(await answers).toMatchObject([{ value: 1, revision }, { version: 1 }, { deleted: true }]);
  await db.put("last", "1");
  const seen = [];
  for await (const { type, key } of watch) if (seen.push(`${type} ${key}`) === 5) break;
  expect(seen).toEqual(["put first", "put n", "put lock", "delete first", "put last"]);
});

it("repeats the answers to HTTP's chosen ids after kill -9, with no second effect", async () => {
  const { proxy, killAndRestart } = await startServerProcess("http");
  const send = async (method, path, body, headers) => {
    const response = await fetch(`http://${proxy.target}${path}`, { method, headers, body });
    return [response.status, await response.json()];
  };
  const sendAll = async () => [
    await send("PUT", "/key/k?client_id=c&request_id=stale", '{"value":0,"version":1}'),
    await send("DELETE", "/key/k?client_id=c&request_id=miss"),
    await send("PUT", "/key/k?client_id=c&request_id=put", '{"value":1}'),
    await send("POST", "/batch", '{"operations":[{"type":"put","key":"b","value":1}]}', {
      "idempotency-key": "batch",
    }),
  ];
  const first = await sendAll();
  expect(first.map(([status]) => status)).toEqual([409, 404, 200, 200]);
  await killAndRestart();

  // Run afresh, each of them would now succeed and write.
  expect(await sendAll()).toEqual(first);
  const [, { keys }] = await send("GET", "/keys?values=true");
  expect(keys).toMatchObject(["b", "k"].map((key) => ({ key, value: 1, version: 1 })));
});

it("adds up 10,000 increments through dropped connections and kill -9", async () => {
  const { proxy, killAndRestart } = await startServerProcess();
  const clients = [await connectFor(proxy.address, PATIENT), await connectFor(proxy.address, PATIENT)];
  const losses = loseEvery(proxy, 17);
  const acknowledged = [];
  let [issued, unknown] = [0, 0];
  const work = async (db) => {
    while (issued++ < 10_000) {
      try {
        acknowledged.push((await db.increment("n")).value);
      } catch (error) {
        expect(error.code).toBe("OUTCOME_UNKNOWN");
        unknown++;
      }
    }
  };
  const workers = Promise.all(range(100, (index) => work(clients[index % 2])));
  for (const mark of [2500, 6000]) {
    await Promise.race([workers, until(() => issued >= mark)]);
    await killAndRestart();
  }
  await workers;
  proxy.losesReply = undefined;

  const total = Number(await clients[0].get("n"));
  expect(losses.count).toBeGreaterThan(5);
  expect(acknowledged.length + unknown).toBe(10_000);
  expect(unknown).toBeLessThan(1000);
  expect(new Set(acknowledged).size).toBe(acknowledged.length);
  expect(total).toBeGreaterThanOrEqual(acknowledged.length);
  expect(total).toBeLessThanOrEqual(acknowledged.length + unknown);
});

it("keeps 10,000 unawaited puts to one key in order through a full window and a restart", async () => {
  const { proxy, killAndRestart } = await startServerProcess();
  const db = await connectFor(proxy.address, PATIENT);
  await db.put("registered", "1");
  // The first answers are lost, and the client stays away until the restart. Smaller chunks are HTTP/2's own.
  proxy.losesReply = (chunk) => (proxy.refuse ||= chunk.length > 1000);
  const puts = Promise.all(range(10_000, (index) => db.put("key", String(index))));
  await until(() => proxy.refuse);
  proxy.losesReply = undefined;
  await killAndRestart();

  expect((await puts).map(({ version }) => version)).toEqual(range(10_000, (index) => index + 1));
  expect(await db.entry("key")).toMatchObject({ value: Buffer.from("9999"), version: 10_000 });
});
