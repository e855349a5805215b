/**
 * A database's directory.
 *
 *     MANIFEST     which tables and which log are the database
 *     tables/      sorted tables
 *     log-1/       the write-ahead log
 *     LOCK…        while it is open
 *     cluster/     on a member of a cluster: the server's own files, which outlast a refill
 */
import { join } from "node:path";
import { CairnError, quote } from "@cairnkv/contract";
import { type Disk, LOCK_NAME_PREFIX } from "@cairnkv/wal";
import { OwnedDirectory, ownDirectory, systemCode } from "@cairnkv/wal/internal";
import { corrupted, showPath } from "../0-base/errors.js";
import { nextTurn } from "../0-base/time.js";
import { MANIFEST_NAME, type Manifest } from "./manifest.js";
import { refuseMarked } from "./marks.js";
import { TableFile } from "./table/table-file.js";
import { isTableName, TABLES_DIRECTORY, tableName, tablePath } from "./table/table-info.js";

const TABLES_PER_TURN = 128;

export const FIRST_LOG_NAME = "log-1";

/** In lower case, since some of these systems ignore case. */
const CLUTTER: readonly (string | RegExp)[] = [
  // Placeholders in repositories, and marks for backup and sync tools
  /^\.(git)?keep(me)?$/,
  /^\.(git|docker)ignore$/,
  /^\.st(folder|ignore|versions)$/,
  "cachedir.tag",
  ".nobackup",
  ".nomedia",
  // Linux file systems and desktops
  "lost+found",
  /^a?quota\.(user|group|project)$/,
  /^\.trash(es|-\d+)?$/,
  /^\.(nfs[0-9a-f]+|fuse_hidden[0-9a-f]+)$/,
  ".directory",
  // Snapshots and indexes of ZFS, Btrfs, CephFS and storage appliances
  /^[.~#]snap(shots?)?$/,
  /^[#@]recycle$/,
  ".zfs",
  ".ckpt",
  ".etc",
  "@eadir",
  ".@__thumb",
  "@recently-snapshot",
  // macOS
  /^\._/,
  /^\.(spotlight|documentrevisions)-v\d+$/,
  /^\.(ds_store|fseventsd|temporaryitems|localized|apdisk|appledouble|metadata_never_index)$/,
  // Windows
  /^(eh)?thumbs\.db$/,
  "desktop.ini",
  "$recycle.bin",
  "system volume information",
];

/** What systems and tools put into a directory that its owner thinks is empty. It is never touched. */
export function isClutter(name: string): boolean {
  const lower = name.toLowerCase();
  return CLUTTER.some((known) => (typeof known === "string" ? known === lower : known.test(lower)));
}

const CANNOT_CREATE: readonly unknown[] = ["EROFS", "EACCES", "EPERM", "ENOSPC", "EDQUOT"];

/** For a reader. Where no lock can be made, it only makes sure that nobody holds one. */
export async function keepOpenersOut(disk: Disk, directory: string): Promise<OwnedDirectory> {
  try {
    return await ownDirectory(disk, directory);
  } catch (error) {
    if (!CANNOT_CREATE.includes(systemCode(error))) throw error;
    await disk.checkUnlocked?.(directory);
    return new OwnedDirectory(disk, directory, { release: async () => {} });
  }
}

/** Looks, changing nothing. `vacant` also covers what a crash leaves of an unfinished creation. */
export async function inspect(disk: Disk, directory: string): Promise<"database" | "vacant"> {
  const found = await disk.stat(directory);
  if (found === undefined) return "vacant";
  if (found.kind === "file") throw refusal(directory, "is a file, not a directory");
  const names = await disk.list(directory);
  refuseMarked(directory, names);
  const isOurs = (name: string): boolean => name === TABLES_DIRECTORY || isLogName(name);
  const holdsNoOther = names.every((name) => name === MANIFEST_NAME || isClutter(name));
  if (names.includes(MANIFEST_NAME) && (names.some(isOurs) || holdsNoOther)) return "database";
  const stranger = names.find(
    (name) =>
      !(
        isOurs(name) ||
        isClutter(name) ||
        name === "cluster" ||
        name.startsWith(LOCK_NAME_PREFIX) ||
        name === `${MANIFEST_NAME}.tmp`
      ),
  );
  if (stranger !== undefined) throw holdsOther(directory, stranger);
  const tables = names.includes(TABLES_DIRECTORY) ? await disk.list(join(directory, TABLES_DIRECTORY)) : [];
  const table = tables.find((name) => !isClutter(name));
  if (table === undefined) return "vacant";
  throw isTableName(table)
    ? manifestMissing(directory)
    : holdsOther(directory, join(TABLES_DIRECTORY, table));
}

export function manifestMissing(directory: string): CairnError {
  return corrupted(
    join(directory, MANIFEST_NAME),
    0,
    "the manifest is missing, though the directory holds data",
  );
}

export function noDatabase(directory: string): CairnError {
  return new CairnError("INVALID_ARGUMENT", `There is no database in ${showPath(directory)}.`);
}

/** Checks each table's footer, and returns the paths of the tables that no manifest names. */
export async function checkTables(disk: Disk, directory: string, manifest: Manifest): Promise<string[]> {
  const tables = join(directory, TABLES_DIRECTORY);
  const present = new Set((await disk.stat(tables)) === undefined ? [] : await disk.list(tables));
  for (const [index, table] of manifest.levels.all.entries()) {
    if (index % TABLES_PER_TURN === TABLES_PER_TURN - 1) await nextTurn();
    TableFile.check(disk, tablePath(directory, table.id), table);
    present.delete(tableName(table.id));
  }
  return [...present].filter(isTableName).map((name) => join(tables, name));
}

export function isLogName(name: string): boolean {
  return /^log-\d+$/.test(name);
}

/** Removes the logs that a resync or a promotion has replaced, or had begun to make. */
export async function removeOtherLogs(disk: Disk, directory: string, keep: string): Promise<void> {
  for (const log of (await disk.list(directory)).filter((name) => isLogName(name) && name !== keep)) {
    await removeAll(disk, join(directory, log));
  }
}

/** The names in a directory. There are none in a file, or where nothing is. */
export async function namesIn(disk: Disk, directory: string): Promise<string[]> {
  return (await disk.stat(directory))?.kind === "directory" ? disk.list(directory) : [];
}

/** Removes a file, or a directory of ours with what it holds. */
export async function removeAll(disk: Disk, path: string): Promise<void> {
  for (const name of await namesIn(disk, path)) await removeAll(disk, join(path, name));
  await disk.remove(path);
}

function holdsOther(directory: string, name: string): CairnError {
  return refusal(directory, `is not a Cairn database, and holds other files such as ${quote(name)}`);
}

function refusal(directory: string, problem: string): CairnError {
  return new CairnError(
    "INVALID_ARGUMENT",
    `${showPath(directory)} ${problem}. Choose a new or empty directory.`,
  );
}
