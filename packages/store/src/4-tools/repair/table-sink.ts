import { type LoggedWrite, Memtable } from "../../1-format/memtable/memtable.js";
import type { TableInfo } from "../../1-format/table/table-info.js";
import { runMergeJob } from "../../2-tree/merge/merge-job.js";
import { TableOutput } from "../../2-tree/merge/table-output.js";
import type { Task } from "../inspect/task.js";

export const MEMTABLE_BYTES: number = 16 * 1024 * 1024;
const TABLE_BYTES = MEMTABLE_BYTES / 2;
const NEVER_ABORTED = new AbortController().signal;

/** Takes writes in any order of keys, each key's oldest first, and leaves them in tables for level 0. */
export class TableSink {
  /** Newest first. */
  readonly #tables: TableInfo[] = [];
  readonly #task: Task;
  readonly #directory: string;
  #nextTableId: number;
  #memtable = new Memtable();

  constructor(task: Task, directory: string, firstTableId: number) {
    this.#task = task;
    this.#directory = directory;
    this.#nextTableId = firstTableId;
  }

  /** While this is true, call `flush` before adding much more. */
  get isFull(): boolean {
    return this.#memtable.sizeBytes >= MEMTABLE_BYTES;
  }

  add(write: LoggedWrite, revision: number, time: number): void {
    this.#memtable.add(write, revision, time);
  }

  /** Returns every table so far, newest first. */
  async flush(): Promise<TableInfo[]> {
    if (this.#memtable.isEmpty) return this.#tables;
    const job = {
      ...outputJob(this.#directory, this.#nextTableId++, 1),
      memtable: this.#memtable,
      runs: [],
      snapshots: [],
      bottommost: false,
    };
    this.#tables.unshift(...(await runMergeJob(this.#task.disk, job, NEVER_ABORTED)));
    this.#memtable = new Memtable();
    return this.#tables;
  }
}

/** For records that come in order. */
export function sortedOutput(task: Task, directory: string, firstTableId: number): TableOutput {
  return new TableOutput(task.disk, outputJob(directory, firstTableId, Number.POSITIVE_INFINITY));
}

function outputJob(
  directory: string,
  firstTableId: number,
  tablesMax: number,
): ConstructorParameters<typeof TableOutput>[1] {
  return { directory, compression: true, tableBytes: TABLE_BYTES, firstTableId, tablesMax };
}
