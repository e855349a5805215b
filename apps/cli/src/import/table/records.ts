/** Cuts byte text into records with Papa Parse, and knows the line of each. */
import Papa from "papaparse";
import { size } from "../../output/words.js";
import { SourceError } from "../row.js";

export interface Dialect {
  /** As byte text. */
  delimiter: string;
  /** A character, or `none`. */
  quote: string;
}

export interface TableRecord {
  cells: string[];
  line: number;
}

/** Above the largest value, so a longer record is a quote left open. */
const RECORD_BYTES_MAX = 16 * 1024 * 1024;
const SPAN_BYTES_MAX = 256 * 1024;

export class RecordCutter {
  readonly #dialect: Dialect;
  #text = "";
  #line: number;
  /** The length at which an unfinished record is tried again. Doubling keeps it from costing its square. */
  #retryBytes = 0;
  /**
   * How much the parser is given at once. It reads on past a stray quote to the end of that, so after a
   * fault the span starts small again.
   */
  #spanBytes: number = SPAN_BYTES_MAX;

  constructor(dialect: Dialect, firstLine = 1) {
    this.#dialect = dialect;
    this.#line = firstLine;
  }

  /** The records that the text completes. After a bad one it goes on with that record's second line. */
  add(more: string, ended: boolean): (TableRecord | SourceError)[] {
    this.#text += more;
    const found: (TableRecord | SourceError)[] = [];
    if (!ended && this.#text.length < this.#retryBytes) return found;
    if (ended && this.#text !== "" && !this.#text.endsWith("\n")) this.#text += "\n";
    for (;;) {
      const wholeLines = this.#text.lastIndexOf("\n") + 1;
      const span = this.#text.indexOf("\n", this.#spanBytes) + 1 || wholeLines;
      const { usedBytes, misquoted } = this.#parse(this.#text.slice(0, span), found);
      this.#text = this.#text.slice(usedBytes);
      const unfinishedBytes = span - usedBytes;
      if (misquoted) {
        found.push(this.#skipLine("A quoted cell goes on after its closing quote."));
      } else if (
        unfinishedBytes > RECORD_BYTES_MAX ||
        (ended && span === wholeLines && unfinishedBytes > 0)
      ) {
        found.push(this.#skipLine("A quote that opens in this row is never closed."));
      } else if (span < wholeLines) {
        this.#spanBytes = Math.max(2 * unfinishedBytes, Math.min(2 * span, SPAN_BYTES_MAX));
      } else {
        break;
      }
    }
    if (this.#text.length - this.#text.lastIndexOf("\n") > RECORD_BYTES_MAX) {
      throw new SourceError(`The row is longer than ${size(RECORD_BYTES_MAX)}.`, { line: this.#line });
    }
    this.#retryBytes = this.#text.length < SPAN_BYTES_MAX ? 0 : 2 * this.#text.length;
    return found;
  }

  /** Takes whole lines, and stops at the first record that is unfinished or misquoted. */
  #parse(text: string, found: (TableRecord | SourceError)[]): { usedBytes: number; misquoted: boolean } {
    const { delimiter, quote } = this.#dialect;
    let usedBytes = 0;
    let misquoted = false;
    const parser: Papa.Parser = new Papa.Parser({
      delimiter,
      newline: "\n",
      ...(quote === "none" ? { fastMode: true } : { quoteChar: quote }),
      step: ({ data, errors, meta }: Papa.ParseStepResult<string[][]>) => {
        misquoted = errors.length > 0;
        if (misquoted) return parser.abort();
        found.push({ cells: data[0], line: this.#line });
        for (; usedBytes < meta.cursor; this.#line++) usedBytes = text.indexOf("\n", usedBytes) + 1;
      },
    });
    const { errors }: Papa.ParseResult<unknown> = parser.parse(text, 0, true);
    return { usedBytes, misquoted: misquoted || errors.length > 0 };
  }

  #skipLine(fault: string): SourceError {
    this.#text = this.#text.slice(this.#text.indexOf("\n") + 1);
    this.#spanBytes = 0;
    const advice =
      "A quote inside quotes is written twice. If quotes are plain text in this file, add --quote none.";
    return new SourceError(`${fault} ${advice}`, { line: this.#line++ });
  }
}
