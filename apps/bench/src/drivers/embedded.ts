/** Each loads its library and returns the call that opens it, so that the time to open leaves the loading out. */
import { closeSync, fdatasyncSync, mkdirSync, openSync, writevSync } from "node:fs";
import { join } from "node:path";
import type { Database, OpenOptions } from "@cairnkv/store";
import type { Database as Sqlite, Statement } from "better-sqlite3";
import { openWithArchive } from "../archive/workloads.js";
import type { Build } from "../builds.js";
import { DataSet, VALUE_BYTES } from "../load/data-set.js";
import type { Driver, EmbeddedKind, Put } from "./driver.js";

type Opener = (directory: string) => Promise<Driver>;

const SQLITE_CACHE_KIB = 64 * 1024;
const PAGE_ENTRIES = 1000;
const PAGE_BYTES: number = 1024 * 1024;

/** What the store and the client share. */
export function databaseDriver(db: Database): Driver {
  return {
    put: (key, value) => db.put(key, value),
    batch: (puts) => db.batch(puts),
    get: (key) => db.get(key),
    close: () => db.close(),
  };
}

async function cairn(build: Build, options?: OpenOptions): Promise<Opener> {
  const { open } = await build.store();
  return async (directory) => {
    const db = await open(directory, options);
    return {
      ...databaseDriver(db),
      getSync: (key) => db.getSync(key),
      range: async (start, limit) => (await db.scan({ start, limit }).toArray())[0]?.value,
      async iterate(visit) {
        for await (const { value } of db.scan()) visit(value);
      },
      async iterateBack(visit) {
        for await (const { value } of db.scan({ reverse: true })) visit(value);
      },
      visitAll: (visit) => db.scan().forEach(({ value }) => void visit(value)),
      clear: () => db.deleteRange({ all: true }),
      compact: () => db.compact(),
    };
  };
}

async function shared(build: Build): Promise<Opener> {
  const { open }: typeof import("@cairnkv/db") = await import(build.sharedEntry.href);
  return async (directory) => {
    const db = await open(directory);
    return { ...databaseDriver(db), compact: () => db.compact() };
  };
}

async function archived(): Promise<Opener> {
  return async (directory) => {
    const db = await openWithArchive(directory);
    return { ...databaseDriver(db), compact: () => db.compact() };
  };
}

export async function openSqlite(directory: string): Promise<Sqlite> {
  const { default: Sqlite } = await import("better-sqlite3");
  mkdirSync(directory, { recursive: true });
  const db = new Sqlite(join(directory, "data.db"), { timeout: 600_000 });
  return db.exec(
    `PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -${SQLITE_CACHE_KIB}`,
  );
}

async function sqlite(): Promise<Opener> {
  return async (directory) => {
    const db = await openSqlite(directory);
    db.exec("CREATE TABLE IF NOT EXISTS pairs (key TEXT PRIMARY KEY, value BLOB NOT NULL) WITHOUT ROWID");
    const put = db.prepare("INSERT OR REPLACE INTO pairs VALUES (?, ?)");
    const get = db.prepare<[string], Buffer>("SELECT value FROM pairs WHERE key = ?").pluck();
    const select = <Given extends unknown[]>(rest: string): Statement<Given, [string, Buffer]> =>
      db.prepare<Given, [string, Buffer]>(`SELECT key, value FROM pairs ${rest}`).raw();
    const range = select<[string, number]>("WHERE key >= ? ORDER BY key LIMIT ?");
    const putAll = db.transaction((puts: Put[]) => {
      for (const { key, value } of puts) put.run(key, value);
    });
    const visitIn =
      (order: string) =>
      async (visit: (value: Buffer) => void): Promise<void> => {
        for (const [, value] of select<[]>(`ORDER BY key ${order}`).iterate()) visit(value);
      };
    return {
      put: (key, value) => void put.run(key, value),
      batch: async (puts) => putAll(puts),
      get: (key) => get.get(key),
      getSync: (key) => get.get(key),
      range: (start, limit) => range.all(start, limit)[0]?.[1],
      iterate: visitIn("ASC"),
      iterateBack: visitIn("DESC"),
      visitAll: visitIn("ASC"),
      compact: async () => db.pragma("wal_checkpoint(TRUNCATE)"),
      close: () => db.close(),
    };
  };
}

async function classicLevel(): Promise<Opener> {
  const { ClassicLevel } = await import("classic-level");
  const durable = { sync: true };
  return async (directory) => {
    const db = new ClassicLevel<string, Buffer>(directory, { valueEncoding: "buffer" });
    await db.open();
    return {
      put: (key, value) => db.put(key, value, durable),
      batch(puts) {
        // A chained batch takes its options once, where the array form copies them into every operation.
        const batch = db.batch();
        for (const { key, value } of puts) batch.put(key, value);
        return batch.write(durable);
      },
      get: (key) => db.get(key),
      getSync: (key) => db.getSync(key),
      range: async (gte, limit) => (await db.iterator({ gte, limit }).all())[0]?.[1],
      async iterate(visit) {
        for await (const [, value] of db.iterator()) visit(value);
      },
      async iterateBack(visit) {
        for await (const [, value] of db.iterator({ reverse: true })) visit(value);
      },
      async visitAll(visit) {
        const iterator = db.iterator({ highWaterMarkBytes: PAGE_BYTES });
        const next = (): Promise<[string, Buffer][]> => iterator.nextv(PAGE_ENTRIES);
        for (let page = await next(); page.length > 0; page = await next()) {
          for (const [, value] of page) visit(value);
        }
        await iterator.close();
      },
      compact: () => db.compactRange("\x00", "\x7f"),
      close: () => db.close(),
    };
  };
}

async function lmdb(): Promise<Opener> {
  const { open } = await import("lmdb");
  return async (path) => {
    const db = open<Buffer, string>({ path, noSubdir: false, encoding: "binary", separateFlushed: true });
    // A write resolves once it is visible. Its own flush may come sooner than the database's latest.
    const flushed = (write: Promise<unknown> & { flushed?: Promise<unknown> }): Promise<unknown> =>
      write.then(() => write.flushed ?? db.flushed);
    const iterate = async (visit: (value: Buffer) => void, reverse = false): Promise<void> => {
      for (const { value } of db.getRange({ reverse })) visit(value);
    };
    return {
      put: (key, value) => flushed(db.put(key, value)),
      batch: (puts) =>
        flushed(
          db.batch(() => {
            for (const { key, value } of puts) void db.put(key, value);
          }),
        ),
      get: (key) => db.get(key),
      getSync: (key) => db.get(key),
      range: (start, limit) => [...db.getRange({ start, limit })][0]?.value,
      iterate,
      iterateBack: (visit) => iterate(visit, true),
      visitAll: iterate,
      close: () => db.close(),
    };
  };
}

/** The disk's own limit: no checksum, no index and no thread pool. */
async function append(): Promise<Opener> {
  return async (directory) => {
    mkdirSync(directory, { recursive: true });
    const file = openSync(join(directory, "appended"), "a");
    return {
      put(key, value) {
        const written = writevSync(file, [Buffer.from(key), value]);
        if (written !== key.length + value.length) throw new Error("The disk took only part of an append.");
        fdatasyncSync(file);
        return undefined;
      },
      close: () => closeSync(file),
    };
  };
}

/** Has one key and no storage, so its rate is the cost of the benchmark itself. */
async function nothing(): Promise<Opener> {
  const value = new DataSet({ keys: 1, valueBytes: VALUE_BYTES }).valueAt(0);
  const get = (key: string): Buffer | undefined => (key.length > 0 ? value : undefined);
  return async () => ({ get, getSync: get, close() {} });
}

export const EMBEDDED: Record<EmbeddedKind, (build: Build) => Promise<Opener>> = {
  cairn,
  "cairn/blocking": (build) => cairn(build, { blockingSync: true }),
  release: cairn,
  "classic-level": classicLevel,
  shared,
  archived,
  lmdb,
  "better-sqlite3": sqlite,
  append,
  nothing,
};
