/** What a directory holds, for tools, which must also find their way in one that `open` refuses. */
import { join } from "node:path";
import { type Disk, inspectWal, withFile } from "@cairnkv/wal";
import { isLogName, namesIn, noDatabase } from "../../1-format/directory.js";
import { decodeManifest, MANIFEST_BYTES_MAX, MANIFEST_NAME, type Manifest } from "../../1-format/manifest.js";
import { refuseMarked } from "../../1-format/marks.js";
import { isTableName, TABLES_DIRECTORY } from "../../1-format/table/table-info.js";
import { damageOf, type Findings } from "./findings.js";

export async function tableIdsIn(disk: Disk, directory: string): Promise<number[]> {
  const names = await namesIn(disk, join(directory, TABLES_DIRECTORY));
  return names
    .filter(isTableName)
    .map((name) => Number.parseInt(name, 10))
    .sort((a, b) => a - b);
}

export function logNumber(name: string): number {
  return Number(name.slice("log-".length));
}

/** Passes a database in any state of damage, and nothing else. */
export async function requireDatabase(disk: Disk, directory: string): Promise<void> {
  const names = await namesIn(disk, directory);
  refuseMarked(directory, names);
  if (names.includes(MANIFEST_NAME)) {
    const start = await readWhole(disk, join(directory, MANIFEST_NAME), 8);
    if (start?.toString("latin1") === "CAIRNMAN") return;
    for (const name of names.filter(isLogName)) {
      if ((await namesIn(disk, join(directory, name))).includes("METADATA")) return;
    }
  }
  if ((await tableIdsIn(disk, directory)).length > 0) return;
  if ((await newestUsedLog(disk, directory)) === undefined) throw noDatabase(directory);
}

/** The start of a file, or `undefined` when there is none. */
export async function readWhole(disk: Disk, path: string, bytesMax: number): Promise<Buffer | undefined> {
  if ((await disk.stat(path))?.kind !== "file") return undefined;
  return withFile(disk, path, "read", async (file) => {
    const bytes = Buffer.alloc(Math.min(await file.size(), bytesMax));
    return bytes.subarray(0, await file.read(bytes, 0));
  });
}

/** `undefined` when it is missing or damaged, which `findings` is told. */
export async function tryManifest(
  disk: Disk,
  file: string,
  findings: Findings,
): Promise<Manifest | undefined> {
  const bytes = await readWhole(disk, file, MANIFEST_BYTES_MAX);
  try {
    if (bytes !== undefined) return decodeManifest(bytes, file);
    findings.add({ file, offset: 0, reason: "the manifest is missing" });
  } catch (error) {
    findings.add(damageOf(error, file));
  }
  return undefined;
}

/** The name of the database's log. With no manifest to say, one that a crash left half made is passed over. */
export async function findLog(
  disk: Disk,
  directory: string,
  manifest: Manifest | undefined,
): Promise<string> {
  return (
    manifest?.log ??
    (await newestUsedLog(disk, directory)) ??
    (await logsIn(disk, directory)).at(0) ??
    "log-1"
  );
}

/** Newest first. */
export async function logsIn(disk: Disk, directory: string): Promise<string[]> {
  return (await namesIn(disk, directory)).filter(isLogName).sort((a, b) => logNumber(b) - logNumber(a));
}

async function newestUsedLog(disk: Disk, directory: string): Promise<string | undefined> {
  for (const name of await logsIn(disk, directory)) {
    for await (const { kind } of inspectWal(join(directory, name), { disk }))
      if (kind === "entry") return name;
  }
  return undefined;
}

export async function bytesIn(disk: Disk, directory: string): Promise<number> {
  let total = 0;
  for (const name of await namesIn(disk, directory)) {
    total += (await disk.stat(join(directory, name)))?.sizeBytes ?? 0;
  }
  return total;
}
