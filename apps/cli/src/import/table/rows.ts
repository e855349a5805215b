import { type Found, type Reading, SourceError } from "../row.js";
import { Columns } from "./columns.js";
import { findTable, type Table } from "./header.js";
import type { TableOptions } from "./options.js";
import { RecordCutter } from "./records.js";
import { spaceSkipper, withLineFeeds } from "./text.js";

/** The header must be within both. */
const SAMPLE_LINES_MAX = 100;
const SAMPLE_BYTES_MAX = 4 * 1024 * 1024;

/** Reads CSV or TSV from UTF-8, and yields the rows that each read completes. */
export async function* tableRows(
  chunks: AsyncIterable<Buffer>,
  options: TableOptions,
  { note }: Reading,
): AsyncGenerator<Found[]> {
  const texts = withLineFeeds(chunks);
  const { table, head } = await readHead(texts, options);
  if (table === undefined) return;
  for (const text of table.notes) note(text);
  const columns = new Columns(table, options, note);
  const cutter = new RecordCutter(table.dialect, table.header?.line ?? table.firstLine);
  const { delimiter, quote } = table.dialect;
  const skipsSpaces = (table.spaced || options.trim) && delimiter.length === 1;
  const prepare = skipsSpaces ? spaceSkipper(delimiter, quote) : (text: string): string => text;
  const itemsOf = (text: string, ended: boolean): Found[] =>
    cutter
      .add(prepare(text), ended)
      .flatMap((record) => (record instanceof SourceError ? record : (columns.itemOf(record) ?? [])));

  // A title is not parsed again, since its quotes need not pair up.
  yield itemsOf(
    head.slice(endOfLines(head, (table.header?.line ?? table.firstLine) - 1) ?? head.length),
    false,
  );
  for await (const text of texts) yield itemsOf(text, false);
  yield itemsOf("", true);
}

/** Reads no further than it must, so that the rows of a slow pipe need not wait. */
async function readHead(
  texts: AsyncIterator<string>,
  options: TableOptions,
): Promise<{ table?: Table; head: string }> {
  const linesMax = SAMPLE_LINES_MAX + (options.headerLine ?? 0);
  for (let head = ""; ; ) {
    const next = await texts.next();
    head += next.done ? "" : next.value;
    if (!next.done && !next.value.includes("\n") && head.length <= SAMPLE_BYTES_MAX) continue;
    const sampleEnd = endOfLines(head, linesMax);
    const final = next.done === true || sampleEnd !== undefined || head.length > SAMPLE_BYTES_MAX;
    if (next.done && /^[\s,;|]*$/.test(head)) return { head };
    const table = findTable(head.slice(0, sampleEnd), final, options);
    if (table !== undefined) return { table, head };
  }
}

function endOfLines(text: string, count: number): number | undefined {
  let end = 0;
  for (let line = 0; line < count; line++) {
    end = text.indexOf("\n", end) + 1;
    if (end === 0) return undefined;
  }
  return end;
}
