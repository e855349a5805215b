/** What the `archive` suite times. The target is a directory beside the database, so no network is in the figures. */
import { readdir } from "node:fs/promises";
import { setTimeout as pause } from "node:timers/promises";
import type { ArchiveOptions } from "@cairnkv/archive";
import type { Store } from "@cairnkv/store";
import { DataSet, type DataShape, keyAt, VALUE_BYTES } from "../load/data-set.js";
import { stopwatch, timeAsync } from "../load/timing.js";
import type { Sample } from "../rows.js";

const POLL_MS = 5;
const CHECKED_KEYS = 1000;
const BATCH_KEYS = 1000;
/** About the middle of the keys. */
const RANGE_START = "user00008";

export function archiveOf(directory: string): string {
  return `${directory}-archive`;
}

export async function openWithArchive(
  directory: string,
  tuning: Partial<ArchiveOptions> = {},
): Promise<Store> {
  const { openArchived } = await import("@cairnkv/archive");
  return openArchived(directory, { archive: { target: archiveOf(directory), ...tuning } });
}

/** Keys a second, until the restored database is open. */
export async function restoreKeys(target: string, directory: string, shape: DataShape): Promise<Sample> {
  const [{ restoreArchive }, { open }] = await Promise.all([
    import("@cairnkv/archive"),
    import("@cairnkv/store"),
  ]);
  const data = new DataSet(shape);
  const stop = stopwatch();
  const { keyCount } = await restoreArchive(target, directory);
  const db = await open(directory);
  const sample = stop(shape.keys);
  if (keyCount !== shape.keys) throw new Error(`The restore gave ${keyCount} keys, not ${shape.keys}.`);
  for (let index = shape.keys - 1; index >= 0; index -= Math.ceil(shape.keys / CHECKED_KEYS))
    data.check(index, db.getSync(keyAt(index)));
  await db.close();
  return sample;
}

/** The second base as a percentage of the first. A compaction in between rewrites the tables under the change. */
export async function nextBaseShare(
  directory: string,
  { keys }: DataShape,
  compacts: boolean,
): Promise<Sample> {
  const { listArchive } = await import("@cairnkv/archive");
  const listed = async (): Promise<{ bases: number; sizeBytes: number }> =>
    (await listArchive(archiveOf(directory)))[0];
  await (await openWithArchive(directory)).close();
  const first = await listed();
  let db = await openWithArchive(directory, { baseAfterBytes: Number.MAX_SAFE_INTEGER });
  const changed = await db.scan({ start: RANGE_START, limit: Math.ceil(keys / 100) }).toArray();
  for (let at = 0; at < changed.length; at += BATCH_KEYS) {
    const entries = changed.slice(at, at + BATCH_KEYS);
    await db.batch(
      entries.map(({ key, value }) => ({ type: "put", key, value: Buffer.from(value).reverse() })),
    );
  }
  if (compacts) await db.compact();
  await db.close();
  const before = await listed();
  db = await openWithArchive(directory, { baseAfterBytes: 1 });
  while ((await listed()).bases === before.bases) await pause(10 * POLL_MS);
  await db.close();
  const sentBytes = (await listed()).sizeBytes - before.sizeBytes;
  return { value: (100 * sentBytes) / first.sizeBytes, facts: { "bytes sent": sentBytes } };
}

/** Objects of the log stored in a second, and the longest that a write waited for one, under steady puts. */
export async function sendSteadily(
  directory: string,
  inFlight: number,
  windowMs: number,
): Promise<{ objects: Sample; lag: Sample }> {
  const db = await openWithArchive(directory);
  const data = new DataSet({ keys: 0, valueBytes: VALUE_BYTES });
  const records = async (): Promise<number> =>
    (await readdir(archiveOf(directory), { recursive: true })).filter((name) => /log.\d+.\d/.test(name))
      .length;
  const [before, startedAt] = [await records(), performance.now()];
  let [written, lagMs, isWriting] = [0, 0, true];
  const watching = (async (): Promise<void> => {
    for (let now = 1; isWriting || now > 0; await pause(POLL_MS)) {
      now = (await db.stats()).archive?.lagMs ?? 0;
      lagMs = Math.max(lagMs, now);
    }
  })();
  const puts = { pick: () => written++, start: (index: number) => db.put(keyAt(index), data.valueAt(index)) };
  await timeAsync({ inFlight, windowMs }, puts).finally(() => {
    isWriting = false;
  });
  await watching;
  const value = (1000 * ((await records()) - before)) / (performance.now() - startedAt);
  await db.close();
  const facts = { "keys written": written };
  return { objects: { value, facts }, lag: { value: lagMs, facts } };
}
