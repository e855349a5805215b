import { cairn, TRANSPORT } from "@cairnkv/protocol";
import { status } from "@grpc/grpc-js";
import { expect, test } from "vitest";
import { message, openRawSession } from "../../../../test/client/support/raw-session.js";
import { frame, outcomeOf, rawGrpc, serveWithAuth } from "./support.js";

/** The neighbours of the prefix on both sides. */
const OTHERS = ["a", "a9", "a;", "b:secret"];
const OWN = ["a:", "a:1", "a:\u{10ffff}"];

async function tenants() {
  const server = await serveWithAuth();
  await server.store.batch([...OTHERS, ...OWN].map((key) => ({ type: "put", key, value: "1" })));
  const mine = await server.holder({ role: "write", prefix: "a:" });
  const untouched = async () => {
    for (const key of OTHERS) expect(await server.store.entry(key)).toMatchObject({ version: 1 });
  };
  return { server, mine, theirs: await server.holder({ role: "write" }), untouched };
}

const keysOf = async (scan) => (await scan.toArray()).map(({ key }) => String(key));
const put = (key, value = "v") =>
  message(cairn.Operation, { key: Buffer.from(key), value: Buffer.from(value) });

test("through the client, no call reaches a key outside the prefix", async () => {
  const { mine, untouched } = await tenants();
  const db = await mine.connect();
  const snapshot = db.snapshot();
  for (const key of [...OTHERS, "b:missing"]) {
    const calls = [db, snapshot].flatMap((from) => [
      from.get(key),
      from.getMany(["a:1", key]),
      from.history(key),
    ]);
    calls.push(
      db.put(key, "2", { ifVersion: 7 }),
      db.delete(key),
      db.increment(key),
      db.touch(key, { ttlMs: 1 }),
      db.batch([
        { type: "delete", key: "a:1" },
        { type: "check", key, ifVersion: 1 },
      ]),
      db.transaction((tx) => tx.get(key)),
      db.transaction((tx) => tx.delete(key)),
      db.watch({ key }).next(),
    );
    expect(await Promise.all(calls.map(outcomeOf)), key).toEqual(calls.map(() => "FORBIDDEN"));
  }
  for (const range of [{ all: true }, { prefix: "a" }, { start: "a:" }, { start: "a9", end: "a:2" }]) {
    expect(await outcomeOf(db.deleteRange(range))).toBe("FORBIDDEN");
  }
  for (const from of [db, snapshot, await db.begin()]) {
    expect(await keysOf(from.scan())).toEqual(OWN);
    expect(await keysOf(from.scan({ reverse: true, limit: 1 }))).toEqual(OWN.slice(-1));
    expect(await from.scan({ prefix: "a" }).count()).toBe(OWN.length);
    expect(await from.scan({ suffix: "secret" }).count()).toBe(0);
    expect(await outcomeOf(from.scan({ prefix: "b:" }).count())).toBe("FORBIDDEN");
  }
  expect(await db.deleteRange({ prefix: "a:" })).toEqual({ deleted: OWN.length });
  await untouched();
});

test("a prefix of 0xff bytes, which has no key after it, holds too", async () => {
  const server = await serveWithAuth();
  for (const hex of ["feff", "ff", "ffff01"]) await server.store.put(Buffer.from(hex, "hex"), "v");
  const db = await (await server.holder({ role: "write", prefix: Buffer.of(0xff) })).connect();
  expect(await db.scan().count()).toBe(2);
  expect(await db.deleteRange({ start: Buffer.of(0xff) })).toEqual({ deleted: 2 });
});

test("a watch shows only the token's keys: the present ones, the past, and its part of a batch", async () => {
  const { server, mine } = await tenants();
  const db = await mine.connect();
  await server.store.batch(["b:secret", "a:last"].map((key) => ({ type: "put", key, value: "2" })));
  for (const start of [{ initial: true }, { afterRevision: 0 }]) {
    const seen = [];
    for await (const { key } of db.watch(start)) if (key && seen.push(String(key)) === OWN.length + 1) break;
    expect(seen.sort()).toEqual([...OWN, "a:last"].sort());
  }
  const { body } = await fetch(`${server.url}/watch?after_revision=0`, { headers: mine.headers });
  let events = "";
  for await (const chunk of body) {
    events += Buffer.from(chunk);
    if (events.includes("a:last")) break;
  }
  expect(events.match(/"key":"[^"]*"/g).filter((member) => !member.includes('"a:'))).toEqual([]);
});

test("through HTTP and Kevo's calls, likewise", async () => {
  const { mine, untouched } = await tenants();
  const { http, kevo } = mine;
  const key = "b:secret";
  const answers = await Promise.all([
    ...["", "/raw", "/history", "/versions", "?client_id=c&request_id=r"].map((rest) =>
      http("GET", `/key/${key}${rest}`),
    ),
    http("PUT", `/key/${key}`, { value: 2, version: 9 }),
    http("PUT", `/key/${key}/raw`, "2"),
    http("DELETE", `/key/${key}`),
    http("POST", "/batch", { operations: [{ type: "check", key, if_version: 9 }] }),
    http("GET", "/keys?prefix=b"),
    http("GET", `/watch?key=${key}`),
  ]);
  expect(answers.map((answer) => answer.status)).toEqual(answers.map(() => 403));
  expect((await http("GET", "/keys")).body.keys).toEqual(OWN);

  const tx = await kevo.call("BeginTransaction");
  const calls = [
    ...["Get", "Put", "Delete"].flatMap((name) => [
      kevo.call(name, { key }),
      kevo.call(`Tx${name}`, { ...tx, key }),
    ]),
    kevo.call("BatchWrite", { operations: [{ type: 1, key }] }),
    kevo.keys({ prefix: "b" }),
  ];
  expect(await Promise.all(calls.map(outcomeOf))).toEqual(calls.map(() => status.PERMISSION_DENIED));
  for (const where of [{}, tx]) expect(await kevo.keys(where)).toHaveLength(OWN.length);
  await kevo.call("CommitTransaction", tx);
  await untouched();
});

test("a commit that claims to have read other keys learns nothing of them from a conflict", async () => {
  const { server, mine } = await tenants();
  const session = openRawSession(server.grpcAddress, mine.headers);
  const [opened] = await session.ask([{ begin: message(cairn.Begin) }]);
  await server.store.put("b:secret", "2");
  const reads = { keys: [Buffer.from("b:secret")], ranges: [message(cairn.Range)] };
  const commit = message(cairn.Commit, { transaction: opened.id, reads, operations: [put("a:2")] });
  const [answer] = await session.ask([{ write: message(cairn.Write, { commit }) }]);
  expect(answer).toMatchObject({ outcome: { changed: true } });
});

test("the writer's turn cannot protect keys outside the prefix", async () => {
  const { server, mine, theirs } = await tenants();
  const turn = {
    waitMs: 60_000,
    protect: { keys: [Buffer.from("b:secret")], ranges: [message(cairn.Range)] },
  };
  await openRawSession(server.grpcAddress, mine.headers).ask([{ begin: message(cairn.Begin, { turn }) }]);
  const commit = message(cairn.Commit, { operations: [put("b:secret")], yields: true });
  const [answer] = await openRawSession(server.grpcAddress, theirs.headers).ask([
    { write: message(cairn.Write, { commit }) },
  ]);
  expect(answer).toMatchObject({ outcome: { changed: true } });
});

test("chosen ids and their stored answers belong to one token", async () => {
  const { server, mine, theirs } = await tenants();
  const ids = "client_id=c&request_id=r";
  await theirs.http("PUT", `/key/b:secret?${ids}`, { value: "hidden" });
  await theirs.http("GET", `/key/b:secret?${ids}`);
  for (const operation of ["SET", "GET"]) {
    const { body } = await theirs.http("GET", `/request_status?${ids}&operation=${operation}`);
    expect(body.processed).toBe(true);
  }
  expect((await mine.http("GET", `/request_status?${ids}`)).body).toEqual({ processed: false });
  expect((await mine.http("GET", `/key/b:secret?${ids}`)).status).toBe(403);
  for (let repeat = 0; repeat < 2; repeat++) {
    expect((await mine.http("PUT", `/key/a:new?${ids}`, { value: 1 })).body).toMatchObject({ version: 1 });
  }

  const [myDb, theirDb] = [await mine.connect(), await theirs.connect()];
  const once = (db, result) => db.transaction(() => result, { requestId: "t" });
  expect([await once(theirDb, "theirs"), await once(myDb, "mine"), await once(myDb, "again")]).toEqual([
    "theirs",
    "mine",
    "mine",
  ]);
  expect(JSON.stringify(server.logged)).not.toMatch(new RegExp(`hidden|${mine.token.slice(-64)}`));
});

test("one caller cannot use another's transaction, session or automatic ids, though it knows their names", async () => {
  const { server, mine, theirs } = await tenants();
  const tx = await theirs.kevo.call("BeginTransaction");
  const calls = ["TxGet", "TxPut", "TxDelete", "RollbackTransaction", "CommitTransaction"].map((name) =>
    mine.kevo.call(name, { ...tx, key: "a:1" }),
  );
  calls.push(mine.kevo.keys(tx));
  expect(await Promise.all(calls.map(outcomeOf))).toEqual(calls.map(() => status.FAILED_PRECONDITION));
  await theirs.kevo.call("CommitTransaction", tx);

  const victim = openRawSession(server.grpcAddress, theirs.headers);
  const [{ welcome }] = await new Promise((resolve) => victim.stream.once("data", (...all) => resolve(all)));
  const [{ client }] = await victim.ask([{ register: {} }]);
  const numbered = (key) => [{ write: message(cairn.Write, { number: 1, operation: put(key) }) }];
  const [first] = await victim.ask(numbered("b:secret"), { client, lowestAwaited: 1 });

  const { path, requestSerialize } = cairn.CairnServiceService.lane;
  const lane = (await rawGrpc(server.grpcAddress))(path, mine.headers);
  lane.stream.end(frame(requestSerialize({ session: welcome.session })));
  expect((await lane.status).details).toMatch(/no such session/);
  const thief = openRawSession(server.grpcAddress, {
    ...mine.headers,
    [TRANSPORT.replacesHeader]: welcome.session,
  });
  const [stolen] = await thief.ask([...numbered("a:1"), { forget: client }], { client, lowestAwaited: 1 });
  expect(stolen.error).toMatchObject({ reason: "expired" });

  const [resent] = await victim.ask(numbered("b:secret"), { client, lowestAwaited: 1 });
  expect(resent.outcome).toEqual(first.outcome);
});
