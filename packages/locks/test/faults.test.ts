import { CairnError } from "@cairnkv/contract";
import { lock, tryLock } from "@cairnkv/locks";
import { openMemory } from "@cairnkv/store";
import { describe, expect, it, onTestFinished } from "vitest";
import { startRig } from "../../../test/client/support/rig.js";
import { TestClock } from "../../../test/contract/clock.js";
import { aborted, eventually, handleOn, keysIn, untilWaiting } from "./support.js";

const LONG = { ttlMs: 600_000 };
const unknown = () => new CairnError("OUTCOME_UNKNOWN", "The answer was lost.");

async function start() {
  const clock = new TestClock();
  const store = await openMemory({ clock: { now: clock.now } });
  onTestFinished(() => store.close());
  return { clock, store, ...handleOn(store) };
}

describe("a holder", () => {
  it("that is cut off aborts before the next has the lock", async () => {
    const rig = await startRig();
    const held = await lock(await rig.connect({ requestTimeoutMs: 1000 }), "l", { ttlMs: 600 });
    // Reading `held.signal` looks at the clock, which would hide a missing timer.
    const { signal } = held;
    const next = lock(rig.store, "l").then((granted) => ({ granted, formerAborted: signal.aborted }));
    rig.proxy.dropRequests = true;
    const { granted, formerAborted } = await next;
    expect([formerAborted, signal.reason?.code]).toEqual([true, "TIMEOUT"]);
    rig.proxy.cut();
    await held.release();
    await rig.store.batch([granted.check]);
  });

  it("counts its time from the sending of a renewal, not from the answer", async () => {
    await using store = await openMemory();
    const { db, faults, stall } = handleOn(store);
    const { signal } = await lock(db, "l", { ttlMs: 900 });
    faults.batch = async (real) => {
      stall();
      const answer = await real();
      await new Promise((resolve) => setTimeout(resolve, 450));
      return answer;
    };
    await lock(store, "l");
    expect(signal.aborted).toBe(true);
  });

  it("that has blocked its event loop sees the loss before any timer runs", async () => {
    const { db } = await start();
    const held = await lock(db, "l", { ttlMs: 100 });
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
    expect(held.signal.aborted).toBe(true);
  });

  it("learns at its next renewal that its key was removed, and does not write it again", async () => {
    const { db } = await start();
    const held = await lock(db, "l", { ttlMs: 1800 });
    await db.delete(held.check.key);
    await aborted(held.signal);
    expect([held.signal.reason.code, await keysIn(db)]).toEqual(["CONFLICT", []]);
  });

  it("outlives renewals that fail, or whose answers are lost", async () => {
    const { db, store, faults, count } = await start();
    const held = await lock(db, "l", { ttlMs: 2400 });
    faults.batch = async (real) => {
      if (count("batch") === 2) throw new CairnError("UNAVAILABLE", "There is no primary.");
      faults.batch = undefined;
      await real();
      throw unknown();
    };
    await eventually(() => expect(count("batch")).toBeGreaterThanOrEqual(4));
    await store.batch([held.check]);
    expect(held.signal.aborted).toBe(false);
    await held.release();
  });

  it("can stop waiting for its release, which goes on", async () => {
    const { db } = await start();
    const held = await lock(db, "l", LONG);
    await expect(held.release({ signal: AbortSignal.abort() })).rejects.toMatchObject({ code: "CANCELLED" });
    await held.release();
    expect(await keysIn(db)).toEqual([]);
  });
});

describe.each([
  ["happened", true],
  ["did not happen", false],
])("a write of unknown outcome that %s", (_, happened) => {
  const loseAnswer = ({ faults, count }, nth: number, then = () => {}) => {
    const lost = { reached: false };
    faults.batch = async (real) => {
      if (count("batch") !== nth) return real();
      lost.reached = true;
      if (happened) await real().catch(() => {});
      then();
      throw unknown();
    };
    return lost;
  };

  it("is settled by tryLock", async () => {
    const handle = await start();
    loseAnswer(handle, 1);
    const held = await tryLock(handle.db, "l", LONG);
    await handle.store.batch([held.check]);
    await held.release();
    expect((await lock(handle.store, "l")).token).toBeGreaterThan(held.token);
  });

  it("leaves no lock behind when the call is cancelled", async () => {
    for (const take of [lock, tryLock]) {
      const handle = await start();
      const stop = new AbortController();
      loseAnswer(handle, 1, () => stop.abort());
      await expect(take(handle.db, "l", { signal: stop.signal })).rejects.toMatchObject({
        code: "CANCELLED",
      });
      expect(await keysIn(handle.store)).toEqual([]);
    }
  });

  // A waiter tries, gets a ticket, joins, tries as the first, takes, leaves the queue and releases.
  it.each([1, 2, 3, 4, 5, 6, 7])("holds up nobody at a waiter's write %i", async (nth) => {
    const handle = await start();
    const { store, db } = handle;
    const first = await lock(store, "l", LONG);
    const lost = loseAnswer(handle, nth);
    const waiting = lock(db, "l", LONG);
    await eventually(() => expect(handle.count("watch")).toBe(1));
    await first.release();
    const held = await waiting;
    expect(held.token).toBeGreaterThan(first.token);
    await store.batch([held.check]);
    await held.release();
    expect([lost.reached, await keysIn(store)]).toEqual([true, []]);
  });
});

describe("a waiter", () => {
  it.each(["REVISION_GONE", "UNAVAILABLE", "OVERLOADED"])(
    "goes on when its watch ends with %s",
    async (code) => {
      const { db, store, faults, count } = await start();
      const held = await lock(store, "l", LONG);
      faults.watch = () => {
        faults.watch = undefined;
        throw new CairnError(code, "The watch broke.");
      };
      const next = lock(db, "l");
      await eventually(() => expect(count("watch")).toBe(2));
      await held.release();
      await (await next).release();
    },
  );

  it("reports a failure that will not pass, and leaves", async () => {
    const { db, store, faults } = await start();
    await using _held = await lock(store, "l", LONG);
    faults.watch = () => {
      throw new CairnError("FORBIDDEN", "The token was revoked.");
    };
    await expect(lock(db, "l")).rejects.toMatchObject({ code: "FORBIDDEN" });
    expect(await keysIn(store)).toEqual(["lock:l/holder"]);
  });

  it("gets its place back after its key has expired", async () => {
    const { db, store, clock } = await start();
    const held = await lock(store, "l", LONG);
    const next = lock(db, "l", { ttlMs: 600 });
    await untilWaiting(store, 1);
    const keys = await keysIn(store);
    clock.advance(5000);
    await eventually(async () => expect(await keysIn(store)).toEqual(keys));
    await held.release();
    await (await next).release();
  });

  it("is not misled by a queue key that holds something else", async () => {
    const { db, store } = await start();
    for (const value of ["nonsense", "-1", "1e15"]) {
      await store.put("lock:l/queue", value);
      await (await lock(db, "l")).release();
      expect(await keysIn(store)).toEqual([]);
    }
  });

  it("gives up if the lock always expires before the answer comes", async () => {
    const { db, faults, clock } = await start();
    faults.batch = async (real) => {
      const answer = await real();
      await new Promise((resolve) => setTimeout(resolve, 60));
      clock.advance(100);
      return answer;
    };
    await expect(tryLock(db, "l", { ttlMs: 100 })).rejects.toThrow("Raise ttlMs");
  });
});
