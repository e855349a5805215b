/** Quick ways to give a database its past. */
import type { BatchOperation, Database, PutOptions } from "@cairnkv/store";

const GROUP = 1000;
export const UNSYNCED = { sync: false } as const;

/** Keys sort by their numbers. */
export function keyOf(prefix: string, number: number): string {
  return `${prefix}${String(number).padStart(8, "0")}`;
}

export function numbers(count: number, first = 0): number[] {
  return Array.from({ length: count }, (_, offset) => first + offset);
}

function* groups(count: number): Iterable<number[]> {
  for (let first = 0; first < count; first += GROUP) yield numbers(Math.min(GROUP, count - first), first);
}

/** Makes a call for each number below `count`, many at once. */
export async function callEach(count: number, call: (number: number) => Promise<unknown>): Promise<void> {
  for (const group of groups(count)) await Promise.all(group.map(call));
}

export async function batchEach(
  db: Database,
  count: number,
  operation: (number: number) => BatchOperation,
): Promise<void> {
  for (const group of groups(count)) await db.batch(group.map(operation), UNSYNCED);
}

export function putKeys(
  db: Database,
  prefix: string,
  count: number,
  options?: Pick<PutOptions, "ttlMs">,
): Promise<void> {
  return batchEach(db, count, (number) => ({
    type: "put",
    key: keyOf(prefix, number),
    value: "v",
    ...options,
  }));
}

export function deleteKeys(db: Database, prefix: string, count: number): Promise<void> {
  return batchEach(db, count, (number) => ({ type: "delete", key: keyOf(prefix, number) }));
}

/** On a new key, each version's value is its number. */
export function rewrite(db: Database, key: string, count: number): Promise<void> {
  return callEach(count, (number) => db.put(key, String(number + 1), UNSYNCED));
}
