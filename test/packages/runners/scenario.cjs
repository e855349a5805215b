/**
 * What a user's tests do with the store and the client, for jest and vitest alike. No test here advances the
 * fake timers unless it says so, so a wait that depends on them hangs.
 */
const { readFileSync } = require("node:fs");
const { mkdtemp, readFile } = require("node:fs/promises");
const { connect: dial, createServer } = require("node:net");
const { join } = require("node:path");
const { transferableAbortController } = require("node:util");

const { plain, secure, ca } = JSON.parse(readFileSync("servers.json", "utf8"));
const HOUR_MS = 3_600_000;

/** `timers` is `jest` or `vi`. `config` is what its `useFakeTimers` gets before each test. */
exports.scenario = function scenario({ runner, timers, config, store, client }) {
  const { describe, test, expect, beforeEach, afterEach } = runner;
  // Vitest replaces the `nextTick` that Node's own sockets use, so no connection can be made.
  const stopsSockets = config.toFake?.includes("nextTick");
  const opened = [];
  const closedAfter = (resource) => {
    opened.push(resource);
    return resource;
  };
  const newDirectory = () => mkdtemp(join(process.cwd(), "data-"));
  const open = async (directory) => closedAfter(await store.open(directory ?? (await newDirectory())));
  const connect = async (address, options) => closedAfter(await client.connect(address, options));
  /** The servers are shared, so each test has keys of its own. */
  const ownPart = (db, options) => db.collection(`${Math.random()}:`, options);

  beforeEach(() => {
    timers.useFakeTimers(config);
  });

  afterEach(async () => {
    try {
      if (stopsSockets) timers.runAllTicks();
      const heldByFakes = timers.getTimerCount();
      for (const resource of opened.splice(0).reverse()) await resource.close();
      // Such a timer would fire at the wrong time, or be lost with the fakes.
      expect(heldByFakes).toBe(0);
    } finally {
      timers.useRealTimers();
    }
  });

  const databases = [["the store", open]];
  if (!stopsSockets) databases.push(["the client", () => connect(plain)]);

  describe.each(databases)("%s", (_name, database) => {
    test("answers every kind of call", async () => {
      const db = await database();
      const keys = ownPart(db);
      await keys.put("é", "un");
      await keys.batch([
        { type: "put", key: "é", value: "deux" },
        { type: "put", key: "gone", value: 0 },
      ]);
      const snapshot = keys.snapshot();
      await keys.delete("gone");
      await keys.increment("n", 5);
      await keys.touch("n", { ttlMs: HOUR_MS });
      const tx = await keys.begin();
      await tx.increment("n");
      await tx.commit();

      expect(await keys.getMany(["é", "gone", "n"])).toEqual(["deux", undefined, 6]);
      expect((await keys.history("é")).map(({ value }) => value).sort()).toEqual(["deux", "un"]);
      expect(await snapshot.get("gone")).toBe(0);
      await snapshot.close();
      await expect(keys.put("é", "trois", { ifVersion: 1 })).rejects.toMatchObject({ code: "CONFLICT" });
      await keys.increment("once", 1, { requestId: keys.prefix });
      expect(await keys.increment("once", 1, { requestId: keys.prefix })).toMatchObject({ value: 1 });

      await Promise.all(Array.from({ length: 1500 }, (_, at) => keys.put(`row:${at}`, at)));
      expect(await keys.scan({ prefix: "row:" }).toArray()).toHaveLength(1500);
      expect(await keys.deleteRange({ prefix: "row:" })).toEqual({ deleted: 1500 });
      expect(await keys.scan().count()).toBe(3);
      expect((await db.stats()).keyCount).toBeGreaterThanOrEqual(3);
    });

    test("backs off and runs a transaction again until it meets no conflict", async () => {
      const keys = ownPart(await database());
      let attempts = 0;
      await keys.transaction(async (tx) => {
        const seen = await tx.get("contested");
        if (++attempts <= 10) await keys.increment("contested");
        await tx.put("seen", seen ?? 0);
      });
      expect([attempts, await keys.get("seen")]).toEqual([11, 10]);
    });

    test("goes on when the fakes are taken away and put back, with a watch and a write under way", async () => {
      const keys = ownPart(await database());
      const watch = closedAfter(keys.watch());
      for (const swap of [() => timers.useRealTimers(), () => timers.useFakeTimers(config)]) {
        const underWay = Promise.all([watch.next(), keys.increment("n")]);
        swap();
        const [change, { value }] = await underWay;
        expect(change.value).toMatchObject({ type: "put", key: "n", value });
      }
    });

    test("takes bytes, signals, promises and errors that are Node's or the environment's", async () => {
      const db = await database();
      const { prefix } = ownPart(db);
      for (const bytes of [Buffer.from("text"), Uint8Array.from(Buffer.from("text"))]) {
        await db.put(prefix, bytes);
        expect(String(await db.get(prefix))).toBe("text");
      }
      await expect(db.put(prefix, "", { ifVersion: 9 })).rejects.toThrow(`"${prefix}"`);

      for (const controller of [new AbortController(), transferableAbortController()]) {
        const change = ownPart(db).watch({ signal: controller.signal }).next();
        controller.abort();
        await expect(change).rejects.toMatchObject({ code: "CANCELLED" });
      }

      const validate = (value) => readFile(ca).then(() => ({ value }));
      const checked = ownPart(db, { schema: { "~standard": { validate } } });
      await checked.put("k", 7);
      expect(await checked.get("k")).toBe(7);
      await expect(checked.put("k", { toJSON: () => Buffer.alloc(-1) })).rejects.toThrow("out of range");
    });
  });

  describe("the store", () => {
    test("flushes and compacts in its worker, backs up, and opens again", async () => {
      const directory = await newDirectory();
      const db = await open(directory);
      await expect(store.open(directory)).rejects.toMatchObject({ code: "LOCKED" });
      for (const round of ["first", "second"]) {
        await db.put("k", round.repeat(1000));
        await db.flush();
      }
      await db.compact();
      expect((await db.stats()).compactionCount).toBeGreaterThan(0);
      const backup = await newDirectory();
      await db.backup(backup);
      expect(await store.check(backup)).toMatchObject({ sound: true });
      await db.close();
      expect(String(await open(directory).then((again) => again.get("k")))).toBe("second".repeat(1000));
    });

    // Jest's legacy fakes leave `Date` alone.
    if (config.legacyFakeTimers) return;

    test("expires keys by the system time that the test sets, and tells a watch", async () => {
      const db = closedAfter(await store.openMemory());
      await db.put("session", "open", { ttlMs: HOUR_MS });
      const watch = closedAfter(db.watch());
      timers.setSystemTime(Date.now() + HOUR_MS - 1);
      expect(String(await db.get("session"))).toBe("open");
      timers.setSystemTime(Date.now() + 1);
      expect(await db.get("session")).toBeUndefined();
      expect((await watch.next()).value).toMatchObject({ type: "delete", key: Buffer.from("session") });
    });

    test("expires keys as the timers advance, in a test that has set a time before its last write", async () => {
      const db = closedAfter(await store.openMemory({ onWarning() {} }));
      await db.put("earlier", "write");
      timers.setSystemTime(Date.UTC(2020, 0));
      await db.put("session", "open", { ttlMs: HOUR_MS });
      timers.advanceTimersByTime(HOUR_MS);
      expect(await db.get("session")).toBeUndefined();
    });
  });

  if (stopsSockets) {
    test("the client gives up connecting, and does not hang", async () => {
      await expect(connect(plain, { connectTimeoutMs: 100 })).rejects.toMatchObject({ code: "UNAVAILABLE" });
    });
    return;
  }

  describe("the client", () => {
    test("connects by name over TLS", async () => {
      const keys = ownPart(await connect(`localhost:${portOf(secure)}`, { tls: { ca: await readFile(ca) } }));
      await keys.put("k", "v");
      expect(await keys.get("k")).toBe("v");
    });

    test("redials, resends a write once and resumes a watch when its connection is cut", async () => {
      const proxy = closedAfter(await startProxy(plain));
      const keys = ownPart(await connect(proxy.address));
      const watch = closedAfter(keys.watch());
      await keys.increment("n");
      proxy.refusals = 2;
      proxy.onAnswer = proxy.cut;
      expect(await keys.increment("n")).toMatchObject({ value: 2 });
      expect([(await watch.next()).value.value, (await watch.next()).value.value]).toEqual([1, 2]);
      expect(proxy.refusals).toBe(0);
    });

    test("times out by real time when the server says nothing", async () => {
      const proxy = closedAfter(await startProxy(plain));
      const db = await connect(proxy.address, { requestTimeoutMs: 100 });
      proxy.isSilent = true;
      await expect(db.get("k")).rejects.toMatchObject({ code: "TIMEOUT" });
      await expect(connect(proxy.address, { connectTimeoutMs: 100 })).rejects.toMatchObject({
        code: "UNAVAILABLE",
      });
    });

    test("does not time out when the test skips an hour during a call", async () => {
      const keys = ownPart(await connect(plain));
      const put = keys.put("k", "v");
      timers.advanceTimersByTime(HOUR_MS);
      expect(await put).toMatchObject({ version: 1 });
    });
  });
};

function portOf(address) {
  return Number(address.split(":")[1]);
}

/** A way to a server that a test can cut, refuse at or silence. */
async function startProxy(target) {
  const sockets = new Set();
  const proxy = {
    refusals: 0,
    isSilent: false,
    /** Runs once, in place of passing on the next answer. */
    onAnswer: undefined,
    cut() {
      for (const socket of sockets) socket.destroy();
    },
    close() {
      proxy.cut();
      server.close();
    },
  };
  const server = createServer({ noDelay: true }, (near) => {
    if (proxy.refusals > 0) {
      proxy.refusals--;
      return near.destroy();
    }
    const far = dial({ host: "127.0.0.1", port: portOf(target), noDelay: true });
    for (const socket of [near, far]) sockets.add(socket.on("error", () => {}));
    near.pipe(far);
    far.on("data", (bytes) => {
      const { onAnswer, isSilent } = proxy;
      proxy.onAnswer = undefined;
      if (onAnswer) onAnswer();
      else if (!isSilent) near.write(bytes);
    });
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  return Object.assign(proxy, { address: `127.0.0.1:${server.address().port}` });
}
