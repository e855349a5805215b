import { randomBytes } from "node:crypto";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { openArchived, restoreArchive } from "@cairnkv/archive";
import { open } from "@cairnkv/store";
import { expect, onTestFinished, vi } from "vitest";

export const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 5 });

export const failureOf = (call) =>
  call.then(
    () => Promise.reject(new Error("The call was expected to fail.")),
    (error) => error,
  );

/** A path at which nothing exists yet. It is gone when the test ends. */
export function newPath(name = "data") {
  const parent = mkdtempSync(join(tmpdir(), "cairn-archiving-"));
  onTestFinished(() => rmSync(parent, { recursive: true, force: true, maxRetries: 5 }));
  return join(parent, name);
}

export function newKeyFile(contents = `${randomBytes(32).toString("hex")}\n`) {
  const path = newPath("key");
  writeFileSync(path, contents);
  return path;
}

/** Opens a database that sends at once. `warnings` fills with what it reports. */
export async function archived(archive, { directory = newPath(), ...store } = {}) {
  const warnings = [];
  const db = await openArchived(directory, {
    ...store,
    archive: { intervalMs: 1, ...archive },
    onWarning: (message) => warnings.push(message),
  });
  onTestFinished(() => db.close());
  return { db, directory, warnings };
}

export const statusOf = async (db) => (await db.stats()).archive;

/** Resolves once all that has been written can be restored. */
export const caughtUp = (db) =>
  eventually(async () => {
    const { archive, revision } = await db.stats();
    expect(archive).toMatchObject({ state: "sending", lagMs: 0, revision });
  });

export async function contentsOf(db) {
  return Object.fromEntries(
    (await db.scan().toArray()).map(({ key, value }) => [String(key), String(value)]),
  );
}

export async function restored(location, options, storeOptions) {
  const directory = newPath();
  const result = await restoreArchive(location, directory, options);
  const db = await open(directory, storeOptions);
  onTestFinished(() => db.close());
  return { db, directory, result };
}

export async function contentsAt(location, options) {
  const { db } = await restored(location, options);
  return contentsOf(db).finally(() => db.close());
}

/** The paths of the objects of a directory target whose names match, in order. */
export function objectsIn(target, pattern = /./) {
  return readdirSync(target, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && !entry.name.endsWith(".tmp"))
    .map((entry) => join(entry.parentPath, entry.name))
    .filter((path) => pattern.test(path.slice(target.length).replaceAll("\\", "/")))
    .sort();
}

/** Each in a record of its own. Resolves with the revisions. */
export async function putEach(db, keys, value = "v") {
  const revisions = [];
  for (const key of keys) {
    revisions.push((await db.put(key, value)).revision);
    await caughtUp(db);
  }
  return revisions;
}

/** A clock that moves only when it is told to, an hour in the past. */
export function manualClock() {
  const clock = { time: Date.now() - 3_600_000, now: () => clock.time };
  return clock;
}
