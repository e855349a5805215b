import { existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { open as openStore } from "@cairnkv/store";
import { callHolder } from "@cairnkv/wal/internal";
import { describe, expect, it, onTestFinished } from "vitest";
import { LOCK_IS_A_FILE } from "../../../test/systems/system.js";
import { open } from "../src/index.js";
import { Link } from "../src/link.js";
import { failureOf, newDirectory } from "./support.js";

async function opened(target, options?) {
  const db = await open(target, options);
  onTestFinished(() => db.close());
  return db;
}

const text = async (db, key) => (await db.get(key))?.toString();

describe("open", () => {
  it("takes the options of every target, and gives each :memory: a database of its own", async () => {
    const options = { history: 2, token: "secret", requestTimeoutMs: 60_000, retry: { maxRetries: 1 } };
    const [first, second] = [await opened(":memory:", options), await opened(":memory:")];
    for (const db of [first, await opened(newDirectory(), options)]) {
      for (const value of ["a", "b", "c"]) await db.put("k", value);
      expect(await db.history("k")).toHaveLength(2);
    }
    expect(await second.get("k")).toBeUndefined();
  });

  it("refuses other schemes, addresses and bad options, and makes no directory", async () => {
    for (const target of [
      undefined,
      "",
      "redis://:hunter2@host",
      "file:data",
      "localhost:50051",
      "10.0.0.1:50051",
      "10.0.0.1:50051,10.0.0.2:50051",
      "a:50051,b:50051",
      "db_1:50051",
    ]) {
      const { code, message } = await failureOf(open(target));
      expect([code, message.includes("hunter2"), existsSync(`${target}`)]).toEqual([
        "INVALID_ARGUMENT",
        false,
        false,
      ]);
    }
    const directory = newDirectory();
    for (const options of [
      { histroy: 1 },
      { history: 0 },
      { retry: { jitter: 2 } },
      { create: false },
      { readOnly: true },
      7,
    ])
      expect((await failureOf(open(directory, options))).code).toBe("INVALID_ARGUMENT");
    expect(existsSync(directory)).toBe(false);
  });

  it("with readOnly refuses every write, and keeps no writer out", async () => {
    const directory = newDirectory();
    await (await open(directory)).close();
    const reader = await opened(directory, { readOnly: true });
    await (await opened(directory)).put("k", "v");
    expect(await reader.transaction((tx) => text(tx, "k"))).toBe("v");
    for (const write of [
      () => reader.put("k", "w"),
      () => reader.transaction((tx) => tx.delete("k")),
      () => reader.deleteRange({ all: true }),
      () => reader.collection("c:").dropIndex("i"),
      () => reader.compact(),
    ])
      expect((await failureOf(write())).code).toBe("FORBIDDEN");
  });

  it("with readOnly cannot change the stored settings", async () => {
    const directory = newDirectory();
    await (await open(directory, { history: "all" })).close();
    for (const options of [{ history: 1 }, { requestIdTtlMs: 1 }, { create: true }]) {
      const { code, message } = await failureOf(opened(directory, { ...options, readOnly: true }));
      expect([code, message]).toEqual(["INVALID_ARGUMENT", expect.stringContaining("readOnly")]);
    }
    await opened(directory);
    await opened(directory, { history: "all" });
  });
});

describe("several handles on one directory", () => {
  it("share it, also when they open at once and its path is long", async () => {
    const directory = newDirectory("long-".repeat(30));
    const handles = await Promise.all([1, 2, 3, 4].map(() => opened(directory)));
    await Promise.all(handles.map((db) => db.increment("n")));
    expect(await Promise.all(handles.map((db) => text(db, "n")))).toEqual(["4", "4", "4", "4"]);
  });

  it("each close by themselves, and the others' writes, watches and transactions go on", async () => {
    const directory = newDirectory();
    const [first, second, third] = [
      await opened(directory),
      await opened(directory),
      await opened(directory),
    ];
    const watch = third.watch({ key: "n", afterRevision: 0 });
    let [runs, sent] = [0, 0];
    const increments = [];
    const increment = (db) =>
      increments.push(...Array.from({ length: 50 }, () => db.increment("n").then(() => sent++)));
    await third.transaction(async (tx) => {
      await tx.get("other");
      for (const closing of runs++ === 0 ? [first] : []) {
        increment(second);
        increment(first);
        await closing.close();
      }
      await tx.put("other", "done");
    });
    expect((await failureOf(first.get("n"))).code).toBe("CLOSED");
    increment(second);
    await second.close();
    await Promise.all(increments);
    expect([runs, sent, await text(third, "other")]).toEqual([2, 150, "done"]);
    for (let value = 1; value <= 150; value++) expect(`${(await watch.next()).value.value}`).toBe(`${value}`);

    await third.close();
    expect(readdirSync(directory).filter((name) => name.startsWith("LOCK"))).toEqual([]);
    await (await openStore(directory)).close();
  });

  it("are told when their settings or their versions cannot agree", async () => {
    const directory = newDirectory();
    await opened(directory, { history: 5 });
    await opened(directory, { history: 5, cacheBytes: 0 });
    expect(await failureOf(open(directory, { history: "all" }))).toMatchObject({
      code: "INVALID_ARGUMENT",
      message: expect.stringMatching(new RegExp(`process ${process.pid}.*history 5.*"all"`)),
    });

    const link = new Link((await callHolder(directory)).socket);
    await link.next();
    link.send({ version: 99, wants: "session" });
    expect(await link.next()).toMatchObject({ error: { code: "UNSUPPORTED_FORMAT", refused: true } });
  });

  it("go on after a guest that sends nonsense", async () => {
    const directory = newDirectory();
    const [, guest] = [await opened(directory), await opened(directory)];
    for (const bytes of [
      Buffer.from("GET / HTTP/1.1\r\n\r\n"),
      Buffer.of(1, 1, 0, 0, 0, 0x7b),
      Buffer.of(0, 0, 0, 0, 0),
    ]) {
      const link = new Link((await callHolder(directory)).socket);
      link.socket.resume().write(bytes);
      await link.closed;
    }
    await guest.put("k", Buffer.alloc(10 * 2 ** 20, 1));
    expect((await guest.get("k")).length).toBe(10 * 2 ** 20);
  });

  it("leave the store's own open exclusive, both ways", async () => {
    const directory = newDirectory();
    const store = await openStore(directory);
    expect((await failureOf(open(directory))).code).toBe("LOCKED");
    await store.close();
    await opened(directory);
    expect((await failureOf(openStore(directory))).code).toBe("LOCKED");
  });

  // Windows has neither modes nor socket files, and keeps an open directory from being removed.
  it.runIf(LOCK_IS_A_FILE)(
    "meet on a socket that only their user can reach, and never revive a removed directory",
    async () => {
      const directory = newDirectory();
      const [owner, guest] = [await opened(directory), await opened(directory)];
      const sockets = readdirSync(directory)
        .map((name) => statSync(join(directory, name)))
        .filter((stats) => stats.isSocket());
      expect(sockets.map(({ mode }) => mode & 0o777)).toEqual([0o600]);

      await owner.close();
      rmSync(directory, { recursive: true });
      expect((await failureOf(guest.put("k", "v"))).code).toBe("INVALID_ARGUMENT");
      expect(existsSync(directory)).toBe(false);
    },
  );
});
