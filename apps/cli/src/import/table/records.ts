/** Cuts a stream of UTF-8 into records with csv-parse, and knows the line of each. */
import { CsvError, type Options, parse } from "csv-parse/sync";
import { size } from "../../output/words.js";
import { SourceError } from "../row.js";

export interface Dialect {
  delimiter: string;
  /** A character, or `none`. */
  quote: string;
  /** Leaves out the spaces before each cell, so that `1, "Lovelace, Ada"` is two cells. */
  skipsSpaces: boolean;
}

export interface TableRecord {
  cells: string[];
  line: number;
  /** As the source has it. */
  bytes: Buffer;
}

export type Cut = TableRecord | SourceError;

/** Above the largest value, so a longer record is a quote left open. */
const RECORD_BYTES_MAX = 16 * 1024 * 1024;
/** Above this, unfinished text doubles before it is parsed again, which keeps it from costing its square. */
export const DOUBLING_FROM_BYTES: number = 256 * 1024;
const [LINE_FEED, CARRIAGE_RETURN] = [0x0a, 0x0d];

const LINES: Options = {
  // Python on Windows writes the first of these.
  record_delimiter: ["\r\r\n", "\r\n", "\n", "\r"],
  relax_column_count: true,
};
const LINE_BREAK = /\r{0,2}\n|\r/g;
const WINDOWS_LINE_BREAK = /\r\r?\n/g;

class Misquoted extends Error {}

export class RecordCutter {
  readonly #dialect: Dialect;
  /** What no record has taken yet. */
  #rest: Buffer = Buffer.alloc(0);
  #line: number;
  /** What came after `#rest`, and how much more must come before the next try. */
  readonly #later: Buffer[] = [];
  #awaitedBytes = 0;
  #rowsEndWithReturn = false;

  constructor(dialect: Dialect, firstLine = 1) {
    this.#dialect = dialect;
    this.#line = firstLine;
  }

  /** The records that the bytes complete. After a bad one it goes on with that record's second line. */
  add(more: Buffer, ended: boolean): Cut[] {
    this.#later.push(more);
    this.#awaitedBytes -= more.length;
    if (!ended && this.#awaitedBytes > 0) return [];
    this.#rest = Buffer.concat([this.#rest, ...this.#later.splice(0)]);
    const found: Cut[] = [];
    for (let fault = this.#parse(ended, found); fault !== undefined; fault = this.#parse(ended, found)) {
      const advice =
        "A quote inside quotes is written twice. If quotes are plain text in this file, add --quote none.";
      found.push(new SourceError(`${fault} ${advice}`, { line: this.#line }));
      const lineBytes = endOfLines(this.#rest, 1);
      if (lineBytes > RECORD_BYTES_MAX) throw this.#tooLong();
      this.#rest = this.#rest.subarray(lineBytes);
      this.#line++;
    }
    if (this.#rest.length > RECORD_BYTES_MAX) throw this.#tooLong();
    const { length } = this.#rest;
    this.#awaitedBytes = length < DOUBLING_FROM_BYTES ? 0 : Math.min(length, RECORD_BYTES_MAX - length);
    return found;
  }

  /** Takes records until one is unfinished or bad. Returns the fault of a bad one. */
  #parse(ended: boolean, found: Cut[]): string | undefined {
    const { delimiter, quote, skipsSpaces } = this.#dialect;
    const bytes = this.#rest;
    // The last two bytes may be the start of a longer line end.
    const settledBytes = ended || bytes.at(-1) === LINE_FEED ? bytes.length : bytes.length - 2;
    let usedBytes = 0;
    try {
      parse(bytes, {
        ...LINES,
        ...(quote === "none" ? { quote: false } : { quote, escape: quote }),
        delimiter,
        ltrim: skipsSpaces,
        // For the inches in `5" disk`.
        relax_quotes: true,
        on_record: (cells, { bytes: end }) => {
          if (end > settledBytes) return undefined;
          found.push(this.#recordOf(cells, bytes.subarray(usedBytes, end)));
          usedBytes = end;
          return undefined;
        },
      });
      return undefined;
    } catch (error) {
      if (error instanceof Misquoted) return "A quoted cell goes on after its closing quote.";
      if (!(error instanceof CsvError && error.code === "CSV_QUOTE_NOT_CLOSED")) throw error;
      const mayClose = !ended && bytes.length - usedBytes <= RECORD_BYTES_MAX;
      return mayClose ? undefined : "A quote that opens in this row is never closed.";
    } finally {
      this.#rest = bytes.subarray(usedBytes);
    }
  }

  #recordOf(parsed: string[], bytes: Buffer): TableRecord {
    const { quote } = this.#dialect;
    const line = this.#line;
    const last = bytes[bytes.length - 1];
    if (last === LINE_FEED || last === CARRIAGE_RETURN) this.#rowsEndWithReturn = last === CARRIAGE_RETURN;
    let lines = 1;
    const cells = parsed.map((text) => {
      const cell = text[0] === quote ? checkQuotes(text, quote, bytes) : text;
      if (!cell.includes("\n") && !cell.includes("\r")) return cell;
      lines += cell.match(LINE_BREAK)?.length ?? 0;
      // The same table gives the same values, whichever system saved it.
      return cell.replace(this.#rowsEndWithReturn ? LINE_BREAK : WINDOWS_LINE_BREAK, "\n");
    });
    this.#line += lines;
    return { cells, line, bytes };
  }

  #tooLong(): SourceError {
    return new SourceError(`The row is longer than ${size(RECORD_BYTES_MAX)}.`, { line: this.#line });
  }
}

/** The offset after so many lines, whatever their quotes. With fewer lines, it is the end. */
export function endOfLines(bytes: Buffer, count: number): number {
  let end = 0;
  if (count === 0) return end;
  parse(bytes, {
    ...LINES,
    quote: false,
    to: count,
    on_record: (_cells, info) => {
      end = info.bytes;
      return undefined;
    },
  });
  return end;
}

/**
 * `relax_quotes` also lets a cell go on after its closing quote, and then leaves it its opening one. That
 * would join the rows between two stray quotes, so a cell may start with a quote only if its record spells
 * it by the rules. Mere spaces after the closing quote are left out.
 */
function checkQuotes(cell: string, quote: string, record: Buffer): string {
  const isSpelt = (text: string): boolean =>
    record.toString().includes(quote + text.split(quote).join(quote + quote) + quote);
  if (isSpelt(cell)) return cell;
  const closed = cell.trimEnd();
  if (closed.endsWith(quote) && isSpelt(closed.slice(1, -1))) return closed.slice(1, -1);
  throw new Misquoted();
}
