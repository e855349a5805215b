import { existsSync } from "node:fs";
import { listArchive, restoreArchive } from "@cairnkv/archive";
import { open } from "@cairnkv/db";
import { expect, it, onTestFinished, vi } from "vitest";
import { Vigil } from "../src/standby.js";
import { failureOf, newDirectory } from "./support.js";

const PATIENT = { connectTimeoutMs: 60_000, requestTimeoutMs: 60_000 };
const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 10 });

async function handle(directory, options) {
  const warnings = [];
  const db = await open(directory, {
    ...PATIENT,
    ...options,
    onWarning: (message) => warnings.push(message),
  });
  onTestFinished(() => db.close());
  return { db, warnings };
}

const archivedUpTo = (archive, toRevision) =>
  eventually(async () =>
    expect(await listArchive(archive)).toMatchObject([{ ranges: [{ fromRevision: 0, toRevision }] }]),
  );

it("a handle with the archive takes over, though it is idle and one without it is busy", async () => {
  const [directory, archive] = [newDirectory(), { target: newDirectory("archive"), intervalMs: 1 }];
  const owner = await handle(directory, { archive });
  const [busy, idle] = [await handle(directory), await handle(directory, { archive })];
  let revision = 0;
  const writing = (async () => {
    for (let count = 0; count < 30; count++) ({ revision } = await busy.db.put("key", String(count)));
  })();
  await owner.db.close();
  await writing;
  expect((await busy.db.stats()).archive).toMatchObject({ state: "sending" });
  await archivedUpTo(archive, revision);
  expect([owner, busy, idle].flatMap(({ warnings }) => warnings)).toEqual([]);
});

it("a handle without it waits for one that stands by, and goes on once that has gone", async () => {
  const directory = newDirectory();
  await (await open(directory)).close();
  let giveUp = () => {};
  const takeOver = () =>
    new Promise((resolve) => {
      giveUp = resolve;
    });
  const vigil = await Vigil.begin(directory, { isOwner: () => false, takeOver, warn() {} });
  expect(await failureOf(open(directory, { connectTimeoutMs: 100 }))).toMatchObject({ code: "TIMEOUT" });
  const stopped = vigil.stop();
  giveUp();
  await stopped;
  await handle(directory);
});

it("an owner without it says so and holds the log, which the next handle with it sends", async () => {
  const [directory, archive] = [newDirectory(), { target: newDirectory("archive"), intervalMs: 1 }];
  await (await open(directory, { archive })).close();
  const owner = await handle(directory);
  const guest = await handle(directory, { archive });
  await guest.db.put("a", "v");
  await owner.db.compact();
  const { revision } = await owner.db.put("b", "v");
  expect((await guest.db.stats()).archive).toMatchObject({ state: "absent", revision: 0 });
  expect(owner.warnings).toEqual([expect.stringContaining("was given none")]);
  expect(guest.warnings).toEqual([expect.stringContaining("Nothing is archived at present")]);
  await owner.db.close();
  await eventually(async () =>
    expect((await listArchive(archive))[0].ranges[0].toRevision).toBeGreaterThanOrEqual(revision),
  );
  expect(await restoreArchive(archive, newDirectory(), { atRevision: revision - 1 })).toMatchObject({
    keyCount: 1,
  });
});

it("the option is checked for every target, and used only for a directory", async () => {
  const target = newDirectory("archive");
  await expect(open(":memory:", { archive: { target, retentionMs: 0 } })).rejects.toThrow("retentionMs");
  await (await open(":memory:", { archive: { target } })).close();
  expect(existsSync(target)).toBe(false);
});
