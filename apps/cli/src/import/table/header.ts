/**
 * Finds a table's delimiter and header. The header is the first row that names the columns which `--key`
 * asks for, so a title above it or a decimal comma below it cannot mislead.
 */
import { quote } from "@cairnkv/contract";
import { listNames } from "../../records/fields.js";
import { SourceError } from "../row.js";
import type { TableOptions } from "./options.js";
import { type Dialect, RecordCutter, type TableRecord } from "./records.js";

export const DELIMITERS: readonly string[] = [",", ";", "\t", "|"];
/** Excel's way to name the delimiter, on the first line. */
const SEP_LINE = /^"?sep=(.)"?[,;\t ]*[\r\n]/i;
/** Without `--key`, these two columns are a key and its plain value. */
export const PAIR_COLUMNS: readonly string[] = ["key", "value"];

export interface Table {
  dialect: Dialect;
  /** Absent when `--columns` names the columns of a table that has none. */
  header: TableRecord | undefined;
  /** Rows on earlier lines are not data. */
  firstLine: number;
  notes: string[];
}

interface Attempt {
  dialect: Dialect;
  /** The rows that are not empty. */
  records: TableRecord[];
}

interface Candidate extends Attempt {
  header: TableRecord;
}

/** A column's name without its stray spaces, or the mark that a joined file leaves. */
export function nameOf(cell: string): string {
  return cell.trim().replace(/^"(.*)"$/s, "$1");
}

export function folded(name: string): string {
  return name.trim().normalize().replace(/\s+/g, " ").toLowerCase();
}

/** Not `trim()`, which would also take the line breaks of a quoted cell. */
export function trimmed(cell: string): string {
  return cell.replace(/^[ \t\u00a0]+|(?<![ \t\u00a0])[ \t\u00a0]+$/g, "");
}

export function isBlank(cell: string): boolean {
  return /^[ \t\u00a0]*$/.test(cell);
}

export function withoutTrailingBlanks(names: readonly string[]): string[] {
  return names.slice(0, names.findLastIndex((name) => name !== "") + 1);
}

/** `sample` is the table's first lines. Unless it is `final`, the answer may be that more are needed. */
export function findTable(sample: Buffer, final: boolean, options: TableOptions): Table | undefined {
  const declared = SEP_LINE.exec(sample.toString())?.[1];
  const given = options.delimiter ?? declared;
  const firstLine = declared === undefined ? 1 : 2;
  const attempt = (delimiter: string, skipsSpaces: boolean = options.trim === true): Attempt => {
    const dialect = { delimiter, quote: options.quote ?? '"', skipsSpaces };
    const records = new RecordCutter(dialect)
      .add(sample, final)
      .filter((found): found is TableRecord => !(found instanceof SourceError))
      .filter((record) => record.line >= firstLine && width(record) > 0);
    return { dialect, records };
  };
  const attempts = (given === undefined ? DELIMITERS : [given]).map((delimiter) => attempt(delimiter));
  const [best, rival] = candidates(attempts, options);
  const next = best?.records.find(({ line }) => line > best.header.line);
  if (!final && (next === undefined || width(best.header) < 2)) return undefined;
  if (best === undefined) return withoutHeader(attempts, firstLine, options);

  const { header, dialect } = best;
  if (rival?.header.line === header.line && width(rival.header) === width(header) && width(header) > 1) {
    const both = [best, rival].map((candidate) => quote(candidate.dialect.delimiter)).join(" or by ");
    throw new SourceError(`The columns could be separated by ${both}. Choose with --delimiter.`, header);
  }
  const notes = notesOnTitle(best, options);
  const table = { dialect, header, firstLine: header.line + 1, notes };
  const spaced =
    given === undefined && isSpaced(header) && next?.cells.slice(1).some((cell) => cell[0] === " ");
  if (!spaced || options.trim) return table;

  // Only without its spaces is a header such as `"id", "last, first"` cut in the right places.
  const unspaced = attempt(dialect.delimiter, true);
  const recut = unspaced.records.find(({ line }) => line === header.line);
  if (recut === undefined) return table;
  const delimiter = quote(dialect.delimiter);
  notes.push(
    `The space after each ${delimiter} was left out of the cells. To keep it, add --delimiter ${delimiter}.`,
  );
  return { ...table, dialect: unspaced.dialect, header: recut };
}

/** Each delimiter's header, the likeliest first. */
function candidates(
  attempts: readonly Attempt[],
  { headerLine, columns, template }: TableOptions,
): Candidate[] {
  const wanted = (columns ?? template?.fields ?? PAIR_COLUMNS).map(folded);
  const namesWanted = ({ cells }: TableRecord): boolean => {
    const names = cells.map((cell) => folded(nameOf(cell)));
    return wanted.every((name) => names.includes(name));
  };
  const found = attempts.flatMap((attempt) => {
    const rows = attempt.records.filter(
      headerLine === undefined ? namesWanted : ({ line }) => line === headerLine,
    );
    // A title may be the very name of a column.
    const header = rows.find((row) => width(row) > 1) ?? rows.at(0);
    return header === undefined ? [] : [{ ...attempt, header }];
  });
  return found.sort(
    ({ header: a }, { header: b }) =>
      Number(namesWanted(b)) - Number(namesWanted(a)) ||
      Number(width(b) > 1) - Number(width(a) > 1) ||
      a.line - b.line ||
      width(b) - width(a),
  );
}

/** Rows above the header are left out only if they cannot be data. */
function notesOnTitle({ header, records }: Candidate, { headerLine }: TableOptions): string[] {
  const above = records.filter(({ line }) => line < header.line);
  if (above.length === 0 || headerLine !== undefined) return [];
  const likeData = above.find(
    (row) => width(row) >= Math.max(width(header), 2) && !row.cells[0].startsWith("#"),
  );
  if (likeData !== undefined) {
    throw new SourceError(
      `This row has as many cells as line ${header.line}, which looks like the header. ` +
        `If all above that is a title, add --header-line ${header.line}.`,
      likeData,
    );
  }
  return [`The header is on line ${header.line}. What is above it was left out as a title.`];
}

function withoutHeader(attempts: readonly Attempt[], firstLine: number, options: TableOptions): Table {
  const { columns, headerLine, template } = options;
  if (attempts.every(({ records }) => records.length === 0)) {
    return { dialect: attempts[0].dialect, header: undefined, firstLine, notes: [] };
  }
  if (headerLine !== undefined) {
    throw new SourceError(`No row starts on line ${headerLine}, which --header-line names.`);
  }
  if (columns !== undefined) {
    const fitting = ({ records }: Attempt): number =>
      records.filter(({ cells }) => cells.length === columns.length).length;
    const [best, rival] = [...attempts].sort((a, b) => fitting(b) - fitting(a));
    if (rival !== undefined && columns.length > 1 && fitting(rival) > 0 && fitting(rival) === fitting(best)) {
      const both = [best, rival].map(({ dialect }) => quote(dialect.delimiter)).join(" or by ");
      throw new SourceError(`The columns could be separated by ${both}. Choose with --delimiter.`);
    }
    return { dialect: best.dialect, header: undefined, firstLine, notes: [] };
  }
  const header = likeliestHeader(attempts);
  const { message } = missingColumn(header.cells.map(nameOf), template?.fields);
  const advice = "If that is not its header, see --delimiter, --header-line and --columns.";
  throw new SourceError(`${message} ${advice}`, header);
}

/** Only for a message: the first of the most rows that agree on a width. */
function likeliestHeader(attempts: readonly Attempt[]): TableRecord {
  const groups = attempts.flatMap(({ records }) =>
    [...new Set(records.map(({ cells }) => cells.length))].map((length) =>
      records.filter((record) => record.cells.length === length && width(record) > 1),
    ),
  );
  const [largest] = groups.sort((a, b) => b.length - a.length);
  return largest.at(0) ?? attempts.flatMap(({ records }) => records)[0];
}

export function missingColumn(names: readonly string[], fields: readonly string[] | undefined): SourceError {
  const list = `Its columns are ${listNames(names.filter((name) => name !== ""))}.`;
  if (fields === undefined)
    return new SourceError(`--key must say which column of the table is the key. ${list}`);
  const missing = fields.find((field) => !names.some((name) => folded(name) === folded(field))) ?? fields[0];
  return new SourceError(`The table has no column ${quote(missing)}. ${list}`);
}

function width({ cells }: TableRecord): number {
  return cells.filter((cell) => !isBlank(cell)).length;
}

function isSpaced({ cells }: TableRecord): boolean {
  return cells.length > 1 && cells.slice(1).every((cell) => /^ \S/.test(cell));
}
