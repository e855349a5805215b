/** The store's half of a restore from an archive: a base's tables, and then the log entries that follow it. */
import { join } from "node:path";
import type { KeyRange } from "@cairnkv/contract";
import { type Disk, realDisk } from "@cairnkv/wal";
import { showPath, toCairnError } from "../../0-base/errors.js";
import { inspect, namesIn } from "../../1-format/directory.js";
import { compareKeys } from "../../1-format/encoding/bytes.js";
import { Space, storedRange } from "../../1-format/encoding/stored-key.js";
import { Levels, totalBytes } from "../../1-format/levels.js";
import { decodeManifest, type Manifest } from "../../1-format/manifest.js";
import { UNFINISHED_RESTORE_NAME } from "../../1-format/marks.js";
import { TABLES_DIRECTORY, type TableInfo } from "../../1-format/table/table-info.js";
import { snapshotHead } from "../../2-tree/storage/snapshot-stream.js";
import type { RestoreResult, ToolOptions } from "../../api/tools.js";
import { Task } from "../inspect/task.js";
import { type LogPages, withEntries } from "../repair/replay.js";
import type { Past } from "../repair/timeline.js";
import { finishRestore, RESTORE_FILLING } from "./restore.js";
import { receiveInto } from "./save.js";
import { checkVacant, whileMarked } from "./target.js";

export interface ArchivedBase {
  /** For errors. */
  readonly name: string;
  readonly manifest: Buffer;
  /** The bytes of these tables, one after another. Each is given by its place in the manifest. */
  tables(places: readonly number[]): AsyncIterable<Uint8Array>;
  readonly entries: LogPages;
  /** About how much `entries` will give, for progress. */
  readonly entryBytes: number;
  readonly past: Past;
  /** Leaves out the tables that hold no key of this range. The result is good only for reading that range. */
  readonly range?: KeyRange | undefined;
}

/** Whether a directory holds no database yet. One whose restore was cut short does not. */
export async function isVacant(disk: Disk, directory: string): Promise<boolean> {
  try {
    const isUnfinished = (await namesIn(disk, directory)).includes(UNFINISHED_RESTORE_NAME);
    return isUnfinished || (await inspect(disk, directory)) === "vacant";
  } catch (error) {
    throw toCairnError(error, `look into ${showPath(directory)}`);
  }
}

/** Refuses a directory that `restoreBase` would, before anything is fetched. */
export function checkRestorable(directory: string): Promise<void> {
  return checkVacant(realDisk, directory, RESTORE_FILLING).catch((error: unknown) => {
    throw toCairnError(error, `restore to ${showPath(directory)}`);
  });
}

/** `time` is that of the last write. */
export async function restoreBase(
  base: ArchivedBase,
  directory: string,
  options: ToolOptions,
): Promise<RestoreResult & { time: number }> {
  const task = new Task("restore", options);
  try {
    const whole = decodeManifest(base.manifest, base.name);
    const manifest = base.range === undefined ? whole : narrowed(whole, base.range);
    const wanted = new Set(manifest.levels.all);
    async function* chunks(): AsyncIterable<Uint8Array> {
      yield snapshotHead(manifest);
      yield* base.tables(whole.levels.all.flatMap((table, place) => (wanted.has(table) ? place : [])));
    }
    return await whileMarked(task, directory, RESTORE_FILLING, async (disk) => {
      const sizeBytes = totalBytes(manifest.levels.all);
      const received = await receiveInto(task, { sizeBytes, chunks: chunks() }, directory);
      task.begin("rebuilding", base.entryBytes);
      const state = await withEntries(task, directory, received, base.entries);
      await disk.syncDirectory(join(directory, TABLES_DIRECTORY));
      const { revision, keyCount, time } = await finishRestore(task, directory, state, base.past);
      return { backupRevision: state.checkpoint.revision, revision, keyCount, time };
    });
  } catch (error) {
    throw toCairnError(error, `restore to ${showPath(directory)}`);
  }
}

/** The catalog stays too, since a store reads it whatever it is asked. */
function narrowed(manifest: Manifest, range: KeyRange): Manifest {
  const ranges = [storedRange(Space.user, range), storedRange(Space.catalog, { start: Buffer.alloc(0) })];
  const isWanted = ({ smallestKey, largestKey }: TableInfo): boolean =>
    ranges.some(({ start, end }) => compareKeys(largestKey, start) >= 0 && compareKeys(smallestKey, end) < 0);
  return { ...manifest, levels: new Levels(manifest.levels.tables.map((tables) => tables.filter(isWanted))) };
}
