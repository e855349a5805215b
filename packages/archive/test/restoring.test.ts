import { randomBytes } from "node:crypto";
import { existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import {
  listArchive,
  restoreArchive,
  restoreIfEmpty,
  scanArchive,
  undelete,
  verifyArchive,
} from "@cairnkv/archive";
import { check, open, openMemory } from "@cairnkv/store";
import { crc32 } from "@cairnkv/wal";
import { describe, expect, test } from "vitest";
import {
  archived,
  caughtUp,
  contentsAt,
  contentsOf,
  failureOf,
  manualClock,
  newKeyFile,
  newPath,
  objectsIn,
  putEach,
  restored,
} from "./support.js";

async function keysOf(location, options) {
  const keys = [];
  for await (const { key } of scanArchive(location, options)) keys.push(String(key));
  return keys;
}

test("a restore has history, expiry, indexes, receipts and tokens, whether they were in a base or in the log", async () => {
  for (const isInBase of [false, true]) {
    const [target, directory] = [newPath("archive"), newPath()];
    const db = isInBase ? await open(directory) : (await archived({ target }, { directory })).db;
    const users = db.collection("user:");
    await users.index("email", { on: ["email"], unique: true });
    await users.put("ada", { email: "old@example.com" });
    await users.put("ada", { email: "ada@example.com" });
    await db.put("session", "x", { ttlMs: 3_600_000 });
    await db.increment("visits", 1, { requestId: "once" });
    await db.engine.tokens.create({ name: "shop", role: "read" });
    const before = {
      history: await db.history("user:ada"),
      session: await db.entry("session"),
      tokens: await db.engine.tokens.list(),
    };
    await db.flush();
    await db.close();
    if (isInBase) await (await archived({ target }, { directory })).db.close();
    expect(objectsIn(target, /chunks/).length > 0).toBe(isInBase);

    const { db: copy, directory: copied, result } = await restored(target);
    const after = {
      history: await copy.history("user:ada"),
      session: await copy.entry("session"),
      tokens: await copy.engine.tokens.list(),
    };
    expect(after).toEqual(before);
    expect(before.tokens).toHaveLength(1);
    expect((await (await copy.collection("user:").index("email")).get("ada@example.com")).key).toBe("ada");
    expect((await copy.increment("visits", 1, { requestId: "once" })).value).toBe(1);
    expect(result).toMatchObject({
      keyCount: 3,
      revision: expect.toSatisfy((revision) => revision > 2 ** 32),
    });
    await copy.close();
    expect((await check(copied)).damage).toEqual([]);
  }
});

test("each time and each revision gives exactly its state, also inside one record", async () => {
  const [target, clock] = [newPath("archive"), manualClock()];
  const start = clock.time;
  const { db } = await archived({ target, intervalMs: 3_600_000 }, { clock });
  for (let step = 1; step <= 4; step++) {
    clock.time = start + 1000 * step;
    await db.put("step", String(step));
  }
  await db.close();
  expect(objectsIn(target, /log/)).toHaveLength(2);
  expect(await contentsAt(target, { at: start })).toEqual({});
  expect(await contentsAt(target, { at: start + 1999 })).toEqual({ step: "1" });
  expect(await contentsAt(target, { at: new Date(start + 2000) })).toEqual({ step: "2" });
  expect(await contentsAt(target, { at: Date.now() })).toEqual({ step: "4" });
  expect(await contentsAt(target, { atRevision: 3 })).toEqual({ step: "3" });

  const range = `${new Date(start).toJSON()} to ${new Date(start + 4000).toJSON()} (revisions 0 to 4)`;
  for (const moment of [{ at: start - 1 }, { at: Date.now() + 3_600_000 }, { atRevision: 5 }]) {
    const directory = newPath();
    const error = await failureOf(restoreArchive(target, directory, moment));
    expect(error).toMatchObject({ code: "REVISION_GONE", message: expect.stringContaining(range) });
    expect(existsSync(directory)).toBe(false);
  }
});

describe("an object that is missing or damaged", () => {
  const HARMS = {
    removed: (path) => rmSync(path),
    "cut short": (path) => writeFileSync(path, readFileSync(path).subarray(0, -1)),
    "with a bit flipped": (path) => {
      const bytes = readFileSync(path);
      bytes[bytes.length >> 1] ^= 4;
      writeFileSync(path, bytes);
    },
  };

  test.each(Object.keys(HARMS))("%s is named, or the restore is whole", async (harm) => {
    const [target, directory] = [newPath("archive"), newPath()];
    const plain = await open(directory);
    await plain.put("in a table", "v");
    await plain.flush();
    await plain.close();
    const { db } = await archived({ target }, { directory });
    await putEach(db, ["a", "b", "c"]);
    const whole = await contentsOf(db);
    await db.close();
    const refused = [];
    for (const path of objectsIn(target)) {
      const sound = readFileSync(path);
      HARMS[harm](path);
      const to = newPath();
      const outcome = await restoreArchive(target, to).catch((error) => error);
      if (outcome instanceof Error) {
        refused.push(path);
        const name = basename(path).replace(/^(base-\d+).*/, "$1");
        expect(outcome).toMatchObject({ code: "CORRUPTED", message: expect.stringContaining(name) });
        expect((await verifyArchive(target)).damage).toEqual([
          { object: expect.stringContaining(name), reason: expect.any(String) },
        ]);
        await expect(open(to, { create: false })).rejects.toThrow();
      } else {
        const copy = await open(to);
        expect(await contentsOf(copy).finally(() => copy.close()), path).toEqual(whole);
      }
      writeFileSync(path, sound);
    }
    expect(refused).toEqual([...objectsIn(target, /chunks|base/), ...objectsIn(target, /log/).slice(1)]);
    expect(await verifyArchive(target)).toMatchObject({ sound: true, damage: [] });
  });

  test("a record cannot pass for another, and the moments before it stay restorable", async () => {
    const target = newPath("archive");
    const { db } = await archived({ target });
    await putEach(db, ["a", "b", "c"]);
    await db.close();
    const [, , b, c] = objectsIn(target, /log/);
    writeFileSync(b, readFileSync(c));
    expect(await failureOf(contentsAt(target))).toMatchObject({ code: "CORRUPTED", file: b });
    expect(await contentsAt(target, { atRevision: 1 })).toEqual({ a: "v" });
    rmSync(b);
    expect((await listArchive(target))[0].ranges).toMatchObject([
      { toRevision: 1, endsAt: "missing", object: b },
    ]);
  });

  test("the base before a damaged one takes its place", async () => {
    const target = newPath("archive");
    const { db } = await archived({ target, baseAfterBytes: 1000 });
    await putEach(db, ["a"], randomBytes(1000).toString("hex"));
    await expect.poll(() => objectsIn(target, /base/), { timeout: 60_000 }).toHaveLength(2);
    await putEach(db, ["b"]);
    await db.close();
    rmSync(objectsIn(target, /chunks/)[0]);
    expect(Object.keys(await contentsAt(target))).toEqual(["a", "b"]);
  });
});

describe("a key file", () => {
  test("hides every key and value, and only that key opens the archive", async () => {
    const [target, keyFile] = [newPath("archive"), newKeyFile()];
    const { db, directory } = await archived({ target, keyFile, baseAfterBytes: 1 }, { compression: false });
    await putEach(db, ["secret-key"], "secret-value");
    await expect.poll(() => objectsIn(target, /base/), { timeout: 60_000 }).toHaveLength(2);
    await db.close();
    for (const path of objectsIn(target)) expect(readFileSync(path, "latin1")).not.toMatch(/secret|manifest/);
    expect(await contentsAt({ target, keyFile })).toEqual({ "secret-key": "secret-value" });
    await expect(contentsAt(target)).rejects.toThrow("is encrypted. Give its key file");
    await expect(contentsAt({ target, keyFile: newKeyFile() })).rejects.toThrow("encrypted with another key");
    await expect(archived({ target }, { directory })).rejects.toThrow("is encrypted");
  });

  test("exposes a change whose checksum was made to fit", async () => {
    const [target, keyFile] = [newPath("archive"), newKeyFile()];
    const { db } = await archived({ target, keyFile });
    await putEach(db, ["a"]);
    await db.close();
    const path = objectsIn(target, /log/)[1];
    const bytes = readFileSync(path);
    const end = bytes.length - 4;
    const ofName = bytes.readUInt32LE(end) ^ crc32(bytes, 0, end);
    bytes[end - 17] ^= 1;
    bytes.writeUInt32LE((crc32(bytes, 0, end) ^ ofName) >>> 0, end);
    writeFileSync(path, bytes);
    await expect(contentsAt({ target, keyFile })).rejects.toThrow("has been tampered with");
  });

  test("is read as editors and tools write it, and no error shows it", async () => {
    const [target, key] = [newPath("archive"), randomBytes(32)];
    const hex = key.toString("hex");
    await (await archived({ target, keyFile: newKeyFile(hex) })).db.close();
    const utf16 = Buffer.from(`\ufeff${hex}\r\n`, "utf16le");
    const spellings = [
      `\ufeff${hex.toUpperCase()}\r\n`,
      `${hex.slice(0, 60)}\n${hex.slice(60)}\n`,
      `${key.toString("base64")}\n`,
      key.toString("base64url"),
      utf16,
      Buffer.from(utf16).swap16(),
    ];
    for (const spelling of spellings)
      expect(await listArchive({ target, keyFile: newKeyFile(spelling) })).toHaveLength(1);
    for (const keyFile of [
      newKeyFile(""),
      newKeyFile(hex.slice(1)),
      newKeyFile(`${hex}\n${hex}`),
      newKeyFile(hex.repeat(100)),
      newPath(),
      target,
      hex,
      key,
    ]) {
      const { code, message } = await failureOf(listArchive({ target, keyFile }));
      expect(code).toBe("INVALID_ARGUMENT");
      expect(message).not.toContain(hex.slice(8, 24));
    }
  });
});

describe("undelete", () => {
  async function afterMistake() {
    const [target, clock] = [newPath("archive"), manualClock()];
    const { db } = await archived({ target }, { clock });
    const users = db.collection("user:");
    await users.index("email", { on: ["email"], unique: true });
    for (const name of ["ada", "bob", "cy", "di"]) await users.put(name, { email: name });
    await users.put("brief", { email: "brief" }, { ttlMs: 60_000 });
    await users.put("lasting", { email: "lasting" }, { ttlMs: 86_400_000 });
    await db.put("other", "v");
    const [at, lasting] = [clock.time, await db.entry("user:lasting")];
    clock.time = Date.now();
    await db.deleteRange({ prefix: "user:" });
    await db.delete("other");
    await users.put("bob", { email: "new" });
    await users.put("usurper", { email: "cy" });
    await caughtUp(db);
    return { target, db, users, at, lasting };
  }

  test("returns what is missing with its type and expiry, and overwrites nothing unless asked", async () => {
    const { target, db, users, at, lasting } = await afterMistake();
    const before = await contentsOf(db);
    expect(await undelete(target, db, { at, prefix: "user:", dryRun: true })).toMatchObject({
      restored: 4,
      kept: 1,
    });
    expect(await contentsOf(db)).toEqual(before);

    expect(await undelete(target, db, { at, prefix: "user:" })).toEqual({
      restored: 3,
      overwritten: 0,
      kept: 1,
      expired: 1,
      refused: 1,
    });
    expect(Object.keys(await contentsOf(db))).toEqual(
      ["ada", "bob", "di", "lasting", "usurper"].map((name) => `user:${name}`),
    );
    expect(await db.entry("user:lasting")).toMatchObject({ format: "json", expiresAt: lasting.expiresAt });
    expect(await users.get("bob")).toEqual({ email: "new" });

    expect(await undelete(target, db, { at, prefix: "user:", overwrite: true })).toMatchObject({
      restored: 0,
      overwritten: 1,
      kept: 3,
    });
    expect(await users.get("bob")).toEqual({ email: "bob" });
  });

  test("keeps a key that is made between its look and its write", async () => {
    const { target, at } = await afterMistake();
    const db = await openMemory();
    const racing = {
      put: (...given) => db.put(...given),
      entry: (key) => db.put(key, "theirs").then(() => undefined),
    };
    expect(await undelete(target, racing, { at, prefix: "other" })).toMatchObject({ restored: 0, kept: 1 });
    expect(await contentsOf(db).finally(() => db.close())).toEqual({ other: "theirs" });
  });

  test("a scan of a past moment has the keys that have expired since", async () => {
    const { target, at } = await afterMistake();
    expect(await keysOf(target, { at, prefix: "user:b" })).toEqual(["user:bob", "user:brief"]);
    expect(await keysOf(target)).toEqual(["user:bob", "user:usurper"]);
  });
});

test("a scan of a range fetches only the tables that overlap it", async () => {
  const [target, directory] = [newPath("archive"), newPath()];
  const plain = await open(directory);
  for (const key of ["a", "m", "z"]) await plain.put(key, `value of ${key}`).then(() => plain.flush());
  await plain.close();
  await (await archived({ target }, { directory })).db.close();
  for (const path of objectsIn(target, /chunks/))
    if (!readFileSync(path).includes("value of m")) rmSync(path);
  expect(await keysOf(target, { prefix: "m" })).toEqual(["m"]);
  await expect(keysOf(target)).rejects.toThrow("is missing");
});

test("a plain backup is scanned where it is, and stays as it was", async () => {
  const [db, backup] = [await openMemory(), newPath("backup")];
  await db.put("a", "v");
  await db.backup(backup).finally(() => db.close());
  expect(await keysOf(backup)).toEqual(["a"]);
  await expect(keysOf(backup, { at: 5 })).rejects.toThrow("holds only one moment");
  expect((await check(backup)).sound).toBe(true);
  const [table] = objectsIn(backup, /tables/);
  renameSync(table, `${table}.gone`);
  await expect(keysOf(backup)).rejects.toMatchObject({
    code: "CORRUPTED",
    message: expect.stringContaining(basename(table)),
  });
});

test("restoreIfEmpty restores only an empty directory, from an archive that has something", async () => {
  const [target, directory] = [newPath("archive"), newPath()];
  expect(await restoreIfEmpty(target, directory)).toBeUndefined();
  const { db } = await archived({ target });
  await db.put("a", "v");
  await db.close();
  const stop = new AbortController();
  await expect(
    restoreIfEmpty(target, directory, { signal: stop.signal, onProgress: () => stop.abort() }),
  ).rejects.toMatchObject({ code: "CANCELLED" });
  expect(objectsIn(target, /lease/)).toEqual([]);
  expect(await restoreIfEmpty(target, directory)).toMatchObject({ keyCount: 1 });
  const names = readdirSync(directory);
  expect(await restoreIfEmpty(target, directory)).toBeUndefined();
  await expect(restoreArchive(target, directory)).rejects.toThrow("is not empty");
  expect(readdirSync(directory)).toEqual(names);
});

test("bad options are refused by name, before anything is made", async () => {
  const [target, directory] = [newPath("archive"), newPath()];
  await expect(archived({}, { directory })).rejects.toThrow("needs a target");
  await expect(archived({ target, retention: 5 }, { directory })).rejects.toThrow('no option "retention"');
  await expect(archived({ target: join(directory, "archive") }, { directory })).rejects.toThrow(
    "inside the database",
  );
  await expect(archived({ target: "https://user:hunter2@host/x" }, { directory })).rejects.toThrow(
    /start with "https:"\.$/,
  );
  await expect(restoreArchive(target, directory)).rejects.toThrow("There is no archive");
  await expect(restoreArchive(target, directory, { at: new Date("soon") })).rejects.toThrow("a valid Date");
  expect([existsSync(directory), existsSync(target)]).toEqual([false, false]);
});
