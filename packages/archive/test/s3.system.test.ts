/** Against a real S3 server. All of it is in one file, so that one server does. */
import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { inspect } from "node:util";
import { listArchive, restoreIfEmpty, verifyArchive } from "@cairnkv/archive";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { runHistory, startNodes } from "./histories.js";
import { CREDENTIALS, newLocation, READ_ONLY, startProxy, startS3 } from "./s3-server.js";
import {
  archived,
  caughtUp,
  contentsAt,
  contentsOf,
  eventually,
  failureOf,
  manualClock,
  newKeyFile,
  newPath,
  putEach,
  statusOf,
} from "./support.js";

let server: Awaited<ReturnType<typeof startS3>>;
beforeAll(async () => {
  server = await startS3();
});
afterAll(() => server?.stop());

const withS3 = (location, changes) => ({ ...location, s3: { ...location.s3, ...changes } });
const isLogWrite = ({ method, url }) => method === "PUT" && url.includes("/log/");

test("an encrypted archive of several chunks comes back, under a path that needs escaping, in pages of two", async () => {
  const proxy = await startProxy(server);
  proxy.rewrite = (request) => {
    if (request.url.includes("list-type")) request.url += "&max-keys=2";
  };
  const location = { ...newLocation(server, "a b+c&d'(é)"), keyFile: newKeyFile() };
  const { db, warnings } = await archived({ ...location, baseAfterBytes: 8e6 });
  await db.batch(
    Array.from({ length: 9 }, (_, index) => ({ type: "put", key: `big${index}`, value: randomBytes(1e6) })),
  );
  await eventually(async () => expect((await listArchive(location))[0].bases).toBe(2));
  await putEach(db, [..."abcdefg"]);
  const digest = (contents) =>
    Object.entries(contents).map(([key, value]) => `${key} ${value.length} ${value.slice(-40)}`);
  const expected = digest(await contentsOf(db));
  await db.close();
  const paged = withS3(location, { endpoint: proxy.endpoint });
  expect(digest(await contentsAt(paged))).toEqual(expected);
  expect(proxy.requests.filter(({ url }) => url.includes("continuation-token")).length).toBeGreaterThan(3);
  expect(proxy.requests.filter(({ url }) => url.includes("/chunks/"))).toHaveLength(3);
  expect(await verifyArchive(paged)).toMatchObject({ sound: true });
  expect(digest(await contentsAt(withS3(location, { credentials: READ_ONLY })))).toEqual(expected);
  expect(warnings).toEqual([]);
});

test("retention removes objects from the bucket", async () => {
  const [location, clock] = [newLocation(server), manualClock()];
  const { db } = await archived(
    { ...location, retentionMs: 1000, checkIntervalMs: 20, baseAfterBytes: 5000 },
    { clock, history: 1 },
  );
  for (let count = 0; count < 4; count++) {
    clock.time += 5000;
    await db.compact();
    await putEach(db, ["key"], randomBytes(5000).toString("hex"));
  }
  clock.time += 5000;
  await eventually(async () =>
    expect(await listArchive(location)).toMatchObject([
      { bases: 1, sizeBytes: expect.toSatisfy((bytes) => bytes < 45_000) },
    ]),
  );
  expect(await contentsAt(location)).toEqual(await contentsOf(db));
});

describe("the start", () => {
  const SECRETS = /wrong-secret|session-token|cairn-test-secret|hunter2/;

  test.each([
    [
      "a wrong secret",
      { credentials: { ...CREDENTIALS, secretAccessKey: "wrong-secret" } },
      "UNAUTHENTICATED",
      "SignatureDoesNotMatch",
    ],
    [
      "an unknown id",
      { credentials: { accessKeyId: "nobody", secretAccessKey: "wrong-secret" } },
      "UNAUTHENTICATED",
      "InvalidAccessKeyId",
    ],
    ["credentials that may not write", { credentials: READ_ONLY }, "FORBIDDEN", "Could not write"],
    [
      "a token of two lines",
      { credentials: { ...CREDENTIALS, sessionToken: "session-token\nx" } },
      "INVALID_ARGUMENT",
      "printable",
    ],
    ["no secret", { credentials: { accessKeyId: "id" } }, "UNAUTHENTICATED", "AWS_SECRET_ACCESS_KEY"],
    [
      "a password in the endpoint",
      { endpoint: "http://user:hunter2@127.0.0.1" },
      "INVALID_ARGUMENT",
      "no credentials in it",
    ],
  ])("is refused for %s, with no secret in the error", async (_, changes, code, words) => {
    const directory = newPath();
    const error = await failureOf(archived(withS3(newLocation(server), changes), { directory }));
    expect(error).toMatchObject({ code, message: expect.stringContaining(words) });
    expect(inspect(error, { depth: null })).not.toMatch(SECRETS);
    expect(existsSync(directory)).toBe(false);
  });

  test("is refused for a missing bucket, or a password in the target", async () => {
    const location = newLocation(server);
    await expect(archived({ ...location, target: "s3://no-such-bucket/db" })).rejects.toThrow(
      "no such bucket",
    );
    expect(
      (await failureOf(archived({ ...location, target: "s3://id:hunter2@backups/db" }))).message,
    ).not.toMatch(SECRETS);
  });

  test("shows nothing of an answer that repeats the request, and follows no redirect", async () => {
    const proxy = await startProxy(server);
    const location = withS3(newLocation(proxy), {
      credentials: async () => ({ ...CREDENTIALS, sessionToken: "session-token" }),
    });
    proxy.fault = ({ headers }) => ({
      status: 400,
      body: `<Error><Code>Odd</Code>${JSON.stringify(headers)}</Error>`,
    });
    expect(inspect(await failureOf(archived(location)))).not.toMatch(SECRETS);
    proxy.fault = () => ({
      status: 301,
      headers: { location: `${proxy.endpoint}/elsewhere`, "x-amz-bucket-region": "eu-west-1" },
    });
    await expect(archived(location)).rejects.toThrow("the bucket is in eu-west-1");
    expect(proxy.requests.map(({ headers }) => headers["x-amz-security-token"])).toEqual([
      "session-token",
      "session-token",
    ]);
  });

  test("goes on without a target that is down, which then gets every write", async () => {
    const proxy = await startProxy(server);
    proxy.fault = () => "503";
    const location = newLocation(proxy);
    const { db, warnings } = await archived(location, { segmentBytes: 256 });
    for (const key of "abc") await db.put(key, "v").then(() => db.compact());
    // The writes can end before the first request has used up its tries.
    await eventually(async () =>
      expect(await statusOf(db)).toMatchObject({
        state: "failing",
        error: expect.stringContaining("503 SlowDown"),
      }),
    );
    expect(warnings).toEqual([expect.stringContaining("503 SlowDown")]);
    proxy.fault = () => undefined;
    await caughtUp(db);
    expect(await contentsAt(location)).toEqual({ a: "v", b: "v", c: "v" });
  });

  test("of an empty directory never passes over an archive that it cannot read", async () => {
    const location = withS3(newLocation(server), {
      credentials: { ...CREDENTIALS, secretAccessKey: "wrong" },
    });
    await expect(restoreIfEmpty(location, newPath())).rejects.toMatchObject({ code: "UNAUTHENTICATED" });
  });
});

test("a write whose answer is lost, or that conflicts for a moment, counts once", async () => {
  const proxy = await startProxy(server);
  const location = newLocation(proxy);
  const { db, warnings } = await archived(location);
  await caughtUp(db);
  const faults = [
    "lose",
    undefined,
    { status: 409, body: "<Error><Code>ConditionalRequestConflict</Code></Error>" },
  ];
  proxy.fault = (request) => (isLogWrite(request) ? faults.shift() : undefined);
  await putEach(db, ["a", "b", "c"]);
  expect(await listArchive(location)).toMatchObject([{ ranges: [{ fromRevision: 0, toRevision: 3 }] }]);
  expect([faults, warnings]).toEqual([[], []]);
});

test("a bucket that asks for Content-MD5, as one with Object Lock does, gets it", async () => {
  const proxy = await startProxy(server);
  const body = "<Error><Code>InvalidRequest</Code><Message>Send Content-MD5</Message></Error>";
  proxy.fault = ({ method, headers }) =>
    method === "PUT" && headers["content-md5"] === undefined ? { status: 400, body } : undefined;
  const location = newLocation(proxy);
  const { db, warnings } = await archived(location);
  await putEach(db, ["a"]);
  expect(await contentsAt(location)).toEqual({ a: "v" });
  expect(warnings).toEqual([]);
});

test("a listing that comes cut short with the status 200 is asked for again", async () => {
  const proxy = await startProxy(server);
  const location = newLocation(proxy);
  const { db } = await archived(location);
  await putEach(db, ["a", "b"]);
  let cuts = 0;
  proxy.fault = ({ url }) =>
    url.includes("log%2F") && cuts++ % 2 === 0
      ? { status: 200, body: "<ListBucketResult><Name>" }
      : undefined;
  expect(await contentsAt(location)).toEqual({ a: "v", b: "v" });
});

test.each(["ignores", "refuses"])(
  "a store that %s conditional writes is used, with a warning",
  async (kind) => {
    const proxy = await startProxy(server);
    if (kind === "ignores") proxy.rewrite = ({ headers }) => delete headers["if-none-match"];
    else proxy.fault = ({ headers }) => (headers["if-none-match"] ? { status: 501 } : undefined);
    const location = newLocation(proxy);
    const { db, warnings } = await archived(location);
    await putEach(db, ["a"]);
    expect(await contentsAt(location)).toEqual({ a: "v" });
    expect(warnings).toEqual([expect.stringContaining("no conditional writes")]);
  },
);

describe("in a cluster", () => {
  const handOver = async ({ nodes, primary }) => {
    const old = await primary();
    await eventually(async () => {
      await old.handle.transfer().catch(() => {});
      expect(
        nodes.filter(({ handle }) => handle.refusal() === undefined && handle !== old.handle),
      ).toHaveLength(1);
    });
    return primary();
  };

  test("the successor sends what the primary could not, though every node compacted, and a late write harms nothing", async () => {
    const location = newLocation(server);
    const cluster = await startNodes(server, location, ["a", "b", "c"], {
      intervalMs: 5,
      checkIntervalMs: 20,
    });
    const old = await cluster.primary();
    await putEach(old.db, ["before"]);
    const late = [];
    old.proxy.fault = (request) =>
      isLogWrite(request) ? new Promise((resolve) => late.push(resolve)) : undefined;
    const { revision } = await old.db.put("first", "v");
    await eventually(() => expect(late).toHaveLength(1));
    await old.db.put("second", "v");
    for (const { db } of cluster.nodes) await db.get("second").then(() => db.compact());

    const next = await handOver(cluster);
    await putEach(next.db, ["after"]);
    late[0]();
    await eventually(async () =>
      expect(await statusOf(old.db)).toMatchObject({ state: "standby", revision: next.db.engine.revision }),
    );
    expect(await listArchive(location)).toMatchObject([{ bases: 1, ranges: [{ endsAt: "latest" }] }]);
    expect(await contentsAt(location, { atRevision: revision })).toEqual({ before: "v", first: "v" });
    expect(await contentsAt(location)).toEqual(await contentsOf(next.db));
    expect((await verifyArchive(location)).damage).toEqual([]);
    await old.db.compact();
    expect(old.db.engine.segments()).toHaveLength(1);
  });

  test("a primary that is cut off sends what it has committed, and nothing else", async () => {
    const location = newLocation(server);
    const { nodes, transport, primary } = await startNodes(server, location, ["a", "b", "c"], {
      intervalMs: 5,
      checkIntervalMs: 20,
    });
    const old = await primary();
    await putEach(old.db, ["before"]);
    old.proxy.fault = () => "503";
    await old.db.put("committed", "v");
    transport.intercept = () => "drop";
    const lost = old.db.put("never committed", "v").catch(() => {});
    old.proxy.fault = () => undefined;
    await lost;
    await old.handle.close();
    transport.intercept = undefined;
    for (const { name } of nodes) transport.disconnect(name);
    nodes.splice(nodes.indexOf(old), 1);
    const next = await primary();
    await putEach(next.db, ["after"]);
    expect(await listArchive(location)).toHaveLength(1);
    expect(await contentsAt(location)).toEqual({ before: "v", committed: "v", after: "v" });
  });
});

const SEEDS = Number(process.env.ARCHIVE_SEEDS ?? 1);
const FIRST_SEED = Number(process.env.ARCHIVE_SEED ?? Math.floor(Math.random() * 2 ** 30));

describe.each(Array.from({ length: SEEDS }, (_, count) => FIRST_SEED + count))(
  "with ARCHIVE_SEED=%i",
  (seed) => {
    test.each([
      ["one node", { names: ["a"] }],
      ["a cluster", { names: ["a", "b", "c"] }],
      ["a cluster that prunes", { names: ["a", "b", "c"], retentionMs: 1000, steps: 50 }],
    ])("random revisions of %s equal the model's, after crashes, failovers and faults", async (_, kind) => {
      await runHistory(server, newLocation(server), { seed, steps: 80, ...kind });
    });
  },
);
