/**
 * Loads many keys into the embedded store, reopens it, deletes them and compacts, on default settings.
 * It reports the peak memory, the time to open, and the space that remains.
 */
import { randomFillSync } from "node:crypto";
import { mkdtemp, readdir, rm, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { open, type Store } from "@cairnkv/store";

const BATCH_KEYS = 1000;
const VALUE_BYTES = 100;
const CHECKED_KEYS = 100_000;
const MIB: number = 1024 * 1024;

/** 16 bytes. Multiplying by an odd number modulo 2^32 never repeats, and scatters the order. */
function keyAt(index: number): string {
  return String(Math.imul(index, 0x9e3779b1) >>> 0).padStart(16, "0");
}

/** Random bytes that repeat once, so they compress by about half. They start with their index. */
function valuesFrom(first: number, count: number): Buffer[] {
  const bytes = randomFillSync(Buffer.allocUnsafe(count * VALUE_BYTES));
  return Array.from({ length: count }, (_, offset) => {
    const value = bytes.subarray(offset * VALUE_BYTES, (offset + 1) * VALUE_BYTES);
    value.writeUInt32LE(first + offset);
    return value.copyWithin(VALUE_BYTES / 2, 0, VALUE_BYTES / 2);
  });
}

async function load(db: Store, keys: number): Promise<void> {
  for (let first = 0; first < keys; first += BATCH_KEYS) {
    const values = valuesFrom(first, Math.min(BATCH_KEYS, keys - first));
    await db.batch(values.map((value, offset) => ({ type: "put", key: keyAt(first + offset), value })));
  }
}

async function verify(db: Store, keys: number): Promise<void> {
  const count = await db.scan().count();
  if (count !== keys) throw new Error(`The database holds ${count} keys, not ${keys}.`);
  for (let index = 0; index < keys; index += Math.ceil(keys / CHECKED_KEYS)) {
    if (db.getSync(keyAt(index))?.readUInt32LE() !== index)
      throw new Error(`Key ${index} has a wrong value.`);
  }
}

async function directoryBytes(directory: string): Promise<number> {
  const names = await readdir(directory, { recursive: true });
  const stats = await Promise.all(names.map((name) => stat(join(directory, name))));
  return stats.reduce((sum, entry) => sum + (entry.isFile() ? entry.size : 0), 0);
}

async function step<T>(name: string, work: () => Promise<T>): Promise<T> {
  const startedAt = performance.now();
  const result = await work();
  const seconds = ((performance.now() - startedAt) / 1000).toFixed(2);
  console.log(
    `${name}: ${seconds} s; peak memory so far ${Math.round(process.resourceUsage().maxRSS / 1024)} MiB`,
  );
  return result;
}

async function run(directory: string, keys: number): Promise<void> {
  const loading = await open(directory);
  await step(`load ${keys} keys`, () => load(loading, keys));
  await step("close", () => loading.close());
  const loadedBytes = await directoryBytes(directory);
  console.log(`on disk: ${(loadedBytes / MIB).toFixed(1)} MiB`);
  const db = await step("reopen", () => open(directory));
  await step("count and check", () => verify(db, keys));
  await step("delete", () => db.deleteRange({ all: true }));
  await step("compact", () => db.compact());
  await verify(db, 0);
  await db.close();
  const leftBytes = await directoryBytes(directory);
  console.log(`left on disk: ${leftBytes} bytes, ${((100 * leftBytes) / loadedBytes).toFixed(4)}%`);
}

const keys: number = Number(parseArgs({ options: { keys: { type: "string" } } }).values.keys ?? 10_000_000);
if (Number.isInteger(keys) && keys > 0 && keys <= 2 ** 32) {
  const directory = await mkdtemp(join(tmpdir(), "cairn-scale-"));
  await run(directory, keys).finally(() => rm(directory, { recursive: true }));
} else {
  console.error("Usage: scale [--keys N], where N is a whole number from 1 to 2^32");
  process.exitCode = 2;
}
