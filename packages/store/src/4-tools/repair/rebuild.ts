/**
 * Writes a new set of tables from all that is readable. Everything is rewritten, because a lost record also
 * spoils what was derived from it: the key count, the expiry index, and where each key's history ends. The
 * users' indexes keep only their definitions, and the next open builds them again.
 */
import { join } from "node:path";
import { Catalog } from "../../1-format/catalog.js";
import { removeAll } from "../../1-format/directory.js";
import { ByteReader } from "../../1-format/encoding/byte-reader.js";
import { ByteWriter } from "../../1-format/encoding/byte-writer.js";
import { RecordView, recordOf, writeSizedBody } from "../../1-format/encoding/record.js";
import { expiryKey, isDerived, Space } from "../../1-format/encoding/stored-key.js";
import { LEVEL_COUNT, Levels, totalBytes } from "../../1-format/levels.js";
import { type Checkpoint, Format, type Manifest } from "../../1-format/manifest.js";
import { TABLES_DIRECTORY, type TableInfo, tablePath } from "../../1-format/table/table-info.js";
import { DEFAULT_SETTINGS } from "../../2-tree/config.js";
import { INDEX_RECORD } from "../../3-calls/write/draft.js";
import { replayStart } from "../inspect/losses.js";
import type { Survey } from "../inspect/survey.js";
import type { Task } from "../inspect/task.js";
import { replayLog, soundEntries } from "./replay.js";
import { type MergeInput, mergeReadable } from "./salvage-merge.js";
import { MEMTABLE_BYTES, sortedOutput, TableSink } from "./table-sink.js";

/** Holds the tables made of the log while they are merged. */
export const SCRATCH_NAME = "replayed";
/** The expiry index gets the ids below this, which no database has tables enough for. */
const FIRST_SORTED_ID = 100_000;
const NO_CHECKPOINT: Checkpoint = {
  format: Format.plain,
  revision: 0,
  time: 0,
  keyCount: 0,
  settings: DEFAULT_SETTINGS,
  clients: [],
};

export type Rebuilt = Omit<Manifest, "log">;

/** Leaves the new tables, synced, in `tables/` of `target`. */
export async function rebuild(task: Task, survey: Survey, target: string): Promise<Rebuilt> {
  const { disk } = task;
  const scratch = join(target, SCRATCH_NAME);
  await disk.makeDirectory(join(target, TABLES_DIRECTORY));
  await disk.makeDirectory(join(scratch, TABLES_DIRECTORY));
  const tableBytes = survey.tables.reduce((sum, { sizeBytes = 0 }) => sum + sizeBytes, 0);
  // The log is read, and then what was made of it.
  task.begin("rebuilding", 2 * survey.sizeBytes - tableBytes);

  const sink = new TableSink(task, scratch, 1);
  const base = survey.manifest?.checkpoint ?? NO_CHECKPOINT;
  const replayed = survey.log
    ? await replayLog(task, soundEntries(task, survey.log.path, replayStart(survey)), base, sink)
    : base;
  const inputs: MergeInput[] = (await sink.flush()).map((listed) => {
    const { id, sizeBytes, smallestKey } = listed;
    return { id, sizeBytes, listed, path: tablePath(scratch, id), firstKey: smallestKey };
  });
  for (const { firstKey, ...table } of survey.tables) if (firstKey) inputs.push({ ...table, firstKey });

  const { levels, keyCount, time, keptMax, hasCatalog } = await rewrite(task, inputs, target);
  await removeAll(disk, scratch);
  // Too long a history costs only space, while too short a one would drop versions at each key's next write.
  const keptMore = replayed.settings === DEFAULT_SETTINGS && keptMax > DEFAULT_SETTINGS.history;
  const settings = keptMore ? { ...DEFAULT_SETTINGS, history: 0 } : replayed.settings;
  const checkpoint = {
    ...replayed,
    format: Math.max(replayed.format, hasCatalog ? Format.indexed : Format.plain),
    revision: survey.revision,
    time: Math.max(replayed.time, time),
    keyCount,
    settings,
  };
  const nextTableId = levels.all.reduce((highest, { id }) => Math.max(highest, id), 0) + 1;
  return { nextTableId, checkpoint, levels };
}

async function rewrite(
  task: Task,
  inputs: readonly MergeInput[],
  target: string,
): Promise<{ levels: Levels; keyCount: number; time: number; keptMax: number; hasCatalog: boolean }> {
  const output = sortedOutput(task, target, FIRST_SORTED_ID);
  const expiries = new TableSink(task, target, 1);
  const history = new History();
  const record = new RecordView();
  let [keyCount, time, keptMax, bytesRead] = [0, 0, 0, 0];
  let current: Buffer | undefined;
  let hasCatalog = false;
  const onRead = (bytes: number): void => {
    bytesRead += bytes;
  };
  try {
    for (const { key, bytes } of mergeReadable(task.disk, inputs, onRead)) {
      if (bytesRead > 0) await task.advance(bytesRead);
      bytesRead = 0;
      if (isDerived(key[0])) continue;
      record.decode(bytes, 0, bytes.length);
      time = Math.max(time, record.writtenAt);
      if (current === undefined || !key.equals(current)) {
        current = key;
        output.endKey();
        history.start(record);
        keptMax = Math.max(keptMax, record.kept);
        if (!record.deleted && key[0] === Space.user) keyCount++;
        if (record.expiresAt !== 0) addExpiry(expiries, key, record);
        if (expiries.isFull) await expiries.flush();
      }
      if (output.needsWrite) await output.write();
      hasCatalog ||= key[0] === Space.catalog;
      if (history.includes(record))
        output.add(key, 0, key.length, key[0] === Space.catalog ? unbuilt(record) : record);
    }
    return {
      levels: levelsOf(await expiries.flush(), await output.finish()),
      keyCount,
      time,
      keptMax,
      hasCatalog,
    };
  } finally {
    await output.close();
  }
}

/** Picks one key's history from its records, newest first. Nothing lies below, so no tombstone is needed. */
class History {
  #owed = 0;
  #revision = 0;
  #version = 0;

  start({ kept }: RecordView): void {
    this.#owed = kept;
    this.#revision = Number.POSITIVE_INFINITY;
    this.#version = Number.POSITIVE_INFINITY;
  }

  includes({ revision, version, deleted }: RecordView): boolean {
    if (revision === this.#revision) return false;
    // With records lost in between, the count could reach into the key's life before a deletion.
    if (deleted || version >= this.#version) this.#owed = 0;
    if (this.#owed === 0) return false;
    this.#owed--;
    this.#revision = revision;
    this.#version = version;
    return true;
  }
}

function unbuilt(catalog: RecordView): RecordView {
  const value = Catalog.decode(catalog.copyValue()).unbuilt().encode();
  return recordOf(catalog.revision, catalog.writtenAt, { ...catalog.toState(false), value });
}

function addExpiry(sink: TableSink, key: Buffer, { expiresAt, revision, writtenAt }: RecordView): void {
  const writer = new ByteWriter(key.length + 32);
  writer.raw(expiryKey(expiresAt, key));
  const keyEnd = writer.length;
  writeSizedBody(writer, INDEX_RECORD);
  const bytes = writer.view();
  const reader = new ByteReader().reset(bytes, keyEnd, bytes.length);
  const bodyStart = reader.skip(reader.varint());
  sink.add({ bytes, keyStart: 0, keyEnd, bodyStart, bodyEnd: bytes.length }, revision, writtenAt);
}

/** The run goes into the first level that has room for it, so that no compaction is due. */
function levelsOf(level0: readonly TableInfo[], run: readonly TableInfo[]): Levels {
  const depth = 1 + Math.ceil(Math.log10(Math.max(1, totalBytes(run) / (4 * MEMTABLE_BYTES))));
  const tables = [level0];
  tables[Math.min(depth, LEVEL_COUNT - 1)] = run;
  return new Levels(tables);
}
