/**
 * A merge reads a memtable or some tables in key order, and writes the records that are still needed
 * (`retention.ts`) into new tables. Flushes and compactions are both merges. It touches nothing else of the
 * store, so it can run in a worker thread (`job-runner.ts`).
 */
import type { Disk } from "@cairnkv/wal";
import { closed } from "../../0-base/errors.js";
import { nextTurn } from "../../0-base/time.js";
import type { Cursor } from "../../1-format/cursor.js";
import { asBuffer } from "../../1-format/encoding/bytes.js";
import { NO_VALUE, type RecordView } from "../../1-format/encoding/record.js";
import { MemtableCursor } from "../../1-format/memtable/memtable-cursor.js";
import type { SkipList } from "../../1-format/memtable/skip-list.js";
import { OpenTables, TablePool } from "../../1-format/table/open-tables.js";
import { type Run, RunCursor } from "../../1-format/table/run-cursor.js";
import type { TableInfo } from "../../1-format/table/table-info.js";
import { compareWithKey, MergeCursor } from "../tree/merge-cursor.js";
import { Retention } from "./retention.js";
import { type Retiming, retimedKey, retimedRecord } from "./retiming.js";
import { type OutputJob, TableOutput } from "./table-output.js";

/** Even a merge that writes nothing lets another job, or an abort, in this often. */
const RECORDS_PER_TURN = 4096;
const READ_AHEAD_BYTES = 64 * 1024;

/** A flush or a compaction, as plain data that can cross to a worker. */
export interface MergeJob extends OutputJob {
  readonly memtable?: SkipList;
  /** Newest first. */
  readonly runs: readonly Run[];
  /** Newest first. */
  readonly snapshots: readonly number[];
  /** No table outside the job holds an older record of its keys. */
  readonly bottommost: boolean;
  /** In order. A table ends after each of these keys, whether or not the job has that key. */
  readonly cuts?: readonly Uint8Array[];
  /** For one part of a compaction: it takes only the keys from here, and only those below here. */
  readonly from?: Uint8Array | undefined;
  readonly below?: Uint8Array | undefined;
  /** Moves every time after `after` back by `byMs`. */
  readonly retime?: Retiming;
}

/** Writes the records that are still needed into new tables, and makes those durable. It removes nothing. */
export async function runMergeJob(disk: Disk, job: MergeJob, signal: AbortSignal): Promise<TableInfo[]> {
  const limits = { filesMax: job.runs.length + 1, indexBytesMax: Number.POSITIVE_INFINITY, cacheBytes: 0 };
  const inputs = new OpenTables(
    disk,
    job.directory,
    new TablePool({ ...limits, readAheadBytes: READ_AHEAD_BYTES }),
  );
  const output = new TableOutput(disk, job);
  try {
    const cursors: Cursor[] = job.runs.map((run) => new RunCursor(inputs, run));
    if (job.memtable !== undefined) cursors.unshift(new MemtableCursor(job.memtable));
    const merge = new Merge(new MergeCursor(cursors, asBuffer(job.from ?? NO_VALUE), false), job, output);
    while (merge.advance()) {
      await (output.needsWrite ? output.write() : nextTurn());
      if (signal.aborted) throw closed();
    }
    return await output.finish();
  } finally {
    inputs.closeAll();
    await output.close();
  }
}

/** The synchronous part of a job. It can pause inside a key, since one key's history may be huge. */
class Merge {
  readonly #cursor: MergeCursor;
  readonly #retention: Retention;
  readonly #output: TableOutput;
  readonly #retime: Retiming | undefined;
  /** Those still to come, the next one last. */
  readonly #cuts: Buffer[];
  readonly #below: Buffer | undefined;

  constructor(
    cursor: MergeCursor,
    { snapshots, bottommost, retime, cuts = [], below }: MergeJob,
    output: TableOutput,
  ) {
    this.#cuts = cuts.map(asBuffer).reverse();
    this.#below = below && asBuffer(below);
    this.#retime = retime;
    this.#cursor = cursor;
    this.#retention = new Retention(snapshots, bottommost);
    this.#output = output;
  }

  /** Returns false at the end. */
  advance(): boolean {
    const cursor = this.#cursor;
    const retention = this.#retention;
    for (let count = 0; count < RECORDS_PER_TURN && !this.#output.needsWrite; count++) {
      const { current } = cursor;
      if (current === undefined || (this.#below && compareWithKey(current, this.#below) >= 0)) return false;
      retention.offer(cursor.record(), this.#keep);
      if (!retention.satisfied && cursor.older()) continue;
      cursor.nextKey();
      retention.startKey();
      this.#output.endKey(this.#cuts.length > 0 && this.#passCuts());
    }
    return true;
  }

  /** Whether a cut lies between the last key and the current one. */
  #passCuts(): boolean {
    const [cuts, cursor] = [this.#cuts, this.#cursor.current];
    const count = cuts.length;
    while (cursor && cuts.length > 0 && compareWithKey(cursor, cuts[cuts.length - 1]) > 0) cuts.pop();
    return cuts.length < count;
  }

  readonly #keep = (record: RecordView): void => {
    const { keyBytes, keyStart, keyEnd } = this.#cursor.current as Cursor;
    if (this.#retime === undefined) {
      this.#output.add(keyBytes, keyStart, keyEnd, record);
    } else {
      const key = retimedKey(keyBytes.subarray(keyStart, keyEnd), this.#retime);
      this.#output.add(key, 0, key.length, retimedRecord(key, record, this.#retime));
    }
  };
}
