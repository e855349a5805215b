/** The half of `check`, `repair` and `restore` that only reads. */
import { join } from "node:path";
import { MANIFEST_NAME, type Manifest } from "../../1-format/manifest.js";
import { CHECKPOINT_NAME } from "../../1-format/marks.js";
import { TABLES_DIRECTORY } from "../../1-format/table/table-info.js";
import { type BackupRecord, verifyFiles } from "./backup-record.js";
import { Findings } from "./findings.js";
import { bytesIn, findLog, tryManifest } from "./layout.js";
import { type LogSurvey, surveyLog } from "./log-survey.js";
import { checkLevels, surveyTables, type TableSurvey } from "./table-survey.js";
import type { Task } from "./task.js";

export interface Survey {
  readonly findings: Findings;
  /** `undefined` when it is lost. */
  readonly manifest: Manifest | undefined;
  readonly tables: readonly TableSurvey[];
  /** A backup has none. */
  readonly log: LogSurvey | undefined;
  /** The tables hold the writes up to here. Without a manifest, it is the least that this can be. */
  readonly tablesRevision: number;
  /** The newest that any file tells of. */
  readonly revision: number;
  readonly sizeBytes: number;
}

export async function surveyDatabase(task: Task, directory: string): Promise<Survey> {
  const { disk } = task;
  const findings = new Findings();
  const manifest = await surveyManifest(task, join(directory, MANIFEST_NAME), findings);
  const logPath = join(directory, await findLog(disk, directory, manifest));
  const sizeBytes = (await bytesIn(disk, join(directory, TABLES_DIRECTORY))) + (await bytesIn(disk, logPath));
  task.begin("checking", sizeBytes);
  const tables = await surveyTables(task, directory, manifest, findings);
  const log = await surveyLog(task, logPath, manifest?.checkpoint.revision, findings);
  const tablesRevision = endOf(manifest, tables);
  const revision = Math.max(tablesRevision, log.lastRevision);
  return { findings, manifest, tables, log, tablesRevision, revision, sizeBytes };
}

export async function surveyBackup(
  task: Task,
  directory: string,
): Promise<Survey & { readonly record: BackupRecord | undefined }> {
  const findings = new Findings();
  const checkpoint = join(directory, CHECKPOINT_NAME);
  const found = await surveyManifest(task, checkpoint, findings);
  const sizeBytes = await bytesIn(task.disk, join(directory, TABLES_DIRECTORY));
  // Once block by block, and once for the files' checksums.
  task.begin("checking", 2 * sizeBytes);
  const read = await surveyTables(task, directory, found, findings);
  const { record, strangers } = await verifyFiles(task, directory, found, findings);
  // A sound file with the wrong checksum is some other backup's.
  const tables = read.map((table) =>
    strangers.has(table.path)
      ? {
          ...table,
          firstKey: undefined,
          holes: [{ from: table.listed?.smallestKey, to: table.listed?.largestKey }],
        }
      : table,
  );
  const manifest = strangers.has(checkpoint) ? undefined : found;
  const revision = Math.max(endOf(manifest, tables), record?.revision ?? 0);
  return {
    findings,
    manifest,
    tables,
    log: undefined,
    tablesRevision: revision,
    revision,
    sizeBytes,
    record,
  };
}

async function surveyManifest(task: Task, file: string, findings: Findings): Promise<Manifest | undefined> {
  const manifest = await tryManifest(task.disk, file, findings);
  if (manifest !== undefined) checkLevels(manifest, file, findings);
  return manifest;
}

function endOf(manifest: Manifest | undefined, tables: readonly TableSurvey[]): number {
  const start = manifest?.checkpoint.revision ?? 0;
  return tables.reduce((newest, { newestRevision }) => Math.max(newest, newestRevision), start);
}
