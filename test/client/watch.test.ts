import { describe, expect, it } from "vitest";
import { failureOf, fill, keyAt, range, startRig, until } from "./support/rig.js";

const WIDE = "x".repeat(1000);

async function take(watch, count) {
  const events = [];
  while (events.length < count) events.push((await watch.next()).value);
  return events;
}

const names = (events) => events.map(({ type, key }) => (type === "synced" ? type : `${type} ${key}`));

describe("a watch that is disconnected", () => {
  it("delivers each change once and in order", async () => {
    const rig = await startRig();
    const db = await rig.connect();
    const watch = db.watch();
    await db.put("start", "1");
    await take(watch, 1);
    for (let round = 0; round < 6; round++) {
      // In turn: changes that were sent and lost, and changes made while it was away.
      const lostOnTheWay = round % 2 === 0;
      rig.proxy.dropReplies = lostOnTheWay;
      const taken = take(watch, 3);
      if (!lostOnTheWay) rig.proxy.cut();
      await Promise.all([
        rig.store.put(`a${round}`, "1"),
        rig.store.put(`b${round}`, "1"),
        rig.store.delete(`a${round}`),
      ]);
      rig.proxy.cut();
      expect(names(await taken)).toEqual([`put a${round}`, `put b${round}`, `delete a${round}`]);
    }
  });

  it("starts where it was called, though the answer to its opening is lost", async () => {
    const rig = await startRig();
    const db = await rig.connect();
    await db.put("registered", "1");
    rig.proxy.dropReplies = true;
    const before = db.put("before", "1");
    const watch = db.watch();
    const after = db.put("after", "1");
    await until(() => rig.calls.watch === 1 && rig.store.getSync("before"));
    rig.proxy.cut();
    await Promise.all([before, after, db.put("last", "1")]);
    expect(names(await take(watch, 2))).toEqual(["put after", "put last"]);
  });

  it("resumes from its opening if it has delivered nothing", async () => {
    const rig = await startRig();
    const db = await rig.connect();
    const watch = db.watch({ prefix: "k" });
    await db.put("opened", "1");
    rig.proxy.cut();
    await rig.store.put("k1", "1");
    expect(names(await take(watch, 1))).toEqual(["put k1"]);
  });

  it("goes on in the middle of `initial` if the state is still the same", async () => {
    const rig = await startRig();
    await fill(rig.store, 4000, WIDE);
    const db = await rig.connect();
    const watch = db.watch({ initial: true });
    const first = await take(watch, 10);
    rig.proxy.cut();
    expect(names([...first, ...(await take(watch, 3991))])).toEqual([
      ...range(4000, (index) => `put ${keyAt(index)}`),
      "synced",
    ]);
    expect(rig.calls.watch).toBe(2);
    rig.proxy.cut();
    await rig.store.delete(keyAt(0));
    expect(names(await take(watch, 1))).toEqual([`delete ${keyAt(0)}`]);
  });

  it("fails in the middle of `initial` rather than mix two states", async () => {
    const rig = await startRig();
    await fill(rig.store, 4000, WIDE);
    const db = await rig.connect();
    const watch = db.watch({ initial: true });
    await take(watch, 10);
    rig.proxy.cut();
    await rig.store.delete(keyAt(0));
    expect(await failureOf(take(watch, 3991))).toMatchObject({ code: "UNAVAILABLE", reason: "lost" });
    await until(() => rig.open.size === 0);
  });

  it("gets REVISION_GONE, never a gap, when the log has moved on", async () => {
    const rig = await startRig();
    const db = await rig.connect();
    const watch = db.watch();
    await db.put("seen", "1");
    await take(watch, 1);
    rig.proxy.cut();
    await until(() => rig.open.size === 0);
    const { revision } = await rig.store.put("missed", "1");
    await rig.store.compact();
    const error = await failureOf(watch.next());
    expect(error.code).toBe("REVISION_GONE");
    expect(error.oldestRevision).toBeGreaterThan(revision);
  });

  it("resumes from its last progress mark when it is quiet and the log is trimmed", async () => {
    const rig = await startRig();
    const db = await rig.connect();
    const batches = db.watch({ prefix: "quiet" }).batches();
    const { revision } = await fill(db, 100);
    for (let seen = 0; seen < revision; ) {
      const { value } = await batches.next();
      expect(value.changes).toEqual([]);
      seen = value.revision;
    }
    rig.proxy.cut();
    await until(() => rig.open.size === 0);
    await rig.store.compact();
    await rig.store.put("quiet no more", "1");
    expect(names((await batches.next()).value.changes)).toEqual(["put quiet no more"]);
  });
});

it("sends a slow watcher nothing that it has not asked for, and then many revisions for each pull", async () => {
  const rig = await startRig();
  const db = await rig.connect();
  rig.keepMessages = true;
  const pulls = () => rig.messages.flatMap(({ requests }) => requests).filter(({ next }) => next).length;
  const watch = db.watch();
  const puts = await Promise.all(range(3000, (index) => db.put(keyAt(index), "v")));
  expect(pulls()).toBe(0);
  const batches = await take(watch.batches(), 3000);
  expect(batches.map(({ revision, changes }) => `${revision} ${names(changes)}`)).toEqual(
    puts.map(({ revision }, index) => `${revision} put ${keyAt(index)}`),
  );
  expect(pulls()).toBeLessThan(100);
  await watch.close();
  await until(() => rig.open.size === 0);
});
