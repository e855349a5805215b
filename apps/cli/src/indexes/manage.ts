/** Creates, lists and drops indexes, and says what came of it, for the command and the shell alike. */
import type { Database, IndexInfo, IndexShape } from "@cairnkv/contract";
import { checkIndexName, checkIndexShape, describeIndex } from "@cairnkv/contract/internal";
import { notFound, usage } from "../failure.js";
import { safeCell, safeJson } from "../output/escape.js";
import { startProgress, whileWorking } from "../output/progress.js";
import { conclude, tell, writeLines } from "../output/streams.js";
import { counted } from "../output/words.js";

export interface Place {
  db: Database;
  flags: { json?: boolean };
  signal?: AbortSignal;
}

export interface Definition extends IndexShape {
  prefix: string;
  name: string;
}

/** `paths` has commas between them. It needs no database, so that a bad definition creates none. */
export function definitionOf(
  prefix: string,
  name: string,
  paths: string,
  { unique = false, ignoreCase = false }: Partial<Omit<IndexShape, "on">>,
): Definition {
  checkIndexName({ prefix: Buffer.from(prefix), name });
  const on = paths.split(",").map((path) => path.trim());
  return { prefix, name, ...checkIndexShape({ on, unique, ignoreCase }) };
}

export async function createIndex({ db, flags, signal }: Place, definition: Definition): Promise<void> {
  const { prefix, name, ...shape } = definition;
  const collection = db.collection(prefix);
  const progress = await startProgress("Indexing", "keys");
  try {
    const onProgress = ({ scannedKeys }: IndexInfo): void => progress.update(scannedKeys);
    await collection.index(name, { ...shape, onProgress, signal });
  } finally {
    progress.stop();
  }
  const made = (await collection.indexes({ signal })).find((index) => index.name === name);
  await conclude(flags, made ?? definition, `Index ${described(prefix, name)} is ready.`);
}

export async function listIndexes({ db, flags, signal }: Place, prefix: string | undefined): Promise<void> {
  const indexes = await (prefix === undefined ? db : db.collection(prefix)).indexes({ signal });
  if (indexes.length === 0 && !flags.json) tell("There are no indexes.");
  await writeLines(indexes, flags.json ? safeJson : asLine);
}

export async function dropIndex({ db, flags, signal }: Place, prefix: string, name: string): Promise<void> {
  const result = await whileWorking("Dropping", db.collection(prefix).dropIndex(name, { signal }));
  if (!result.dropped) throw notFound(`There is no index ${described(prefix, name)}.`);
  await conclude(flags, result, `Dropped index ${described(prefix, name)}.`);
}

export async function shapeOf({ db, signal }: Place, prefix: string, name: string): Promise<IndexShape> {
  const found = (await db.collection(prefix).indexes({ signal })).find((index) => index.name === name);
  if (found === undefined) throw usage(`There is no index ${described(prefix, name)}. Create it first.`);
  return { on: found.on, unique: found.unique, ignoreCase: found.ignoreCase };
}

function described(prefix: string, name: string): string {
  return describeIndex({ prefix: Buffer.from(prefix), name });
}

function asLine({ prefix, name, on, unique, ignoreCase, state, scannedKeys }: IndexInfo): string {
  const options = [unique && "unique", ignoreCase && "ignore-case"].filter(Boolean).join() || "-";
  const progress = state === "ready" ? state : `building, ${counted(scannedKeys, "key")} so far`;
  return [prefix, name, on.join(), options, progress].map((cell) => safeCell(Buffer.from(cell))).join("\t");
}
