import { compareKeys } from "../../1-format/encoding/bytes.js";
import type { Manifest } from "../../1-format/manifest.js";
import { tablePath } from "../../1-format/table/table-info.js";
import type { Findings } from "./findings.js";
import { tableIdsIn } from "./layout.js";
import { readTable, type TableSource } from "./table-reader.js";
import type { Task } from "./task.js";

/** Past this many in one table, the last grows to cover the rest. */
const HOLES_MAX = 64;

/** Stored keys whose records may be lost. The bounds are inclusive, and an absent one is open. */
export interface Hole {
  readonly from: Uint8Array | undefined;
  to: Uint8Array | undefined;
}

export interface TableSurvey extends TableSource {
  readonly records: number;
  /** Of the records that are readable. */
  readonly firstKey: Buffer | undefined;
  readonly newestRevision: number;
  readonly holes: readonly Hole[];
}

/** Reads the tables that the manifest lists or, without one, all that there are. */
export async function surveyTables(
  task: Task,
  directory: string,
  manifest: Manifest | undefined,
  findings: Findings,
): Promise<TableSurvey[]> {
  const tables =
    manifest?.levels.all.map((listed) => ({ id: listed.id, listed })) ??
    (await tableIdsIn(task.disk, directory)).map((id) => ({ id, listed: undefined }));
  const surveys: TableSurvey[] = [];
  for (const table of tables) {
    const path = tablePath(directory, table.id);
    const sizeBytes = (await task.disk.stat(path))?.sizeBytes;
    surveys.push(await surveyTable(task, { ...table, path, sizeBytes }, findings));
  }
  return surveys;
}

async function surveyTable(task: Task, source: TableSource, findings: Findings): Promise<TableSurvey> {
  const { path: file, listed } = source;
  const holes: Hole[] = [];
  let open: Hole | undefined;
  let firstKey: Buffer | undefined;
  let lastKey: Buffer | undefined;
  let records = 0;
  let newestRevision = 0;
  for (const piece of readTable(task.disk, source)) {
    if (piece.kind !== "block") {
      // A run of bad blocks is one finding.
      if (open === undefined) findings.add(piece.damage);
      if (piece.kind === "flaw" || open !== undefined) continue;
      if (holes.length < HOLES_MAX) holes.push({ from: lastKey ?? listed?.smallestKey, to: undefined });
      open = holes[holes.length - 1];
      open.to = listed?.largestKey;
      continue;
    }
    if (open !== undefined) open.to = piece.records[0].key;
    open = undefined;
    firstKey ??= piece.records[0].key;
    lastKey = piece.records[piece.records.length - 1].key;
    records += piece.records.length;
    for (const { revision } of piece.records) newestRevision = Math.max(newestRevision, revision);
    await task.advance(piece.sizeBytes);
  }
  if (listed !== undefined && holes.length === 0 && records !== listed.records) {
    const reason = `the table has ${records} records where the manifest says ${listed.records}`;
    findings.add({ file, offset: 0, reason });
    holes.push({ from: listed.smallestKey, to: listed.largestKey });
  }
  return { ...source, records, firstKey, newestRevision, holes };
}

/** What reads rely on, beyond each table's own order. */
export function checkLevels({ levels, checkpoint }: Manifest, file: string, findings: Findings): void {
  for (const [level, tables] of levels.tables.entries()) {
    for (const [index, { id, smallestKey, newestRevision }] of tables.entries()) {
      if (level > 0 && index > 0 && compareKeys(tables[index - 1].largestKey, smallestKey) >= 0) {
        findings.add({ file, offset: 0, reason: `table ${id} is out of order in level ${level}` });
      }
      if (newestRevision > checkpoint.revision) {
        findings.add({ file, offset: 0, reason: `table ${id} is newer than the checkpoint` });
      }
    }
  }
}
