import { MemoryDisk } from "@cairnkv/wal";
import { describe, expect, test } from "vitest";
import { Model } from "./model.js";
import { failureOf, openOn, SEED, seeded, TINY, tablesOn, turn } from "./support.js";

const HISTORIES = Number(process.env.HISTORIES ?? 2);
const STEPS = 1200;
const CONFIGURATIONS = {
  "tiny tables": { ...TINY, memtableBytes: 256 },
  "no cache, no compression": { ...TINY, cacheBytes: 0, compression: false },
  "tables of several blocks, a cache of a few": { ...TINY, memtableBytes: 24_000, cacheBytes: 20_000 },
};

const raw = (text) => Buffer.from(text, "latin1");
const plain = (entry) =>
  entry && { ...entry, key: entry.key.toString("latin1"), value: entry.value?.toString("latin1") };
const rawMembers = (object, names) => ({
  ...object,
  ...Object.fromEntries(
    names.filter((name) => object[name] !== undefined).map((name) => [name, raw(object[name])]),
  ),
});
const rawOperation = (operation) => rawMembers(operation, ["key", "value"]);
const rawRange = (range) => rawMembers(range, ["prefix", "suffix", "start", "end", "after"]);

/** One random history of every call, with the model kept beside the database. */
class History {
  model = new Model();
  disk = new MemoryDisk();
  held = [];
  expectedChanges = [];
  deepestLevel = 0;

  constructor(seed, options) {
    this.random = seeded(seed);
    this.options = { ...options, retentionBytes: 2 ** 30, clock: { now: () => this.model.time } };
    this.model.time = 1_000_000;
  }

  async open() {
    this.db = await openOn(this.disk, { ...this.options, history: this.model.history });
    this.watch = this.db.watch();
  }

  key() {
    const { int, pick } = this.random;
    return Array.from({ length: 1 + int(4) }, () => pick(["\x00", "a", "b", "\xff"])).join("");
  }

  operation(types, conditional) {
    const { int, pick, chance, bytes } = this.random;
    const operation = { type: pick(types), key: this.key() };
    const { version = 0, revision = 0 } = this.model.entry(operation.key) ?? {};
    const miss = chance(0.15) ? 1 : 0;
    if (operation.type === "check" || (conditional && chance(0.15))) {
      Object.assign(operation, chance(0.5) ? { ifVersion: version + miss } : { ifRevision: revision + miss });
    }
    if (operation.type !== "put") return operation;
    operation.value = chance(0.03) ? "x".repeat(int(9000)) : bytes(int(120)).toString("latin1");
    if (chance(0.2)) Object.assign(operation, { value: String(int(100)), format: "json" });
    if (chance(0.2)) Object.assign(operation, chance(0.6) ? { ttlMs: 1 + int(400) } : { keepTtl: true });
    if (conditional && chance(0.05)) operation.asVersion = Math.max(1, version + int(4));
    return operation;
  }

  range() {
    const { chance, int } = this.random;
    const range = { reverse: chance(0.5), limit: chance(0.3) ? int(20) : undefined };
    for (const name of ["prefix", "suffix"]) if (chance(0.25)) range[name] = this.key().slice(0, 2);
    for (const name of ["start", "end", "after"]) if (chance(0.25)) range[name] = this.key();
    return range;
  }

  async settle(operations, call) {
    if (this.model.refuses(operations)) {
      expect(await failureOf(call)).toMatchObject({ code: "CONFLICT", reason: "condition" });
      return undefined;
    }
    const result = await call;
    this.expectedChanges.push(...this.model.apply(operations, result.revision));
    return result;
  }

  async write() {
    const operation = this.operation(["put", "put", "put", "delete"], true);
    const { type, key, value, ...options } = rawOperation(operation);
    options.sync = this.random.chance(0.8);
    if (this.random.chance(0.1)) options.requestId = this.random.bytes(8).toString("hex");
    const send = () => (type === "put" ? this.db.put(key, value, options) : this.db.delete(key, options));
    const existed = this.model.entry(operation.key) !== undefined;
    const result = await this.settle([operation], send());
    if (result === undefined) return;
    expect(result).toMatchObject(
      type === "put" ? { version: this.model.entry(operation.key).version } : { deleted: existed },
    );
    if (options.requestId) expect(await send()).toEqual(result);
  }

  async batch() {
    const length = this.random.int(8);
    const operations = Array.from({ length }, () =>
      this.operation(["put", "put", "put", "delete", "check"], length < 5),
    );
    await this.settle(operations, this.db.batch(operations.map(rawOperation)));
  }

  async burst() {
    const operations = Array.from({ length: 20 }, () => this.operation(["put", "put", "delete"], false));
    const results = await Promise.all(
      operations.map((operation) => this.db.batch([rawOperation(operation)])),
    );
    for (const [index, operation] of operations.entries()) await this.settle([operation], results[index]);
  }

  async increment() {
    const key = this.key();
    const current = this.model.entry(key);
    const call = this.db.increment(raw(key), 3, { ttlMs: 300 });
    if (current && !/^\s*-?(0|[1-9]\d*)\s*$/.test(current.value)) {
      expect((await failureOf(call)).code).toBe("INVALID_ARGUMENT");
      return;
    }
    const value = Number(current?.value ?? 0) + 3;
    const expiry = current ? { keepTtl: true } : { ttlMs: 300 };
    const result = await this.settle(
      [{ type: "put", key, value: String(value), format: "json", ...expiry }],
      call,
    );
    expect(result.value).toBe(value);
  }

  async touch() {
    const key = this.key();
    const current = this.model.entry(key);
    const put = current
      ? [{ type: "put", key, value: current.value, format: current.format, ttlMs: 500 }]
      : [];
    expect((await this.settle(put, this.db.touch(raw(key), { ttlMs: 500 }))).touched).toBe(
      current !== undefined,
    );
  }

  async deleteRange() {
    const range = { prefix: this.key().padEnd(2, "a") };
    const doomed = this.model.scan(range);
    expect(await this.db.deleteRange(rawRange(range))).toEqual({ deleted: doomed.length });
    for (const { key } of doomed) this.model.keys.delete(key);
    this.expectedChanges.push(...doomed.map(({ key }) => ({ key })));
  }

  async transaction() {
    const operations = Array.from({ length: 4 }, () => this.operation(["put", "put", "delete"], false));
    const inside = this.model.copy();
    inside.apply(operations, 0);
    const tx = await this.db.begin();
    for (const operation of operations) await tx.batch([rawOperation(operation)]);
    const range = this.range();
    const essence = ({ key, value, version }) => [key, value, version];
    expect((await tx.scan(rawRange(range)).toArray()).map(plain).map(essence)).toEqual(
      inside.scan(range).map(essence),
    );
    if (this.random.chance(0.2)) await tx.rollback();
    else await this.settle(operations, tx.commit());
  }

  async read(reader = this.db, model = this.model) {
    const key = this.key();
    const version = Math.max(0, (model.entry(key)?.version ?? 1) - this.random.int(5));
    const others = [this.key(), this.key()];
    const range = this.range();
    expect(plain(await reader.entry(raw(key)))).toEqual(model.entry(key));
    expect(plain(await reader.entry(raw(key), { version }))).toEqual(model.entry(key, version));
    expect((await reader.history(raw(key))).map(plain)).toEqual(model.versions(key));
    const values = await reader.getMany(others.map(raw));
    expect(values.map((value) => value?.toString("latin1"))).toEqual(
      others.map((other) => model.entry(other)?.value),
    );
    expect((await reader.scan(rawRange(range)).toArray()).map(plain)).toEqual(model.scan(range));
    expect(await reader.scan(rawRange(range)).count()).toBe(model.scan(range).length);
    if (reader === this.db)
      expect(this.db.getSync(raw(key))?.toString("latin1")).toBe(model.entry(key)?.value);
  }

  async hold() {
    if (this.held.length === 4) await this.release(this.held.splice(this.random.int(4), 1)[0]);
    const range = this.range();
    this.held.push({
      snapshot: this.db.snapshot(),
      scan: this.db.scan(rawRange(range)),
      range,
      model: this.model.copy(),
    });
  }

  async readHeld() {
    for (const { snapshot, model } of this.held) await this.read(snapshot, model);
  }

  async release({ snapshot, scan, range, model }) {
    await this.checkAll(snapshot, model);
    await snapshot.close();
    expect((await scan.toArray()).map(plain)).toEqual(model.scan(range));
  }

  async checkAll(reader, model) {
    const histories = await Promise.all([...model.keys.keys()].map((key) => reader.history(raw(key))));
    expect(histories.map((entries) => entries.map(plain))).toEqual(
      [...model.keys.keys()].map((key) => model.versions(key)),
    );
    expect((await reader.scan().toArray()).map(plain)).toEqual(model.scan({}));
  }

  /** The watch must have seen every change in order. Deletions of expired keys come between them. */
  async checkWatch() {
    await this.settle([{ type: "put", key: "end", value: "" }], this.db.put("end", ""));
    const expected = this.expectedChanges.splice(0);
    const expiring = this.expiring ?? new Set();
    for (let index = 0; index < expected.length; ) {
      const change = plain((await this.watch.next()).value);
      const wanted = expected[index];
      const isWanted = change.key === wanted.key && change.revision === (wanted.revision ?? change.revision);
      if (isWanted)
        expect(change).toMatchObject({ type: "value" in wanted ? "put" : "delete", ...expected[index++] });
      else expect([change.type, expiring.has(change.key)]).toEqual(["delete", true]);
      if (change.expiresAt === undefined) expiring.delete(change.key);
      else expiring.add(change.key);
    }
  }

  async close() {
    for (const held of this.held.splice(0)) await this.release(held);
    await this.checkWatch();
    await this.watch.close();
    this.expiring = new Set(
      [...this.model.keys].filter(([, all]) => all.at(-1).expiresAt).map(([key]) => key),
    );
    await this.db.close();
    expect(this.disk.openFiles).toBe(0);
  }

  async reopen() {
    await this.close();
    this.disk = this.disk.rebooted({ keepUnsynced: "none" });
    this.model.history = this.random.pick([1, 2, 3, 10, "all"]);
    await this.open();
    await this.checkAll(this.db, this.model);
  }

  async compact() {
    await this.db.compact();
    await this.checkAll(this.db, this.model);
    expect((await this.db.stats()).keyCount).toBe(this.model.scan({}).length);
  }

  async flush() {
    await this.db.flush();
  }

  async tick() {
    this.model.time += this.random.int(60);
    for (let turns = this.random.int(8); turns > 0; turns--) await turn();
    const { levels } = await this.db.stats();
    this.deepestLevel = Math.max(
      this.deepestLevel,
      levels.findLastIndex(({ tables }) => tables > 0),
    );
  }
}

const WEIGHTS = {
  write: 150,
  batch: 50,
  burst: 10,
  increment: 25,
  touch: 15,
  deleteRange: 4,
  transaction: 20,
  read: 60,
  hold: 6,
  readHeld: 15,
  tick: 50,
  flush: 6,
  compact: 1,
  reopen: 2,
};
const CALLS = Object.entries(WEIGHTS).flatMap(([name, weight]) => Array(weight).fill(name));

describe.each(Object.entries(CONFIGURATIONS))(
  "a random history agrees with a sorted map: %s",
  (name, options) => {
    const offset = Object.keys(CONFIGURATIONS).indexOf(name) * 1_000_000;
    test.each(Array.from({ length: HISTORIES }, (_, index) => SEED + index))("SEED=%i", async (seed) => {
      const history = new History(seed + offset, options);
      await history.open();
      for (let step = 0; step < STEPS; step++) await history[history.random.pick(CALLS)]();
      await history.compact();
      await history.reopen();
      const { sstableCount } = await history.db.stats();
      await history.close();
      expect(sstableCount).toBeGreaterThan(0);
      expect(tablesOn(history.disk).length).toBeGreaterThan(0);
      expect(history.deepestLevel).toBeGreaterThanOrEqual(name === "tiny tables" ? 3 : 1);
    });
  },
);
