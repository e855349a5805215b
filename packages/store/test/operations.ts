/** For the tests of backup, restore, check and repair. */
import { MemoryDisk } from "@cairnkv/wal";
import { open } from "../src/index.js";
import { contents, openOn, seeded } from "./support.js";

export const keyOf = (index) => `key-${String(index).padStart(4, "0")}`;

/**
 * A closed database in which every key has an old value in one table and a newer one in another, and the
 * log alone has the last ten writes. `keepsLog` leaves the flushed log in place too.
 */
export async function layered({ keys = 300, keepsLog = false, ...options } = {}) {
  const disk = new MemoryDisk();
  const db = await openOn(disk, { segmentBytes: 256, retentionBytes: keepsLog ? 2 ** 30 : 0, ...options });
  const random = seeded(7);
  const indexes = Array.from({ length: keys }, (_, index) => index);
  for (const age of ["old", "new"]) {
    const value = () => `${age}-${random.bytes(8).toString("hex")}-${"x".repeat(24)}`;
    await db.batch(indexes.map((index) => ({ type: "put", key: keyOf(index), value: value() })));
    await db.put("filler", age);
    await db.flush();
  }
  const revisions = new Map();
  for (let index = 0; index < 10; index++) {
    revisions.set(`log-${index}`, (await db.put(`log-${index}`, `value-${index}`)).revision);
  }
  const whole = await contents(db);
  await db.close();
  return { disk, whole, revisions };
}

export const copyOf = (disk, options = {}) => disk.rebooted({ keepUnsynced: "all", ...options });

export function filesOf(disk, prefix = "/") {
  const paths = disk.paths().filter((path) => path.startsWith(prefix));
  return Object.fromEntries(paths.map((path) => [path, disk.readFile(path).toString("base64")]));
}

export function flip(disk, path, offset) {
  const bytes = disk.readFile(path);
  bytes[offset < 0 ? bytes.length + offset : offset] ^= 0x10;
  disk.writeFile(path, bytes);
}

/** Flips a byte of the log entry that holds the text. */
export function flipInLog(disk, text) {
  const path = segmentsOn(disk).find((path) => disk.readFile(path).includes(text));
  flip(disk, path, disk.readFile(path).indexOf(text));
  return path;
}

export async function removeDurably(disk, path) {
  await disk.remove(path);
  await disk.syncDirectory(path.slice(0, path.lastIndexOf("/")));
}

export const segmentsOn = (disk) => disk.paths().filter((path) => path.endsWith(".wal"));

export async function using(disk, directory, use) {
  const db = await open(directory, { disk, create: false, onWarning: () => {} });
  try {
    return await use(db);
  } finally {
    await db.close();
  }
}

export function differing(actual, expected) {
  return Object.keys({ ...actual, ...expected }).filter((key) => actual[key] !== expected[key]);
}

/** Whether a report's losses own up to a key that is not as it was. */
export function admits(losses, key, revision) {
  const bytes = Buffer.from(key);
  return (
    losses.keys.some(
      ({ firstKey = bytes, lastKey = bytes }) => firstKey.compare(bytes) <= 0 && lastKey.compare(bytes) >= 0,
    ) || losses.revisions.some(({ first, last = Infinity }) => first <= revision && revision <= last)
  );
}
