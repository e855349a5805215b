/** Embedded data sets. Each is loaded once, and rows that write get a copy, so that it can be used again. */
import { existsSync } from "node:fs";
import { cp, mkdir, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import type { EmbeddedKind } from "./drivers/driver.js";
import { directoryBytes, Entrant, syncFiles } from "./entrant.js";
import type { DataShape } from "./load/data-set.js";
import { familyOf, type Sample } from "./rows.js";
import type { Session } from "./session.js";

const BATCH_KEYS = 1000;
const BATCH_BYTES: number = 1024 * 1024;
/** A B-tree rewrites a page for each scattered key of a batch, so small batches would take it minutes. */
const B_TREES: EmbeddedKind[] = ["lmdb", "better-sqlite3"];
const B_TREE_BATCH_BYTES: number = 10 * 1024 * 1024;

function pathOf(session: Session, kind: EmbeddedKind, { keys, valueBytes }: DataShape): string {
  return join(session.dataDirectory, `${kind}-${keys}x${valueBytes}`);
}

/** Times a load into an empty directory, in a new process. The result becomes the preloaded data set. */
export async function load(
  session: Session,
  kind: EmbeddedKind,
  shape: DataShape,
  batchKeys: number = Math.min(BATCH_KEYS, Math.floor(BATCH_BYTES / shape.valueBytes)),
): Promise<Sample> {
  const path = pathOf(session, kind, shape);
  // It takes its name only when it is whole.
  const directory = `${path}-loading`;
  await rm(directory, { recursive: true, force: true });
  await mkdir(session.dataDirectory, { recursive: true });
  const role = `load-${shape.keys}x${shape.valueBytes}`;
  const entrant = await Entrant.start(session, [role, kind], { kind, directory }, shape);
  const sample = await entrant.worker.call("load", batchKeys, 1);
  const { memoryBytes } = await entrant.footprint();
  await entrant.worker.close();
  await rm(path, { recursive: true, force: true });
  await rename(directory, path);
  return { ...sample, memoryBytes, diskBytes: await directoryBytes(path) };
}

export async function preloaded(session: Session, kind: EmbeddedKind, shape: DataShape): Promise<string> {
  const path = pathOf(session, kind, shape);
  const batchKeys = B_TREES.includes(kind) ? Math.floor(B_TREE_BATCH_BYTES / shape.valueBytes) : undefined;
  if (!existsSync(path)) await load(session, kind, shape, batchKeys);
  return path;
}

export async function enterCopy(
  session: Session,
  role: string,
  kind: EmbeddedKind,
  shape: DataShape,
): Promise<Entrant> {
  const directory = session.scratch(kind);
  await cp(await preloaded(session, familyOf(kind) as EmbeddedKind, shape), directory, { recursive: true });
  await syncFiles(directory);
  return Entrant.start(session, [role, kind], { kind, directory }, shape);
}
