/**
 * The file that makes a backup whole.
 *
 *     file = signature "CAIRNBAK" (16 bytes), JSON text, CRC-32 of all before it (4)
 */
import { createHash } from "node:crypto";
import { join } from "node:path";
import { crc32, withFile } from "@cairnkv/wal";
import { corrupted } from "../../0-base/errors.js";
import { checkSignature, SIGNATURE_BYTES, signature } from "../../1-format/encoding/signature.js";
import { MANIFEST_BYTES_MAX, type Manifest } from "../../1-format/manifest.js";
import { BACKUP_NAME, CHECKPOINT_NAME } from "../../1-format/marks.js";
import { isTableName, TABLES_DIRECTORY, tableName } from "../../1-format/table/table-info.js";
import { damageOf, type Findings } from "./findings.js";
import { readWhole } from "./layout.js";
import type { Task } from "./task.js";

const MAGIC = "CAIRNBAK";
const FORMAT_VERSION = 1;
const CHUNK_BYTES = 1024 * 1024;

export interface BackupFile {
  readonly name: string;
  readonly sizeBytes: number;
  /** In hex. */
  readonly sha256: string;
}

export interface BackupRecord {
  readonly revision: number;
  /** Unix milliseconds. */
  readonly takenAt: number;
  readonly files: readonly BackupFile[];
}

export function fileNamesOf({ levels }: Pick<Manifest, "levels">): string[] {
  return [CHECKPOINT_NAME, ...levels.all.map(({ id }) => `${TABLES_DIRECTORY}/${tableName(id)}`)];
}

export function encodeBackupRecord(record: BackupRecord): Buffer {
  const text = Buffer.from(JSON.stringify(record));
  const bytes = Buffer.concat([signature(MAGIC, FORMAT_VERSION), text, Buffer.alloc(4)]);
  bytes.writeUInt32LE(crc32(bytes, 0, bytes.length - 4), bytes.length - 4);
  return bytes;
}

function decodeBackupRecord(bytes: Buffer | undefined, file: string): BackupRecord {
  if (bytes === undefined)
    throw corrupted(file, 0, "the list of files is missing, so the backup is not whole");
  checkSignature(bytes, MAGIC, FORMAT_VERSION, file, 0);
  const end = bytes.length - 4;
  if (end < SIGNATURE_BYTES || crc32(bytes, 0, end) !== bytes.readUInt32LE(end)) {
    throw corrupted(file, SIGNATURE_BYTES, "the list of files does not match its checksum");
  }
  try {
    const record: BackupRecord = JSON.parse(bytes.toString("utf8", SIGNATURE_BYTES, end));
    const counts = [record.revision, record.takenAt].every(
      (count) => Number.isSafeInteger(count) && count >= 0,
    );
    if (counts && record.files.every(({ name }) => isFileName(name))) return record;
  } catch {
    // Reported below.
  }
  throw corrupted(file, SIGNATURE_BYTES, "the list of files is malformed");
}

/** Names become paths, so they must not be able to leave the directory. */
function isFileName(name: string): boolean {
  const prefix = `${TABLES_DIRECTORY}/`;
  return name === CHECKPOINT_NAME || (name.startsWith(prefix) && isTableName(name.slice(prefix.length)));
}

/** Reads a file to its end, and hands each chunk to `onChunk` as well. */
export function digestFile(
  task: Task,
  directory: string,
  name: string,
  onChunk: (chunk: Buffer, offset: number) => Promise<void> | undefined,
): Promise<BackupFile> {
  return withFile(task.disk, join(directory, name), "read", async (file) => {
    const hash = createHash("sha256");
    const buffer = Buffer.allocUnsafeSlow(Math.min(CHUNK_BYTES, (await file.size()) + 1));
    let sizeBytes = 0;
    for (let count = buffer.length; count === buffer.length; sizeBytes += count) {
      task.check();
      count = await file.read(buffer, sizeBytes);
      hash.update(buffer.subarray(0, count));
      await onChunk(buffer.subarray(0, count), sizeBytes);
    }
    return { name, sizeBytes, sha256: hash.digest("hex") };
  });
}

/** Compares the files with the record. `strangers` are the paths of those that differ though no other check failed. */
export async function verifyFiles(
  task: Task,
  directory: string,
  manifest: Manifest | undefined,
  findings: Findings,
): Promise<{ record: BackupRecord | undefined; strangers: Set<string> }> {
  const path = join(directory, BACKUP_NAME);
  const strangers = new Set<string>();
  let record: BackupRecord;
  try {
    record = decodeBackupRecord(await readWhole(task.disk, path, MANIFEST_BYTES_MAX), path);
  } catch (error) {
    findings.add(damageOf(error, path));
    return { record: undefined, strangers };
  }
  if (manifest && String(fileNamesOf(manifest)) !== String(record.files.map(({ name }) => name))) {
    findings.add({ file: path, offset: 0, reason: "it lists other files than the checkpoint does" });
  }
  for (const { name, sha256 } of record.files) {
    const file = join(directory, name);
    if (findings.concern(file)) continue;
    if ((await task.disk.stat(file)) === undefined) {
      findings.add({ file, offset: 0, reason: "the table is missing" });
    } else if (
      (await digestFile(task, directory, name, (chunk) => task.advance(chunk.length))).sha256 !== sha256
    ) {
      findings.add({ file, offset: 0, reason: "the file does not match the backup's checksum of it" });
      strangers.add(file);
    }
  }
  return { record, strangers };
}
