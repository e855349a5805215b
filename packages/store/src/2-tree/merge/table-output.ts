import { join } from "node:path";
import type { Disk, DiskFile } from "@cairnkv/wal";
import type { RecordView } from "../../1-format/encoding/record.js";
import { TableBuilder } from "../../1-format/table/table-builder.js";
import { TABLES_DIRECTORY, type TableInfo, tablePath } from "../../1-format/table/table-info.js";

/** Jobs write one such piece at a time, so they hold one of the threads that the log's syncs also need. */
const WRITE_BYTES = 256 * 1024;

export interface OutputJob {
  readonly directory: string;
  readonly compression: boolean;
  readonly tableBytes: number;
  /** The job may make `tablesMax` tables with ids from here. The last takes whatever remains. */
  readonly firstTableId: number;
  readonly tablesMax: number;
}

/** The tables that a job writes. A table ends only between keys. */
export class TableOutput {
  readonly #disk: Disk;
  readonly #job: OutputJob;
  readonly #finished: TableInfo[] = [];
  #builder: TableBuilder | undefined;
  #file: DiskFile | undefined;
  #full = false;

  constructor(disk: Disk, job: OutputJob) {
    this.#disk = disk;
    this.#job = job;
  }

  /** While this is true, call `write` before adding more. */
  get needsWrite(): boolean {
    return this.#full || (this.#builder !== undefined && this.#builder.output.length >= WRITE_BYTES);
  }

  add(key: Buffer, keyStart: number, keyEnd: number, record: RecordView): void {
    this.#builder ??= new TableBuilder(this.#tableId, this.#job.compression);
    this.#builder.add(key, keyStart, keyEnd, record);
  }

  endKey(endsTable = false): void {
    if (this.#builder === undefined) return;
    const { tableBytes, tablesMax } = this.#job;
    this.#full =
      (endsTable || this.#builder.sizeBytes >= tableBytes) && this.#finished.length + 1 < tablesMax;
  }

  async write(): Promise<void> {
    const builder = this.#builder;
    if (builder === undefined) return;
    const info = this.#full ? builder.finish() : undefined;
    this.#file ??= await this.#disk.open(tablePath(this.#job.directory, this.#tableId), "create");
    await this.#file.write(builder.output.view(), builder.outputOffset);
    builder.drained();
    if (info === undefined) return;
    await this.#file.sync();
    await this.close();
    this.#finished.push(info);
    this.#builder = undefined;
    this.#full = false;
  }

  async finish(): Promise<TableInfo[]> {
    this.#full = true;
    await this.write();
    if (this.#finished.length > 0)
      await this.#disk.syncDirectory(join(this.#job.directory, TABLES_DIRECTORY));
    return this.#finished;
  }

  async close(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    await file?.close();
  }

  get #tableId(): number {
    return this.#job.firstTableId + this.#finished.length;
  }
}
