import { MemoryDisk } from "@cairnkv/wal";
import { expect, test } from "vitest";
import { check } from "../src/index.js";
import {
  compareLists,
  expectRecomputed,
  hasDuplicates,
  pairsOf,
  peopleOf,
  randomValue,
  recompute,
  SHAPES,
} from "./index-model.js";
import { DIR, failureOf, openOn, SEED, seeded, TINY, turn } from "./support.js";

const HISTORIES = Number(process.env.HISTORIES ?? 3);
const STEPS = 400;

/** One random history of writes, builds, drops and reads, with a map kept beside the database. */
class History {
  stored = new Map();
  time = 1_000_000;
  indexes = new Map();
  disk = new MemoryDisk();
  held = [];
  seen = new Set();

  constructor(seed) {
    this.random = seeded(seed);
  }

  async open() {
    this.db = await openOn(this.disk, { ...TINY, memtableBytes: 4096, clock: { now: () => this.time } });
    this.people = peopleOf(this.db);
    for (const name of this.indexes.keys()) this.indexes.set(name, await this.people.index(name));
  }

  live(stored = this.stored) {
    return new Map(
      [...stored].flatMap(([key, { value, expiresAt }]) => (expiresAt <= this.time ? [] : [[key, value]])),
    );
  }

  operations(count) {
    const { int, chance } = this.random;
    return Array.from({ length: count }, () => {
      const key = `${int(60)}`;
      if (chance(0.2)) return { type: "delete", key };
      return {
        type: "put",
        key,
        value: randomValue(this.random),
        ttlMs: chance(0.3) ? 1 + int(300) : undefined,
      };
    });
  }

  after(operations) {
    const stored = new Map(this.stored);
    for (const { type, key, value, ttlMs } of operations) {
      if (type === "delete") stored.delete(key);
      else stored.set(key, { value, expiresAt: this.time + (ttlMs ?? Number.POSITIVE_INFINITY) });
    }
    return stored;
  }

  settle(operations, { status, reason }) {
    const next = this.after(operations);
    const isRefused = [...this.indexes.keys()].some((name) => hasDuplicates(SHAPES[name], this.live(next)));
    expect(reason?.reason ?? status).toBe(isRefused ? "unique" : "fulfilled");
    if (isRefused) this.seen.add("a refused write");
    else this.stored = next;
  }

  /** Unawaited, so that each is decided over those in flight. */
  async write() {
    const batches = Array.from({ length: 1 + this.random.int(6) }, () =>
      this.operations(1 + this.random.int(3)),
    );
    const outcomes = await Promise.allSettled(batches.map((operations) => this.people.batch(operations)));
    for (const [at, outcome] of outcomes.entries()) this.settle(batches[at], outcome);
  }

  async transaction() {
    const operations = this.operations(5);
    const tx = await this.people.begin();
    await tx.batch(operations);
    await this.read((index) => tx.index(index), this.live(this.after(operations)));
    const [outcome] = await Promise.allSettled([tx.commit()]);
    // The sweep may have deleted an expired key's records inside a range that it read.
    if (outcome.reason?.reason !== "stale") this.settle(operations, outcome);
  }

  async deleteRange() {
    const prefix = `${this.random.int(6)}`;
    await this.people.deleteRange({ prefix });
    for (const key of this.stored.keys()) if (key.startsWith(prefix)) this.stored.delete(key);
  }

  async toggle() {
    const name = this.random.pick(Object.keys(SHAPES));
    if (this.indexes.delete(name)) {
      await this.people.dropIndex(name);
    } else if (hasDuplicates(SHAPES[name], this.live())) {
      expect(await failureOf(this.people.index(name, SHAPES[name]))).toMatchObject({
        reason: "unique",
        index: name,
      });
      this.seen.add("a failed build");
      await this.people.deleteRange({ all: true });
      this.stored.clear();
    } else {
      this.indexes.set(name, await this.people.index(name, SHAPES[name]));
    }
  }

  async read(bind = (index) => index, entries = this.live(), indexes = this.indexes) {
    const { chance, int, pick } = this.random;
    for (const [name, index] of indexes) {
      const rows = recompute(SHAPES[name], entries);
      const bound = () =>
        rows.length > 0 && chance(0.4) ? pick(rows).slice(0, 1 + int(SHAPES[name].on.length)) : undefined;
      const [prefix, start, end] = [bound(), bound(), bound()];
      const range = { prefix, start, end, reverse: chance(0.5), limit: chance(0.3) ? int(40) : undefined };
      const inRange = rows.filter(
        (row) =>
          (!prefix || compareLists(row.slice(0, prefix.length), prefix) === 0) &&
          (!start || compareLists(row, start) >= 0) &&
          (!end || compareLists(row, end) < 0),
      );
      const keys = (range.reverse ? inRange.toReversed() : inRange)
        .slice(0, range.limit)
        .map((row) => row.at(-1));
      expect(await pairsOf(bind(index).scan(range))).toEqual(keys.map((key) => [key, entries.get(key)]));
    }
  }

  async hold() {
    if (this.held.length === 3) await this.release(this.held.shift());
    this.held.push({ snapshot: this.db.snapshot(), entries: this.live(), indexes: new Map(this.indexes) });
  }

  async release({ snapshot, entries, indexes }) {
    await this.read((index) => snapshot.index(index), entries, indexes);
    await snapshot.close();
  }

  async tick() {
    this.time += this.random.int(100);
    for (let turns = this.random.int(8); turns > 0; turns--) await turn();
  }

  async compact() {
    await this.db.compact();
  }

  async reopen() {
    for (const held of this.held.splice(0)) await this.release(held);
    await this.db.close();
    this.disk = this.disk.rebooted({ keepUnsynced: "none" });
    expect((await check(DIR, { disk: this.disk })).damage).toEqual([]);
    await this.open();
    expect(new Map(await pairsOf(this.people.scan()))).toEqual(this.live());
    await expectRecomputed(this.db);
  }
}

const WEIGHTS = {
  write: 40,
  read: 15,
  tick: 15,
  transaction: 10,
  toggle: 6,
  hold: 4,
  deleteRange: 2,
  compact: 1,
  reopen: 2,
};
const CALLS = Object.entries(WEIGHTS).flatMap(([name, weight]) => Array(weight).fill(name));

test.each(Array.from({ length: HISTORIES }, (_, index) => SEED + index))(
  "in a random history each index agrees with a recomputed one: SEED=%i",
  async (seed) => {
    const history = new History(seed);
    await history.open();
    for (let step = 0; step < STEPS; step++) await history[history.random.pick(CALLS)]();
    await history.reopen();
    await history.db.close();
    expect(history.seen.size).toBeGreaterThan(0);
  },
);

/** Values are large, so that a build takes several entries. */
async function runWorkload(disk) {
  const done = new Set();
  const db = await openOn(disk, TINY).catch(() => undefined);
  if (db === undefined) return done;
  const [people, random] = [peopleOf(db), seeded(SEED)];
  const write = (key, name, padding = "") =>
    people.put(`${key}`, { ...randomValue(random), name: `n${name}`, aliases: [name], padding });
  try {
    await Promise.all([0, 1, 2, 3].map((key) => write(key, key, "x".repeat(key % 2 ? 0 : 1_100_000))));
    await Promise.all([
      people.index("name", SHAPES.name),
      people.index("tags", SHAPES.tags),
      write(3, 4),
      write(5, 3),
    ]);
    done.add("built");
    await Promise.all([people.delete("0"), write(2, 0)]);
    await people.dropIndex("tags");
    done.add("dropped");
  } catch (error) {
    expect(["OUTCOME_UNKNOWN", "IO_FAILED"]).toContain(error.code);
  }
  await db.close().catch((error) => expect(error.code).toMatch(/OUTCOME_UNKNOWN|IO_FAILED/));
  return done;
}

test(`a power cut at any step of builds, writes and a drop leaves each index right (SEED=${SEED})`, async () => {
  const whole = new MemoryDisk();
  expect((await runWorkload(whole)).size).toBe(2);
  const stride = Number(process.env.STRIDE ?? 3);
  let resumed = 0;
  for (let step = SEED % stride; step <= whole.steps; step += stride) {
    const cut = new MemoryDisk({ seed: SEED, losePowerAfter: step });
    const done = await runWorkload(cut);
    const disk = cut.rebooted();
    const db = await openOn(disk, TINY);
    if ((await db.indexes()).some(({ state }) => state === "building")) resumed++;
    const names = await expectRecomputed(db, `step ${step}`);
    if (done.has("built")) expect(names, `step ${step}`).toContain("name");
    if (done.has("dropped")) expect(names, `step ${step}`).toEqual(["name"]);
    await db.close();
    expect((await check(DIR, { disk })).damage, `step ${step}`).toEqual([]);
  }
  expect(resumed).toBeGreaterThan(0);
});
