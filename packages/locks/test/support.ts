import { once } from "node:events";
import { type Database, untilCancelled } from "@cairnkv/contract";
import { vi } from "vitest";

export const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 2 });
export const aborted = (signal: AbortSignal) => (signal.aborted ? undefined : once(signal, "abort"));
export const keysIn = async (db: Database, prefix = "lock:") =>
  (await db.scan({ prefix }).toArray()).map(({ key }) => String(key));

export async function untilWaiting(db: Database, count: number, name = "l") {
  await eventually(async () => {
    const found = await db.scan({ prefix: `lock:${name}/waiter/` }).count();
    if (found !== count) throw new Error(`${found} are waiting, not ${count}.`);
  });
}

/**
 * The same database as another process has it, so that the two share nothing in memory. It notes each call in
 * `calls`, and `faults.NAME = (real, ...args) => …` stands in front of the method of that name.
 */
export function handleOn(database: Database) {
  const calls: { name: string; args: unknown[] }[] = [];
  const faults = {};
  const db = new Proxy(database, {
    get:
      (target, name: string) =>
      (...args) => {
        calls.push({ name, args });
        const real = () => target[name](...args);
        return faults[name] ? faults[name](real, ...args) : real();
      },
  });
  return {
    db,
    calls,
    faults,
    count: (wanted: string) => calls.filter(({ name }) => name === wanted).length,
    /** From now on no write of this handle arrives or is answered, as if its process had stopped. */
    stall() {
      faults.batch = (_real, _operations, options) => untilCancelled(new Promise(() => {}), options?.signal);
    },
  };
}
