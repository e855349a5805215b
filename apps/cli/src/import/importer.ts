import { type Database, quote } from "@cairnkv/contract";
import { asFailure, EXIT, Failure } from "../failure.js";
import { startProgress } from "../output/progress.js";
import { counted, digits } from "../output/words.js";
import { BatchWriter } from "./batch-writer.js";
import { decode } from "./decode.js";
import { type Naming, toItem } from "./items.js";
import { detectLayout, type Layout } from "./json-layout.js";
import { jsonRows } from "./json-rows.js";
import { type Row, SourceError } from "./row.js";
import { SeenKeys } from "./seen-keys.js";
import type { Source } from "./source.js";
import { TextWindow } from "./text-window.js";

export interface ImportPlan extends Naming {
  source: Source;
  layout?: Layout;
  /** Gives the same database each time. */
  open(): Promise<Pick<Database, "batch">>;
  signal: AbortSignal;
}

export interface ImportResult {
  rows: number;
  /** Rows whose key an earlier row had. The last one wins. */
  duplicates: number;
  /** Rows left out because their expiry had passed. */
  expired: number;
  notes: string[];
}

const LINES_FILE = /\.(jsonl|ndjson)(\.gz)?$/i;

/** Checks a regular file wholly before it writes. A failure says how much was written. */
export function runImport(plan: ImportPlan): Promise<ImportResult> {
  return new Import(plan).run();
}

class Import {
  readonly #plan: ImportPlan;
  readonly #stop: AbortController = new AbortController();
  readonly #seen: SeenKeys = new SeenKeys();
  readonly #writer: BatchWriter;
  #onAcknowledged: (rows: number) => void = () => {};
  #ambiguous = false;
  #duplicates = 0;
  #firstDuplicate = "";

  constructor(plan: ImportPlan) {
    this.#plan = plan;
    this.#writer = new BatchWriter(plan.open, {
      onAcknowledged: (rows) => this.#onAcknowledged(rows),
      onFailure: (error) => this.#stop.abort(error),
    });
    const interrupt = (): void => this.#stop.abort(new Failure("The import was interrupted.", "CANCELLED"));
    if (plan.signal.aborted) interrupt();
    plan.signal.addEventListener("abort", interrupt);
  }

  async run(): Promise<ImportResult> {
    try {
      await this.#write(this.#plan.source.sizeBytes === undefined ? undefined : await this.#check());
    } catch (error) {
      const cause: unknown = this.#stop.signal.aborted ? this.#stop.signal.reason : error;
      // Lets go of a pipe whose writer has more to say.
      this.#stop.abort();
      await this.#writer.abandon();
      throw this.#explain(cause);
    }
    const { acknowledged, expired } = this.#writer;
    return { rows: acknowledged, duplicates: this.#duplicates, expired, notes: this.#notes() };
  }

  /** Returns the number of rows. */
  async #check(): Promise<number> {
    const progress = await startProgress("Checking ", "bytes", this.#plan.source.sizeBytes);
    let count = 0;
    try {
      for await (const rows of this.#rows(progress.update)) {
        for (const row of rows) toItem(row, this.#plan);
        count += rows.length;
      }
      return count;
    } finally {
      progress.stop();
    }
  }

  async #write(totalRows: number | undefined): Promise<void> {
    const progress = await startProgress("Importing", "rows", totalRows);
    this.#onAcknowledged = progress.update;
    let count = 0;
    try {
      for await (const rows of this.#rows()) {
        const items = rows.map((row) => toItem(row, this.#plan));
        for (const [index, { key }] of items.entries()) {
          count++;
          if (!this.#seen.repeats(key)) continue;
          if (this.#duplicates++ === 0)
            this.#firstDuplicate = `${quote(key)}, in row ${digits(count)} on line ${rows[index].line}`;
        }
        await this.#writer.add(items);
      }
      await this.#writer.finish();
      // Ctrl-C ends a pipe's writer too, and that looks like the end of the data.
      if (totalRows === undefined) this.#stop.signal.throwIfAborted();
      // Even a source with no rows leaves a database, so that an empty export restores like any other.
      await this.#plan.open();
    } finally {
      this.#onAcknowledged = () => {};
      progress.stop();
    }
  }

  async *#rows(onRead?: (bytes: number) => void): AsyncGenerator<Row[]> {
    const { source, template, layout } = this.#plan;
    const { signal } = this.#stop;
    const window = new TextWindow(decode(metered(source.read(signal), onRead)));
    const rowsExpected = template !== undefined || LINES_FILE.test(source.name);
    const detected = layout === undefined ? await detectLayout(window, rowsExpected) : { layout };
    this.#ambiguous = detected.ambiguous === true;
    for await (const rows of jsonRows(window, detected.layout)) {
      signal.throwIfAborted();
      yield rows;
    }
  }

  #notes(): string[] {
    const notes: string[] = [];
    if (this.#writer.acknowledged === 0) notes.push("The source holds no rows.");
    if (this.#ambiguous) {
      notes.push(
        'The source was read as an export of one row. To store each member as a key, add "--format object".',
      );
    }
    if (this.#duplicates > 0) {
      notes.push(
        `${counted(this.#duplicates, "row")} had the key of an earlier row, and the last row of each key is kept. ` +
          `The first repeat is ${this.#firstDuplicate}.`,
      );
    }
    if (this.#seen.full) notes.push("Only repeats of the first six million keys were counted.");
    const { expired } = this.#writer;
    if (expired > 0) notes.push(`Left out ${counted(expired, "row")} that had already expired.`);
    return notes;
  }

  #explain(cause: unknown): Failure {
    const { acknowledged, uncertain } = this.#writer;
    const { message, code, details } = cause instanceof SourceError ? this.#locate(cause) : asFailure(cause);
    return new Failure(`${message} ${account(acknowledged, uncertain)}`, code, EXIT.failed, {
      ...details,
      acknowledged,
      uncertain,
    });
  }

  #locate({ message, position }: SourceError): Failure {
    const place = position === undefined ? "" : `, line ${position.line}, column ${position.column}`;
    return new Failure(`${this.#plan.source.name}${place}: ${message}`, "INVALID_ARGUMENT", EXIT.failed, {
      ...position,
    });
  }
}

function account(acknowledged: number, uncertain: number): string {
  if (acknowledged + uncertain === 0) return "Nothing was written.";
  const first = acknowledged === 1 ? "The first row was" : `The first ${digits(acknowledged)} rows were`;
  const known = acknowledged === 0 ? "No row was acknowledged" : `${first} written and acknowledged`;
  if (uncertain === 0) return `${known}, and no others.`;
  return `${known}; the next ${counted(uncertain, "row")} may or may not have been written.`;
}

async function* metered(
  chunks: AsyncIterable<Buffer>,
  onRead?: (bytes: number) => void,
): AsyncGenerator<Buffer> {
  let bytes = 0;
  for await (const chunk of chunks) {
    bytes += chunk.length;
    onRead?.(bytes);
    yield chunk;
  }
}
