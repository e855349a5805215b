import { type Found, type Reading, SourceError } from "../row.js";
import { Columns } from "./columns.js";
import { findTable, type Table } from "./header.js";
import type { TableOptions } from "./options.js";
import { DOUBLING_FROM_BYTES, endOfLines, RecordCutter } from "./records.js";

/** The header must be within both. */
const SAMPLE_LINES_MAX = 100;
const SAMPLE_BYTES_MAX = 4 * 1024 * 1024;

/** Reads CSV or TSV from UTF-8, and yields the rows that each read completes. */
export async function* tableRows(
  chunks: AsyncIterableIterator<Buffer>,
  options: TableOptions,
  { note }: Reading,
): AsyncGenerator<Found[]> {
  const { table, head } = await readHead(chunks, options);
  if (table === undefined) return;
  for (const text of table.notes) note(text);
  const columns = new Columns(table, options, note);
  const startLine = table.header?.line ?? table.firstLine;
  const cutter = new RecordCutter(table.dialect, startLine);
  const itemsOf = (bytes: Buffer, ended: boolean): Found[] =>
    cutter
      .add(bytes, ended)
      .flatMap((record) => (record instanceof SourceError ? record : (columns.itemOf(record) ?? [])));

  // A title is not parsed again, since its quotes need not pair up.
  yield itemsOf(head.subarray(endOfLines(head, startLine - 1)), false);
  for await (const chunk of chunks) yield itemsOf(chunk, false);
  yield itemsOf(Buffer.alloc(0), true);
  columns.finish();
}

/** Reads no further than it must, so that the rows of a slow pipe need not wait. */
async function readHead(
  chunks: AsyncIterator<Buffer>,
  options: TableOptions,
): Promise<{ table?: Table; head: Buffer }> {
  const linesMax = SAMPLE_LINES_MAX + (options.headerLine ?? 0);
  for (let head: Buffer = Buffer.alloc(0), retryBytes = 0; ; ) {
    const next = await chunks.next();
    if (next.done && /^[\s,;|]*$/.test(head.toString())) return { head };
    if (!next.done) head = Buffer.concat([head, next.value]);
    const isLast = next.done === true || head.length > SAMPLE_BYTES_MAX;
    if (!isLast && head.length < retryBytes) continue;
    const sample = head.subarray(0, endOfLines(head, linesMax));
    const table = findTable(sample, isLast || sample.length < head.length, options);
    if (table !== undefined) return { table, head };
    retryBytes = head.length < DOUBLING_FROM_BYTES ? 0 : 2 * head.length;
  }
}
