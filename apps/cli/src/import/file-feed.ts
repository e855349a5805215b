/** A file or a pipe of JSON, JSON Lines, CSV or TSV. */
import { usage } from "../failure.js";
import { decode } from "./decode.js";
import { itemOfRow } from "./items.js";
import { detectLayout, type Layout } from "./json-layout.js";
import { jsonRows } from "./json-rows.js";
import { type Feed, type Found, type Reading, SourceError } from "./row.js";
import type { Source } from "./source.js";
import { TABLE_FLAGS, type TableOptions } from "./table/options.js";
import { tableRows } from "./table/rows.js";
import { TextWindow } from "./text-window.js";

export type Format = Layout | "csv" | "tsv";

export interface FileOptions extends TableOptions {
  format?: Format;
  skipBad?: boolean;
}

const LINES_FILE = /\.(jsonl|ndjson)(\.gz)?$/i;
const JSON_FILE = /\.(json|jsonl|ndjson)(\.gz)?$/i;
const TABLE_FILE = /\.(csv|tsv|tab)(\.gz)?$/i;

export function fileFeed(source: Source, options: FileOptions): Feed {
  return {
    name: source.name,
    sizeBytes: source.sizeBytes,
    read: (reading) => read(source, options, reading),
    close: () => source.close(),
  };
}

async function* read(source: Source, options: FileOptions, reading: Reading): AsyncGenerator<Found[]> {
  const { format, template } = options;
  const window = new TextWindow(decode(metered(source.read(reading.signal), reading), options.encoding));
  if (
    format === "csv" ||
    format === "tsv" ||
    (format === undefined && (await isTable(window, source.name)))
  ) {
    const delimiter = options.delimiter ?? (format === "tsv" ? "\t" : undefined);
    return yield* tableRows(window.rest(), { ...options, delimiter }, reading);
  }

  const [, flag] = TABLE_FLAGS.find(([name]) => options[name] !== undefined) ?? [];
  if (flag !== undefined)
    throw usage(`${flag} is for CSV and TSV. If ${source.name} is one, add --format csv.`);
  const rowsExpected = template !== undefined || LINES_FILE.test(source.name);
  const { layout, ambiguous } =
    format === undefined ? await detectLayout(window, rowsExpected) : { layout: format, ambiguous: false };
  if (ambiguous) {
    reading.note(
      'The source was read as an export of one row. To store each member as a key, add "--format object".',
    );
  }
  for await (const rows of jsonRows(window, layout, options)) {
    yield rows.map((row) => (row instanceof SourceError ? row : itemOfRow(row, template)));
  }
}

/** By the name, or else by the first character. It looks ahead without using up anything. */
async function isTable(window: TextWindow, name: string): Promise<boolean> {
  if (JSON_FILE.test(name) || TABLE_FILE.test(name)) return TABLE_FILE.test(name);
  return !"{[".includes((await window.firstCharacter()) ?? "{");
}

async function* metered(chunks: AsyncIterable<Buffer>, { onRead }: Reading): AsyncGenerator<Buffer> {
  let bytes = 0;
  for await (const chunk of chunks) {
    bytes += chunk.length;
    onRead(bytes);
    yield chunk;
  }
}
