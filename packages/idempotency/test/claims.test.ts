// Each `Idempotency` stands for a process. `test/idempotency.system.test.ts` has real ones.
import { describe, expect, test, vi } from "vitest";
import { cairnStorage, Idempotency, IdempotencyError } from "../src/index.js";
import { gate, newDatabase, paused } from "./support.js";

const REQUEST = { requestId: "order-17", fingerprint: "500" };
const never = () => expect.unreachable("it must not run");
const until = (check) => vi.waitFor(check, { timeout: 30_000, interval: 5 });
const processOn = (db, options = {}) => new Idempotency({ storage: cairnStorage(db), ...options });
const keysIn = async (db) => (await db.scan().toArray()).map(({ key }) => `${key}`.split("\0")[0]);

/** Starts a request that runs until `finish`. */
async function started(call) {
  const [began, end] = [gate(), gate()];
  const result = call(() => {
    began.open();
    return end.opened;
  });
  await began.opened;
  return { result, finish: end.open };
}

describe("processes that share a storage", () => {
  test("run each of 100 requests once, and leave only receipts", async () => {
    const db = await newDatabase();
    const processes = [processOn(db), processOn(db), processOn(db)];
    let runs = 0;
    const answers = await Promise.all(
      Array.from({ length: 100 }, (_, id) =>
        Promise.all(
          [...processes, ...processes].map((each) => each.run({ requestId: `${id}` }, () => ++runs)),
        ),
      ),
    );
    expect(runs).toBe(100);
    expect(answers.filter((six) => new Set(six).size > 1)).toEqual([]);
    expect(new Set(await keysIn(db))).toEqual(new Set(["idempotency:receipt:"]));
    expect((await processes[0].stats()).currentCacheSize).toBe(100);
  });

  test("refuse a changed request while the first runs, and after", async () => {
    const db = await newDatabase();
    const [a, b] = [processOn(db), processOn(db)];
    const first = await started((fn) => a.run(REQUEST, fn));
    const changed = (each) => each.run({ ...REQUEST, fingerprint: "900" }, never).catch(({ code }) => code);
    const calls = [changed(b), b.run(REQUEST, never), changed(a), changed(b)];
    expect(await Promise.all([calls[0], calls[2], calls[3]])).toEqual(Array(3).fill("REQUEST_ID_REUSED"));
    first.finish("paid");
    expect([await calls[1], await changed(b)]).toEqual(["paid", "REQUEST_ID_REUSED"]);
  });

  test("free a failed request at once, or share the failure that is kept", async () => {
    const db = await newDatabase();
    const options = { leaseMs: 3_600_000, waitMs: 0, keepFailure: ({ code }) => code === "DECLINED" };
    const [a, b] = [processOn(db, options), processOn(db, options)];
    await expect(a.run(REQUEST, () => Promise.reject(new Error("down")))).rejects.toThrow("down");
    const declined = Object.assign(new RangeError("no funds"), { code: "DECLINED" });
    await expect(b.run(REQUEST, () => Promise.reject(declined))).rejects.toBe(declined);
    const replayed = await a.run(REQUEST, never).catch((error) => error);
    expect(replayed).toBeInstanceOf(Error);
    expect(replayed).toMatchObject({ name: "RangeError", message: "no funds", code: "DECLINED" });
  });

  test("run a request again once its receipt has expired by their clock", async () => {
    let now = 0;
    const idempotency = processOn(await newDatabase(), { clock: { now: () => now } });
    expect([await idempotency.run(REQUEST, () => 1), await idempotency.run(REQUEST, never)]).toEqual([1, 1]);
    now = 3_600_000;
    expect(await idempotency.run(REQUEST, () => 2)).toBe(2);
  });

  test("keep to their prefix, and let the database expire what they write", async () => {
    const db = await newDatabase();
    const storage = cairnStorage(db, { prefix: "app/" });
    const first = await started((fn) => new Idempotency({ storage }).run(REQUEST, fn));
    const receipt = { fingerprint: "", result: [1], expiresAt: Date.now() + 3_600_000 };
    await storage.set("k", receipt);
    expect(await storage.get("k")).toEqual(receipt);
    expect(await keysIn(db)).toEqual(["app/lease:", "app/owner:", "app/receipt:k"]);
    expect((await db.scan().toArray()).filter(({ expiresAt }) => !expiresAt)).toEqual([]);
    first.finish();
    await first.result;
  });
});

describe("a wait", () => {
  test.each(["another process", "this process", "a plain storage"])(
    "for %s has a bound and a signal",
    async (kind) => {
      const db = await newDatabase();
      const a = kind === "a plain storage" ? new Idempotency({ waitMs: 30 }) : processOn(db, { waitMs: 30 });
      const b = kind === "another process" ? processOn(db, { waitMs: 30 }) : a;
      const first = await started((fn) => a.run(REQUEST, fn));
      const stop = new AbortController();
      const calls = [
        b.run(REQUEST, never, { signal: stop.signal }),
        b.run(REQUEST, never),
        b.run(REQUEST, never),
      ];
      stop.abort({ code: "stopped" });
      const codes = await Promise.all(calls.map((call) => call.catch(({ code }) => code)));
      expect(codes).toEqual(["stopped", "IN_PROGRESS", "IN_PROGRESS"]);
      first.finish("paid");
      expect([await first.result, await b.run(REQUEST, never)]).toEqual(["paid", "paid"]);
    },
  );

  test("that is aborted gives back a claim that comes later", async () => {
    const db = await newDatabase();
    const storage = cairnStorage(db);
    const stop = new AbortController();
    const claim = async (key, terms) => {
      const outcome = await storage.claim(key, terms);
      stop.abort(new Error("stopped"));
      return outcome;
    };
    const idempotency = new Idempotency({ storage: { ...storage, claim }, leaseMs: 3_600_000 });
    await expect(idempotency.run(REQUEST, never, { signal: stop.signal })).rejects.toThrow("stopped");
    await until(async () => expect(await keysIn(db)).toEqual([]));
  });
});

describe("a lease", () => {
  test("is renewed, past a failed renewal, and does not disturb the request's transaction", async () => {
    const db = await newDatabase();
    let failures = 0;
    const renewals = [];
    const flaky = {
      entry: (...args) => db.entry(...args),
      scan: (...args) => db.scan(...args),
      async batch(operations) {
        const isRenewal = operations.length === 2;
        if (isRenewal && failures++ === 0) throw new Error("unavailable");
        const result = await db.batch(operations);
        if (isRenewal) renewals.push(operations[1]);
        return result;
      },
    };
    let tries = 0;
    await processOn(flaky, { leaseMs: 30 }).transaction(REQUEST, db, async (tx) => {
      await tx.increment("charges");
      if (++tries === 1) await until(() => expect(renewals.length).toBeGreaterThan(3));
    });
    expect(tries).toBe(1);
    expect(renewals[0]).toMatchObject({ type: "put", key: expect.stringContaining("lease:"), ttlMs: 30 });
  });

  test.each(["still runs", "has finished"])(
    "that was lost stores nothing while the taker %s",
    async (state) => {
      const db = await newDatabase();
      const slow = new Idempotency({ storage: paused(cairnStorage(db)), leaseMs: 20 });
      const first = await started((fn) => slow.run(REQUEST, fn));
      const taker = await started((fn) => processOn(db).run(REQUEST, fn));
      if (state === "has finished") await Promise.all([taker.finish("taker's"), taker.result]);
      first.finish("stale");
      await expect(first.result).rejects.toMatchObject({ code: "CLAIM_LOST" });
      taker.finish("taker's");
      expect([await taker.result, await slow.run(REQUEST, never)]).toEqual(["taker's", "taker's"]);
    },
  );

  test("that was lost does not free the taker's claim when its request fails", async () => {
    const db = await newDatabase();
    const slow = new Idempotency({ storage: paused(cairnStorage(db)), leaseMs: 20, waitMs: 0 });
    const first = await started((fn) => slow.run(REQUEST, fn));
    const taker = await started((fn) => processOn(db, { waitMs: 60_000, leaseMs: 60_000 }).run(REQUEST, fn));
    first.finish(Promise.reject(new Error("late")));
    await expect(first.result).rejects.toThrow("late");
    await expect(slow.run(REQUEST, never)).rejects.toMatchObject({ code: "IN_PROGRESS" });
    taker.finish();
    await taker.result;
  });

  test("that ran out with no taker still stores its receipt", async () => {
    const db = await newDatabase();
    const slow = new Idempotency({ storage: paused(cairnStorage(db)), leaseMs: 1 });
    const lapse = () => until(async () => expect(await keysIn(db)).toEqual(["idempotency:owner:"]));
    await slow.run(REQUEST, () => lapse().then(() => "paid"));
    expect(await processOn(db).run(REQUEST, never)).toBe("paid");
  });
});

describe("a transaction", () => {
  const charge = async (tx) => (await tx.increment("charges")).value;

  test("commits its writes and its receipt at one revision", async () => {
    const db = await newDatabase();
    const calls = [processOn(db), processOn(db)].map((each) => each.transaction(REQUEST, db, charge));
    expect(await Promise.all(calls)).toEqual([1, 1]);
    const [charges, ...rest] = await db.scan().toArray();
    expect(rest.map(({ revision }) => revision)).toEqual([charges.revision]);
  });

  test("of a paused process is rolled back after a takeover", async () => {
    const db = await newDatabase();
    const slow = new Idempotency({ storage: paused(cairnStorage(db)), leaseMs: 20 });
    const first = await started((fn) => slow.transaction(REQUEST, db, (tx) => tx.put("stale", "1").then(fn)));
    expect(await processOn(db).transaction(REQUEST, db, charge)).toBe(1);
    first.finish();
    await expect(first.result).rejects.toMatchObject({ code: "CLAIM_LOST" });
    expect(await db.get("stale")).toBeUndefined();
  });

  test("whose commit was not heard of is not run again", async () => {
    const db = await newDatabase();
    const deaf = {
      transaction: (work) => db.transaction(work).then(() => Promise.reject(new Error("unknown"))),
    };
    const idempotency = processOn(db);
    await expect(idempotency.transaction(REQUEST, deaf, charge)).rejects.toThrow("unknown");
    expect(await idempotency.transaction(REQUEST, db, never)).toBe(1);
  });

  test("writes nothing if its result cannot be stored, or its database is another", async () => {
    const [db, other] = [await newDatabase(), await newDatabase()];
    const idempotency = processOn(db);
    await expect(idempotency.transaction(REQUEST, db, (tx) => charge(tx).then(BigInt))).rejects.toThrow(
      "BigInt",
    );
    for (const wrong of [other, db.collection("orders:")]) {
      await expect(idempotency.transaction(REQUEST, wrong, charge)).rejects.toThrow(
        "db must be the database",
      );
    }
    expect([await keysIn(db), await keysIn(other)]).toEqual([[], []]);
  });
});

test("bad input is named", async () => {
  const db = await newDatabase();
  for (const [call, message] of [
    [() => cairnStorage(undefined), "db.entry must be"],
    [() => cairnStorage(db.collection("a:")), "not a collection"],
    [() => cairnStorage(db, { prefix: 1 }), "prefix must be"],
    [() => cairnStorage(db, { prefx: "a" }), '"prefx"'],
    [() => processOn(db, { leaseMs: 0 }), "leaseMs must be"],
    [() => processOn(db, { waitMs: 2 ** 31 }), "waitMs must be"],
    [() => processOn(db).transaction(REQUEST, never), "db.transaction must be"],
    [() => processOn(db).transaction(REQUEST, db), "work must be"],
    [() => new Idempotency().transaction(REQUEST, db, never), "such as cairnStorage"],
    [
      () => new Idempotency({ storage: { ...cairnStorage(db), claim: () => true } }).run(REQUEST, never),
      "storage.claim",
    ],
  ]) {
    const error = await (async () => call())().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(IdempotencyError);
    expect(error).toMatchObject({ code: "INVALID_ARGUMENT", message: expect.stringContaining(message) });
  }
});
