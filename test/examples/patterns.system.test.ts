/** Holds each example to the claim at its top: races, stalls and power cuts. */
import { once } from "node:events";
import { CairnError, open } from "@cairnkv/store";
import { MemoryDisk } from "@cairnkv/wal";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { liveConfig } from "../../examples/config-cache.mjs";
import { checkout } from "../../examples/job-queue.mjs";
import { balanceOf, OUTSIDE, transfer } from "../../examples/ledger.mjs";
import { rebuildReport } from "../../examples/lock.mjs";
import { loginApp } from "../../examples/logins.mjs";
import { nightlyPipeline } from "../../examples/nightly-pipeline.mjs";
import { rateLimiter } from "../../examples/rate-limiter.mjs";
import { openShop } from "../../examples/shop.mjs";
import { databaseForTest, TARGETS } from "../adapter-targets.js";
import { TestClock } from "../contract/clock.js";

const PATIENT = { timeout: 60_000 };
const atOnce = (count, call) => Promise.all(Array.from({ length: count }, (_, index) => call(index)));
const reportsOf = async (db) =>
  (await db.collection("sales:report:").scan().toArray()).map(({ key, value, version }) => [
    key,
    value.cents,
    version,
  ]);

describe.each(TARGETS)("the examples, %s", (target) => {
  async function start() {
    const clock = new TestClock();
    return { clock, db: await databaseForTest(target, { clock: { now: clock.now } }) };
  }

  it("a session slides, expires, and stays ended after a logout that races requests", async () => {
    const { db, clock } = await start();
    const app = loginApp(db, { checkPassword: (_, password) => password === "right", idleMs: 1000 });
    onTestFinished(() => app.close());
    const logIn = (password) =>
      app.inject({ method: "POST", url: "/login", body: { user: "ada", password } });
    const session = async () => ({ session: (await logIn("right")).cookies[0].value });
    const status = async (cookies) => (await app.inject({ url: "/me", cookies })).statusCode;
    expect([(await logIn("wrong")).statusCode, await status({})]).toEqual([401, 401]);

    const idle = await session();
    for (const [waitMs, expected] of [
      [900, 200],
      [900, 200],
      [1001, 401],
    ]) {
      clock.advance(waitMs);
      expect(await status(idle)).toBe(expected);
    }

    const cookies = await session();
    await atOnce(21, (at) =>
      at === 10 ? app.inject({ method: "POST", url: "/logout", cookies }) : status(cookies),
    );
    expect(await status(cookies)).toBe(401);
  });

  it("the limiter allows exactly its limit in each window", async () => {
    const { db, clock } = await start();
    const take = rateLimiter(db, { limit: 5, windowMs: 1000 });
    for (let window = 0; window < 2; window++) {
      const refused = (await atOnce(30, () => take("ada"))).filter(({ allowed }) => !allowed);
      expect(refused).toEqual(Array(25).fill({ allowed: false, retryAt: clock.now() + 1000 }));
      expect(await take("bob")).toEqual({ allowed: true, remaining: 4 });
      clock.advance(1001);
    }
  });

  it("the shop gives an address to one user of each tenant, and pages through only that tenant's orders", async () => {
    const { db } = await start();
    const [acme, other] = await atOnce(2, async (at) => (await openShop(db))(at ? "acme2" : "acme"));
    const ids = (await atOnce(8, (at) => acme.signUp(at % 2 ? "Ada@x" : "ada@x", "Ada"))).filter(Boolean);
    expect([ids.length, await other.findUser("ada@x")]).toEqual([1, undefined]);
    await other.signUp("ada@x", "Another");
    await other.placeOrder("ada@x", 99n, new Date(1));
    const orders = await atOnce(5, (at) => acme.placeOrder("ADA@x", BigInt(at), new Date(at)));
    await acme.setStatus(orders[1], "sent");

    const centsOf = (entries) => entries.map(({ value }) => value.cents);
    const { entries, cursor } = await acme.ordersOf(ids[0], { limit: 3 });
    expect([centsOf(entries), centsOf((await acme.ordersOf(ids[0], { cursor })).entries)]).toEqual([
      [4n, 3n, 2n],
      [1n, 0n],
    ]);
    expect(
      (await other.ordersOf(ids[0], { cursor })).entries.filter(({ value }) => value.tenant === "acme"),
    ).toEqual([]);
    expect(centsOf(await acme.ordersIn("placed", new Date(0), new Date(3)).toArray())).toEqual([0n, 2n]);
  });

  it("the ledger applies each id once, and never overdraws", async () => {
    const { db, clock } = await start();
    const deposit = { id: "deposit", from: OUTSIDE, to: "a", cents: 50 };
    await transfer(db, deposit);
    const outcomes = await atOnce(16, (at) =>
      transfer(db, { id: `t${at % 8}`, from: "a", to: "a:b", cents: 10 }).catch((error) => error.message),
    );
    const times = (outcome) => outcomes.filter((each) => each === outcome).length;
    expect(["done", "repeated", "a has too little money"].map(times)).toEqual([5, 5, 6]);

    clock.advance(365 * 86_400_000);
    expect(await transfer(db, deposit)).toBe("repeated");
    await expect(transfer(db, { ...deposit, cents: 51 })).rejects.toThrow("another transfer");
    expect([await balanceOf(db, "a"), await balanceOf(db, "a:b")]).toEqual([0, 50]);
    expect(await db.collection("ledger:transfer:").scan().count()).toBe(6);
  });

  it("the checkout repeats a charge under one key, mails once, and refuses an order twice", async () => {
    const db = await databaseForTest(target);
    const [keys, mailed] = [[], []];
    const shop = checkout(db, {
      charge: ({ idempotencyKey }) => keys.push(idempotencyKey) === 1 && expect.fail("no answer"),
      mail: (id) => mailed.push(id),
    });
    const id = await shop.place("a", 5);
    await expect(shop.place("a", 6)).rejects.toMatchObject({ code: "CONFLICT" });
    const stops = await atOnce(2, () => shop.work({ onError() {} }));
    await shop.mailed(id);
    await Promise.all(stops.map((stop) => stop()));
    expect([keys, mailed]).toEqual([[id, id], ["a"]]);
    expect(await db.collection("checkout:order:").get("a")).toEqual({ cents: 5, paid: true });
  });

  it("a report that was built under a lost lock does not replace a newer one", async () => {
    const { db, clock } = await start();
    async function stall() {
      clock.advance(10_000);
      expect(await rebuildReport(db, "r", () => "fresh")).toBe(true);
      return "stale";
    }
    expect(await rebuildReport(db, "r", stall)).toBe(false);
    expect(await db.collection("report:").get("r")).toBe("fresh");
  });

  it("the report does not take a failed condition of the caller's for a lost lock", async () => {
    const { db } = await start();
    const build = () => db.put("k", "v", { ifVersion: 1 });
    await expect(rebuildReport(db, "r", build)).rejects.toMatchObject({ code: "CONFLICT" });
  });

  it("the cache misses no write made while it loads, and shows no half batch", async () => {
    const { db } = await start();
    const settings = db.collection("config:");
    const setBoth = (value) => settings.batch(["a", "b"].map((key) => ({ type: "put", key, value })));
    await settings.put("old", true);
    const [config] = await Promise.all([liveConfig(db, "config:"), atOnce(20, setBoth)]);
    const seen = [];
    config.on("change", () => seen.push([config.get("a"), config.get("b")]));
    await Promise.all([atOnce(20, (at) => setBoth(20 + at)), settings.delete("old")]);
    await vi.waitFor(() => expect([config.get("a"), config.get("old")]).toEqual([39, undefined]), PATIENT);
    expect(seen.filter(([a, b]) => a !== b)).toEqual([]);
    config.close();
  });

  it("two pipelines publish each finished day once, and make up for missed nights", async () => {
    const db = await databaseForTest(target);
    const orders = db.collection("sales:order:");
    for (const day of [1, 2, 3, 4]) await orders.put(`2024-03-0${day}:x`, { cents: day });
    const runTwoOn = async (day) => {
      const both = await atOnce(2, () => nightlyPipeline(db, { now: () => Date.UTC(2024, 2, day, 2) }));
      await Promise.all(both.map(({ runNow }) => runNow()));
      await Promise.all(both.map(({ worker }) => worker.stop()));
    };
    await runTwoOn(2);
    expect(await reportsOf(db)).toEqual([["2024-03-01", 1, 1]]);
    await runTwoOn(1);
    await runTwoOn(4);
    expect(await reportsOf(db)).toEqual([1, 2, 3].map((day) => [`2024-03-0${day}`, day, 1]));
  });
});

it("the cache loads again when its watch cannot resume, and reports any other failure", async () => {
  const db = await databaseForTest("embedded");
  const settings = db.collection("config:");
  await settings.put("old", 1);
  const realWatch = settings.watch.bind(settings);
  vi.spyOn(settings, "watch").mockImplementationOnce((options) => ({
    async *batches() {
      for await (const batch of realWatch(options).batches()) {
        if (batch.changes.some(({ type }) => type === "delete"))
          throw new CairnError("REVISION_GONE", "Gone.");
        yield batch;
      }
    },
  }));
  const config = await liveConfig({ collection: () => settings }, "config:");
  await Promise.all([once(config, "change"), settings.delete("old")]);
  expect(config.get("old")).toBeUndefined();

  const [[error]] = await Promise.all([once(config, "error"), db.close()]);
  expect(error.code).toBe("CLOSED");
});

it("the ledger comes out the same wherever the power is cut", async () => {
  const transfers = [
    { id: "in", from: OUTSIDE, to: "ada", cents: 100 },
    { id: "rent", from: "ada", to: "bob", cents: 30 },
  ];
  async function work(db) {
    for (const each of transfers) await transfer(db, each);
  }

  let cuts = 0;
  for (let finished = false; !finished; cuts++) {
    const clock = new TestClock();
    const openOn = (disk) => open("/data", { disk, clock: { now: clock.now }, onWarning() {} });
    const prepared = new MemoryDisk();
    await (await openOn(prepared)).close();

    const disk = prepared.rebooted({ losePowerAfter: cuts });
    const doomed = await openOn(disk).catch(() => undefined);
    finished =
      doomed !== undefined &&
      (await work(doomed).then(
        () => true,
        () => false,
      ));
    const survivor = disk.rebooted();
    await doomed?.close().catch(() => {});

    const db = await openOn(survivor);
    await work(db);
    expect([await balanceOf(db, "ada"), await balanceOf(db, "bob")]).toEqual([70, 30]);
    expect(await db.collection("ledger:transfer:").getMany(["in", "rent"])).toEqual(transfers);
    await db.close();
  }
  expect(cuts).toBeGreaterThan(8);
});
