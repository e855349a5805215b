/**
 * The manifest says which tables and which log are the database. It is replaced whole, by a rename.
 *
 *     file = signature "CAIRNMAN" (16 bytes), JSON text, CRC-32 of all before it (4)
 */
import { join } from "node:path";
import { crc32, type Disk, swapFileIn } from "@cairnkv/wal";
import { syncNames } from "@cairnkv/wal/internal";
import { corrupted } from "../0-base/errors.js";
import { asBuffer, compareKeys } from "./encoding/bytes.js";
import { checkSignature, SIGNATURE_BYTES, signature } from "./encoding/signature.js";
import { LEVEL_COUNT, Levels } from "./levels.js";
import type { TableInfo } from "./table/table-info.js";

export const MANIFEST_NAME = "MANIFEST";
const MAGIC = "CAIRNMAN";
export const MANIFEST_BYTES_MAX = 512 * 1024 * 1024;

/**
 * The formats of a database, which its manifest and each log entry name. A database stays in the first until it
 * gets an index. The second has the same bytes, but a release that would not keep the indexes up refuses it.
 */
export const Format = { plain: 1, indexed: 2, newest: 2 } as const;

/** Stored in the database and changed through the log, so that every opener and replica agrees. */
export interface Settings {
  /** 0 for all. */
  readonly history: number;
  readonly requestIdTtlMs: number;
}

/** A client as the manifest holds it. Answers are in base64. */
export interface SavedClient {
  readonly id: number;
  readonly name: string;
  readonly highest: number;
  readonly lowestAwaited: number;
  readonly lastSeenAt: number;
  readonly answers: readonly (readonly [number: number, answer: string])[];
}

/** All that applying the log up to a revision has produced, apart from the records. */
export interface Checkpoint {
  /** It is stored in the signature. */
  readonly format: number;
  readonly revision: number;
  readonly time: number;
  readonly keyCount: number;
  readonly settings: Settings;
  readonly clients: readonly SavedClient[];
}

export interface Manifest {
  /** The log's directory, inside the database's. */
  readonly log: string;
  readonly nextTableId: number;
  /** The tables hold exactly the writes up to its revision. */
  readonly checkpoint: Checkpoint;
  readonly levels: Levels;
}

type SavedTable = Omit<TableInfo, "smallestKey" | "largestKey"> & { smallestKey: string; largestKey: string };
type SavedManifest = Pick<Manifest, "log" | "nextTableId"> & {
  checkpoint: Omit<Checkpoint, "format">;
  levels: SavedTable[][];
};

/** After a failure the old manifest still stands, unless `isFailedSync` says that nobody knows. */
export async function writeManifest(disk: Disk, directory: string, manifest: Manifest): Promise<void> {
  await swapFileIn(disk, join(directory, MANIFEST_NAME), encodeManifest(manifest));
  await syncNames(disk, directory).catch((cause: Error) => {
    throw Object.assign(new Error(cause.message, { cause }), { syscall: "fsync" });
  });
}

export function encodeManifest(manifest: Manifest): Buffer {
  const levels = manifest.levels.tables.map((tables) =>
    tables.map((table) => ({
      ...table,
      smallestKey: asBuffer(table.smallestKey).toString("base64"),
      largestKey: asBuffer(table.largestKey).toString("base64"),
    })),
  );
  const { format, ...checkpoint } = manifest.checkpoint;
  const saved: SavedManifest = { ...manifest, checkpoint, levels };
  const bytes = Buffer.concat([
    signature(MAGIC, format),
    Buffer.from(JSON.stringify(saved)),
    Buffer.alloc(4),
  ]);
  bytes.writeUInt32LE(crc32(bytes, 0, bytes.length - 4), bytes.length - 4);
  return bytes;
}

export async function readManifest(disk: Disk, directory: string): Promise<Manifest> {
  const path = join(directory, MANIFEST_NAME);
  const file = await disk.open(path, "read");
  try {
    const bytes = Buffer.alloc(Math.min(await file.size(), MANIFEST_BYTES_MAX));
    return decodeManifest(bytes.subarray(0, await file.read(bytes, 0)), path);
  } finally {
    await file.close();
  }
}

export function decodeManifest(bytes: Buffer, path: string): Manifest {
  const format = checkSignature(bytes, MAGIC, Format.newest, path, 0);
  const end = bytes.length - 4;
  if (end < SIGNATURE_BYTES || crc32(bytes, 0, end) !== bytes.readUInt32LE(end)) {
    throw corrupted(path, SIGNATURE_BYTES, "the manifest does not match its checksum");
  }
  try {
    const saved: SavedManifest = JSON.parse(bytes.toString("utf8", SIGNATURE_BYTES, end));
    const levels = saved.levels.map((tables) =>
      tables.map((table) => ({
        ...table,
        smallestKey: Uint8Array.from(Buffer.from(table.smallestKey, "base64")),
        largestKey: Uint8Array.from(Buffer.from(table.largestKey, "base64")),
      })),
    );
    const manifest = { ...saved, checkpoint: { ...saved.checkpoint, format }, levels: new Levels(levels) };
    if (levels.length !== LEVEL_COUNT || !isSound(manifest)) throw new Error("a member is wrong");
    return manifest;
  } catch {
    throw corrupted(path, SIGNATURE_BYTES, "the manifest's contents are malformed");
  }
}

export function sameSettings(a: Settings, b: Settings): boolean {
  return a.history === b.history && a.requestIdTtlMs === b.requestIdTtlMs;
}

/** A checksum shows that a manifest arrived as it was written, but not that its writer was sound. This may also throw. */
function isSound({ log, nextTableId, checkpoint, levels }: Manifest): boolean {
  const { revision, time, keyCount, settings, clients } = checkpoint;
  const ids = levels.all.map(({ id }) => id);
  return (
    areCounts(nextTableId, revision, time, keyCount, settings.history, settings.requestIdTtlMs) &&
    // The log's name and the tables' ids become paths, so they must not be able to leave the directory.
    typeof log === "string" &&
    /^log-\d{1,15}$/.test(log) &&
    levels.all.every(isTable) &&
    // Otherwise a new table would be written over one in use.
    ids.every((id) => id < nextTableId) &&
    new Set(ids).size === ids.length &&
    levels.runs.every(isInOrder) &&
    clients.every(isClient)
  );
}

function isTable(table: TableInfo): boolean {
  const { id, sizeBytes, oldestRevision, newestRevision, keys, records, tombstones } = table;
  return (
    areCounts(id, sizeBytes, oldestRevision, newestRevision, keys, records, tombstones) &&
    table.smallestKey.length > 0 &&
    compareKeys(table.smallestKey, table.largestKey) <= 0
  );
}

function isInOrder(run: readonly TableInfo[]): boolean {
  return run.every((table, at) => at === 0 || compareKeys(run[at - 1].largestKey, table.smallestKey) < 0);
}

function isClient({ id, name, highest, lowestAwaited, lastSeenAt, answers }: SavedClient): boolean {
  return (
    areCounts(id, highest, lowestAwaited, lastSeenAt) &&
    typeof name === "string" &&
    answers.every(([number, answer]) => areCounts(number) && btoa(atob(answer)) === answer)
  );
}

function areCounts(...values: number[]): boolean {
  return values.every((value) => Number.isSafeInteger(value) && value >= 0);
}
