import { setTimeout as sleep } from "node:timers/promises";
import { lead, tryLock } from "@cairnkv/locks";
import { openMemory } from "@cairnkv/store";
import { describe, expect, it } from "vitest";
import { databaseForTest, TARGETS } from "../../../test/adapter-targets.js";
import { aborted, eventually, handleOn, keysIn, untilWaiting } from "./support.js";

const LONG = { ttlMs: 600_000 };

describe.each(TARGETS)("lead, %s", (target) => {
  it("hands over when it is stopped, but only after its function has ended", async () => {
    const db = await databaseForTest(target);
    const [stop, story] = [new AbortController(), []];
    const first = lead(
      db,
      "l",
      async ({ signal, check }) => {
        story.push("first leads");
        await aborted(signal);
        await db.batch([check, { type: "put", key: "last", value: "words" }]);
        story.push("first has ended");
        await sleep(1, undefined, { signal });
      },
      { signal: stop.signal },
    );
    const second = lead(db, "l", () => story.push("second leads"));
    await untilWaiting(db, 1);
    stop.abort();
    await Promise.all([first, second]);
    expect(story).toEqual(["first leads", "first has ended", "second leads"]);
    expect(await keysIn(db)).toEqual([]);
  });

  it("stands again when it loses, with a higher token", async () => {
    const db = await databaseForTest(target);
    const [tokens, errors] = [[], []];
    const work = async ({ signal, token, check }) => {
      if (tokens.push(token) === 2) return;
      await db.delete(check.key);
      await sleep(100_000, undefined, { signal });
    };
    await lead(db, "l", work, { ...LONG, onError: (error) => errors.push(error.code) });
    expect(tokens[1]).toBeGreaterThan(tokens[0]);
    expect(errors).toEqual(["CONFLICT"]);
  });

  it("rejects with CLOSED, leading or waiting", async () => {
    const db = await databaseForTest(target);
    const both = Promise.allSettled([1, 2].map(() => lead(db, "l", ({ signal }) => aborted(signal), LONG)));
    await untilWaiting(db, 1);
    await db.close();
    expect((await both).map(({ reason }) => reason.code)).toEqual(["CLOSED", "CLOSED"]);
  });
});

describe("lead", () => {
  it("resigns and rejects when its function fails while it leads", async () => {
    await using db = await openMemory();
    const work = ({ check }) => db.batch([check, { type: "check", key: "mine", ifVersion: 1 }]);
    await expect(lead(db, "l", work)).rejects.toMatchObject({ code: "CONFLICT", key: Buffer.from("mine") });
    expect(await tryLock(db, "l")).toBeDefined();
  });

  it("takes a refused fenced write for a loss, though its signal has yet to abort", async () => {
    await using store = await openMemory();
    const { db, faults } = handleOn(store);
    faults.watch = (_real, options) => store.watch({ key: "elsewhere", signal: options.signal });
    let terms = 0;
    await lead(db, "l", async ({ check }) => {
      if (++terms === 1) await store.delete(check.key);
      await store.batch([check]);
    });
    expect(terms).toBe(2);
  });

  it("resolves without leading when it is stopped as a candidate, or beforehand", async () => {
    await using db = await openMemory();
    await using _held = await tryLock(db, "l");
    const stop = new AbortController();
    const standing = lead(db, "l", () => expect.unreachable(), { signal: stop.signal });
    await untilWaiting(db, 1);
    stop.abort();
    await standing;
    await lead(db, "free", () => expect.unreachable(), { signal: stop.signal });
    await eventually(async () => expect(await keysIn(db)).toEqual(["lock:l/holder"]));
  });

  it("refuses bad arguments", async () => {
    await using db = await openMemory();
    const work = () => expect.unreachable();
    for (const args of [["l"], ["", work], ["l", work, { onError: 1 }], ["l", work, { ttlMs: "1s" }]]) {
      await expect(lead(db, ...args)).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
    }
  });
});
