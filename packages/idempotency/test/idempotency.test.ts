import { getEventListeners, setMaxListeners } from "node:events";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { Idempotency, IdempotencyError, MemoryStorage, RequestLedger } from "../src/index.js";

const request = { requestId: "r", clientId: "c" };
const settle = () => new Promise((resolve) => setImmediate(resolve));
const boom = () => Promise.reject(new Error("boom"));

function counter() {
  let count = 0;
  return vi.fn(async () => ++count);
}

function held() {
  const gate = {};
  const promise = new Promise((resolve, reject) => Object.assign(gate, { resolve, reject }));
  return { ...gate, fn: vi.fn(() => promise) };
}

function jsonStorage() {
  const rows = new Map();
  return {
    get: vi.fn(async (key) => JSON.parse(rows.get(key) ?? "null")),
    set: vi.fn(async (key, receipt) => rows.set(key, JSON.stringify(receipt))),
  };
}

describe("run", () => {
  test("a repeat gets the first result, and each member of the identity makes a new request", async () => {
    const idempotency = new Idempotency();
    const fn = counter();
    const changes = [{}, { requestId: "s" }, { clientId: "d" }, { operation: "o" }, { scope: "t" }];
    const results = [];
    for (const change of [...changes, ...changes])
      results.push(await idempotency.run({ ...request, ...change }, fn));
    expect(results).toEqual([1, 2, 3, 4, 5, 1, 2, 3, 4, 5]);
  });

  test("concurrent repeats wait for the first", async () => {
    const idempotency = new Idempotency();
    const { fn, resolve } = held();
    const calls = Array.from({ length: 1000 }, () => idempotency.run(request, fn));
    await settle();
    resolve("once");
    expect(new Set(await Promise.all(calls))).toEqual(new Set(["once"]));
    expect(fn).toHaveBeenCalledTimes(1);
    expect(await idempotency.stats()).toMatchObject({ totalDuplicatesDetected: 999 });
  });

  test("a changed request is refused, while the first runs and afterwards", async () => {
    const idempotency = new Idempotency();
    const { fn, resolve } = held();
    const run = (fingerprint) => idempotency.run({ requestId: "r\n\x9b", fingerprint }, fn);
    const first = run("a");
    await expect(run("b")).rejects.toMatchObject({ code: "REQUEST_ID_REUSED" });
    resolve(1);
    await first;
    const [changed, same] = await Promise.allSettled([run("b"), run("a")]);
    expect(changed.reason).toBeInstanceOf(IdempotencyError);
    expect(changed.reason.message).toContain(String.raw`"r\n\u009b"`);
    expect([same.value, fn.mock.calls.length]).toEqual([1, 1]);
  });

  test("a failure leaves the id free, and one waiter takes over", async () => {
    const idempotency = new Idempotency();
    const fn = counter();
    const calls = [boom, fn, fn].map((attempt) => idempotency.run(request, attempt).catch(String));
    expect(await Promise.all(calls)).toEqual(["Error: boom", 1, 1]);
  });

  test("a waiting repeat gets the result even if its receipt is evicted at once", async () => {
    const idempotency = new Idempotency({ storage: new MemoryStorage({ receiptsMax: 1 }) });
    const { fn, resolve } = held();
    const calls = [..."aabbcc"].map((requestId) => idempotency.run({ requestId }, fn));
    await settle();
    resolve(1);
    await Promise.all(calls);
    expect(fn).toHaveBeenCalledTimes(3);
  });

  test("repeats that all fail take over in order, at linear cost", async () => {
    const idempotency = new Idempotency();
    const check = vi.spyOn(RequestLedger.prototype, "check");
    const indexes = [...Array(200).keys()];
    const order = [];
    const attempt = (index) => {
      order.push(index);
      return settle().then(boom);
    };
    await Promise.allSettled(indexes.map((index) => idempotency.run(request, () => attempt(index))));
    const checks = check.mock.calls.length;
    check.mockRestore();
    expect(order).toEqual(indexes);
    expect(checks).toBeLessThanOrEqual(3 * indexes.length);
  });

  test("repeats that a full storage refuses cost linear work", async () => {
    const admit = () => {
      throw new Error("full");
    };
    const idempotency = new Idempotency({ storage: { ...jsonStorage(), admit } });
    const { signal } = new AbortController();
    setMaxListeners(0, signal);
    const waits = vi.spyOn(signal, "addEventListener");
    const calls = Array.from({ length: 200 }, () => idempotency.run(request, counter(), { signal }));
    const outcomes = await Promise.all(calls.map((call) => call.catch(String)));
    expect(new Set(outcomes)).toEqual(new Set(["Error: full"]));
    expect(waits.mock.calls.length).toBeLessThanOrEqual(4 * calls.length);
  });

  test("a waiter that gives up, before or as its turn comes, strands no other", async () => {
    const idempotency = new Idempotency();
    const { fn, reject } = held();
    const [early, late] = [new AbortController(), new AbortController()];
    const keep = (call) => call.catch(String);
    const calls = [
      keep(idempotency.run(request, fn).finally(() => late.abort("late"))),
      keep(idempotency.run(request, counter(), { signal: early.signal })),
      keep(idempotency.run(request, counter(), { signal: late.signal })),
    ];
    await settle();
    calls.push(keep(idempotency.run(request, () => "last")));
    early.abort("early");
    await settle();
    reject("failed");
    expect(await Promise.all(calls)).toEqual(["failed", "early", "late", "last"]);
  });

  test("an async keepFailure is awaited", async () => {
    const idempotency = new Idempotency({ keepFailure: async () => false });
    await expect(idempotency.run(request, boom)).rejects.toThrow("boom");
    expect(await idempotency.run(request, counter())).toBe(1);
  });

  test("keepFailure chooses the failures that repeats get again", async () => {
    const idempotency = new Idempotency({ keepFailure: (error) => error === "declined" });
    await expect(idempotency.run(request, boom)).rejects.toThrow("boom");
    await expect(idempotency.run(request, () => Promise.reject("declined"))).rejects.toBe("declined");
    await expect(idempotency.run(request, counter())).rejects.toBe("declined");
  });

  test.each([new MemoryStorage(), jsonStorage()])(
    "a receipt lasts ttlMs from the end (storage %#)",
    async (storage) => {
      let now = 0;
      const idempotency = new Idempotency({ storage, ttlMs: 100, clock: { now: () => now } });
      await idempotency.run(request, () => {
        now = 500;
      });
      now = 599;
      expect(await idempotency.run(request, counter())).toBeUndefined();
      now = 600;
      expect(await idempotency.run(request, counter())).toBe(1);
    },
  );

  test("a signal ends a wait but not a running function, and leaves no listener", async () => {
    const idempotency = new Idempotency();
    const { fn, resolve } = held();
    const [aborted, kept] = [new AbortController(), new AbortController()];
    const calls = [aborted, aborted, kept].map(({ signal }) => idempotency.run(request, fn, { signal }));
    await settle();
    aborted.abort("enough");
    await expect(calls[1]).rejects.toBe("enough");
    resolve(1);
    expect([await calls[0], await calls[2]]).toEqual([1, 1]);
    await expect(idempotency.run({ requestId: "s" }, fn, { signal: aborted.signal })).rejects.toBe("enough");
    expect([fn.mock.calls.length, getEventListeners(kept.signal, "abort")]).toEqual([1, []]);
  });

  test("running and waiting calls are bounded together", async () => {
    const idempotency = new Idempotency({ runningMax: 2 });
    const { fn, resolve } = held();
    const calls = [idempotency.run(request, fn), idempotency.run(request, fn)];
    await expect(Promise.race([idempotency.run(request, fn), settle()])).rejects.toMatchObject({
      code: "OVERLOADED",
    });
    resolve(1);
    await Promise.all(calls);
    expect(await idempotency.run(request, fn)).toBe(1);
  });
});

test("wrap passes on `this` and the arguments, and lets a call with no id through", async () => {
  const account = {
    balance: 0,
    add: new Idempotency().wrap(
      async function (amount, _requestId) {
        this.balance += amount;
      },
      (amount, requestId) => requestId && { requestId, fingerprint: `${amount}` },
    ),
  };
  for (const args of [[100, "r"], [100, "r"], [1], [1]]) await account.add(...args);
  expect(account.balance).toBe(102);
});

test("the counters need no set-up, and follow expiry", async () => {
  let now = 0;
  const idempotency = new Idempotency({ clock: { now: () => now } });
  for (const operation of ["PUT", "PUT", "DELETE"]) await idempotency.run({ ...request, operation }, () => 1);
  expect(Object.values(await idempotency.stats())).toEqual([2, 1, 1, 2, 1, 1, 1, 0]);
  now = 3_600_000;
  expect(Object.values(await idempotency.stats())).toEqual([0, 0, 0, 2, 1, 1, 1, 1]);
});

describe("another storage", () => {
  test("answers repeats after a restart, at one read for each call", async () => {
    const storage = jsonStorage();
    const fn = counter();
    for (const idempotency of [new Idempotency({ storage }), new Idempotency({ storage })]) {
      expect(await idempotency.run({ ...request, operation: "a" }, fn)).toBe(1);
      expect(await idempotency.run({ ...request, operation: "b" }, fn)).toBe(2);
    }
    expect(storage.get).toHaveBeenCalledTimes(4);
  });

  test("a failed or mangled read runs nothing", async () => {
    const storage = jsonStorage();
    const idempotency = new Idempotency({ storage });
    const fn = counter();
    storage.get.mockImplementationOnce(boom).mockResolvedValueOnce("{}");
    await expect(idempotency.run(request, fn)).rejects.toThrow("boom");
    await expect(idempotency.run(request, fn)).rejects.toThrow("storage.get");
    expect(await idempotency.run(request, fn)).toBe(1);
  });

  test("keys may be an async function", async () => {
    const memory = new MemoryStorage();
    const storage = {
      get: memory.get.bind(memory),
      set: memory.set.bind(memory),
      keys: async () => memory.keys(),
    };
    const idempotency = new Idempotency({ storage });
    await idempotency.run(request, counter());
    expect(await idempotency.stats()).toMatchObject({ currentCacheSize: 1 });
  });

  test("a clean-up that hangs or fails stops no request, and stats reports the failure", async () => {
    let now = 0;
    const removeExpired = vi.fn(boom).mockImplementationOnce(held().fn);
    const storage = { ...jsonStorage(), removeExpired };
    const idempotency = new Idempotency({ storage, clock: { now: () => now } });
    const fn = counter();
    for (now of [60_000, 120_000]) {
      expect(await Promise.race([idempotency.run(request, fn), settle()])).toBe(1);
    }
    expect(removeExpired).toHaveBeenCalledTimes(2);
    await expect(idempotency.stats()).rejects.toThrow("boom");
  });

  test("a receipt whose expiry is NaN is mangled, not expired", async () => {
    const get = () => ({ fingerprint: "", result: 1, expiresAt: Number.NaN });
    const idempotency = new Idempotency({ storage: { ...jsonStorage(), get } });
    await expect(idempotency.run(request, counter())).rejects.toThrow("storage.get");
  });

  test("a failed write is reported, and a repeat still does not run again", async () => {
    const storage = jsonStorage();
    const idempotency = new Idempotency({ storage });
    const fn = counter();
    storage.set.mockImplementation(boom);
    await expect(idempotency.run(request, fn)).rejects.toMatchObject({ code: "OUTCOME_UNKNOWN" });
    expect(await idempotency.run(request, fn)).toBe(1);
  });

  test("however calls, aborts, reads and writes interleave, an id succeeds once", async () => {
    const call = fc.record({
      requestId: fc.constantFrom("a", "b"),
      fails: fc.boolean(),
      aborts: fc.boolean(),
    });
    const property = fc.asyncProperty(
      fc.scheduler(),
      fc.array(call, { minLength: 2 }),
      async (scheduler, calls) => {
        const rows = new Map();
        const pause = () => scheduler.schedule(Promise.resolve());
        const storage = {
          // The answer is fixed when the read begins, as in a snapshot.
          get: (key) => scheduler.schedule(Promise.resolve(rows.get(key))),
          set: (key, receipt) => pause().then(() => rows.set(key, receipt)),
        };
        const idempotency = new Idempotency({ storage });
        const effects = [];
        const runs = calls.map(async ({ requestId, fails, aborts }) => {
          const controller = new AbortController();
          if (aborts) pause().then(() => controller.abort("expected"));
          await pause();
          const fn = () => pause().then(() => (fails ? Promise.reject("expected") : effects.push(requestId)));
          return idempotency.run({ requestId }, fn, { signal: controller.signal });
        });
        const outcomes = await scheduler.waitFor(Promise.allSettled(runs));
        expect(effects).toEqual([...new Set(effects)]);
        for (const [index, outcome] of outcomes.entries()) {
          const { requestId, fails, aborts } = calls[index];
          if (outcome.status === "fulfilled") expect(outcome.value).toBe(effects.indexOf(requestId) + 1);
          else expect([outcome.reason, fails || aborts]).toEqual(["expected", true]);
        }
      },
    );
    await fc.assert(property, { seed: Number(process.env.SEED ?? 20_300_101), numRuns: 300 });
  });
});

describe("bad input is refused by name", () => {
  const refusal = (bad) =>
    expect.objectContaining({
      code: "INVALID_ARGUMENT",
      message: expect.stringContaining(Object.keys(bad)[0]),
    });

  test.each([
    { ttl: 5 },
    { ttlMs: 0 },
    { ttlMs: Number.NaN },
    { storage: {} },
    { clock: null },
    { runningMax: 0 },
  ])("options %o", (bad) => expect(() => new Idempotency(bad)).toThrow(refusal(bad)));

  test.each([
    { requestId: undefined },
    { requestId: "" },
    { requestId: "x".repeat(4097) },
    { clientID: "c" },
    { fingerprint: {} },
  ])("request %#", async (bad) => {
    const fn = counter();
    await expect(new Idempotency().run({ ...request, ...bad }, fn)).rejects.toThrow(refusal(bad));
    expect(fn).not.toHaveBeenCalled();
  });
});
