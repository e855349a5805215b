/**
 * Recomputes each index from the keys, and compares. Every indexed value is a string such as `<m07>`, which can be
 * found in a record's bytes and sorts as text, so this shares no encoding with the store.
 */
import { Space } from "../../../packages/store/src/1-format/encoding/stored-key.js";
import type { StorageManager } from "../../../packages/store/src/2-tree/storage/storage-manager.js";
import { type Chunk, readChunk } from "../../../packages/store/src/3-calls/read/range-walk.js";

export const COLLECTION = "user/";

export interface User {
  readonly rank?: string;
  readonly tags: readonly string[];
  readonly mail?: string;
}

export const INDEXES = {
  rank: { on: ["rank"], unique: false },
  tags: { on: ["tags[]"], unique: false },
  mail: { on: ["mail"], unique: true },
} as const;

export type IndexName = keyof typeof INDEXES;

type Users = readonly { readonly key: string; readonly value: User }[];

const INDEXED_VALUE = /<\w+>/;

/** What the index must hold for these users, in its order. Each row is a value, a space and a key. */
export function rowsOf(name: IndexName, users: Users): string[] {
  const rows = users.flatMap(({ key, value }) => [value[name] ?? []].flat().map((one) => `${one} ${key}`));
  return [...new Set(rows)].sort();
}

/** A value that two of these rows have, if there is one. */
export function sharedValue(rows: readonly string[]): string | undefined {
  const values = rows.map((row) => row.split(" ")[0]);
  return values.find((value, at) => values.indexOf(value) !== at);
}

/** What is wrong with one node's records and claims. A key has those until it is deleted, even once it has expired. */
export function* indexFaults(storage: StorageManager): Iterable<string> {
  const prefix = Buffer.concat([Buffer.of(Space.user), Buffer.from(COLLECTION)]);
  const users = storedUnder(storage, prefix).map(({ key, state }) => ({
    stored: key,
    key: key.toString("latin1", prefix.length),
    value: state.json ? JSON.parse(state.value.toString()) : {},
  }));
  const held = {
    records: rowsIn(storage, Space.index, ({ key }) => key.toString("latin1", key.length - 1)),
    claims: rowsIn(storage, Space.claim, ({ state }) => state.value.toString()),
  };
  for (const [what, rows] of Object.entries(held)) {
    const orphan = rows.find(({ id }) => storage.catalog.withId(id) === undefined);
    if (orphan !== undefined) yield `has ${what} of index ${orphan.id}, which does not exist`;
  }
  for (const { definition, resumeAt } of storage.catalog.kept) {
    const name = definition.name as IndexName;
    const isBuilt = ({ stored }: { stored: Buffer }): boolean =>
      definition.state === "ready" || resumeAt?.compare(stored) === 1;
    const [allowed, needed] = [rowsOf(name, users), rowsOf(name, users.filter(isBuilt))];
    const shared = INDEXES[name].unique ? sharedValue(needed) : undefined;
    if (shared !== undefined) yield `has two keys with ${shared} in the unique index`;
    for (const [what, all] of Object.entries(held)) {
      const rows = all.filter(({ id }) => id === definition.id).map(({ row }) => row);
      const hasAny = what === "records" || INDEXES[name].unique;
      const extra = rows.find((row) => !hasAny || !allowed.includes(row));
      const missing = needed.find((row) => hasAny && !rows.includes(row));
      if (extra !== undefined) yield `has ${extra} among the ${what} of ${name}, and no such key`;
      if (missing !== undefined) yield `lacks ${missing} among the ${what} of ${name}`;
    }
  }
}

function rowsIn(
  storage: StorageManager,
  space: Space,
  keyOf: (found: Chunk["found"][number]) => string,
): { id: number; row: string }[] {
  return storedUnder(storage, Buffer.of(space)).map((found) => ({
    id: found.key.readUInt32BE(1),
    row: `${INDEXED_VALUE.exec(found.key.toString("latin1", 5))} ${keyOf(found)}`,
  }));
}

function storedUnder(storage: StorageManager, prefix: Buffer): Chunk["found"] {
  const found: Chunk["found"][number][] = [];
  let range: Chunk["rest"] = { start: prefix, end: Buffer.concat([prefix, Buffer.of(0xff)]) };
  while (range !== undefined) {
    const chunk = readChunk(storage, range, true);
    found.push(...chunk.found);
    range = chunk.rest;
  }
  return found;
}
