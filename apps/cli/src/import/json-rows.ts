/** Cuts a stream of JSON into rows, holding one row at a time and building no value. */
import { isUtf8 } from "node:buffer";
import { JsonSyntaxError, skipJsonSpace } from "@cairnkv/contract";
import { size } from "../output/words.js";
import { notText } from "./encoding.js";
import { type Layout, ROW_BYTES_MAX } from "./json-layout.js";
import { findColon, skipRow, unexpected } from "./json-scan.js";
import { type Row, SourceError } from "./row.js";
import type { TextWindow } from "./text-window.js";

const BRACKETS: Readonly<Record<Layout, string>> = { object: "{}", array: "[]", jsonl: "" };
const BYTE_ORDER_MARK: Buffer = Buffer.from("\ufeff");

/** What the text at a fault usually means. */
const HINTS: readonly [RegExp, string][] = [
  [/^(\/[/*]|#)/, "JSON has no comments."],
  [/^['“”‘’]/, "JSON's strings take straight double quotes."],
  [/^(NaN|Infinity|None|True|False|undefined)/, "JSON's only bare words are true, false and null."],
  [/^```/, "Remove the Markdown fence around the JSON."],
  [/^\u00a0/, "That is a no-break space."],
];

/** The lines after the first of an indented object. */
const INDENTED_LINE = /^[ \t\r\n}]/;

export interface JsonOptions {
  encoding?: string;
  skipBad?: boolean;
}

type Cut = Row | SourceError;

/** Yields the rows that each read completes. Only JSON Lines can go on after malformed text. */
export async function* jsonRows(
  window: TextWindow,
  layout: Layout,
  options: JsonOptions,
): AsyncGenerator<Cut[]> {
  const cutter = new RowCutter(window, layout, options);
  for (;;) {
    const { rows, usedBytes } = cutter.cut();
    if (rows.length > 0) yield rows;
    if (window.ended) return;
    if (window.bytes.length - usedBytes > ROW_BYTES_MAX) {
      throw new SourceError(`The row is longer than ${size(ROW_BYTES_MAX)}.`, window.positionAt(usedBytes));
    }
    await window.advance(usedBytes);
  }
}

class RowCutter {
  readonly #window: TextWindow;
  readonly #layout: Layout;
  readonly #options: JsonOptions;
  /** What must come next. `first` is a row or the closing bracket. */
  #next: "opener" | "first" | "row" | "separator" | "end";
  /** Of a malformed row: the rest of its line, or also the lines of an indented object. */
  #skipping: "line" | "object" | undefined;

  constructor(window: TextWindow, layout: Layout, options: JsonOptions) {
    this.#window = window;
    this.#layout = layout;
    this.#options = options;
    this.#next = layout === "jsonl" ? "row" : "opener";
  }

  cut(): { rows: Cut[]; usedBytes: number } {
    const { bytes, ended } = this.#window;
    const rows: Cut[] = [];
    let at = 0;
    for (;;) {
      at = this.#skip(bytes, at);
      if (this.#skipping !== undefined) return { rows, usedBytes: at };
      try {
        at = skipJsonSpace(bytes, at);
        while (at < bytes.length || (ended && this.#layout !== "jsonl" && this.#next !== "end")) {
          at = skipJsonSpace(bytes, this.#step(bytes, at, rows));
        }
        return { rows, usedBytes: at };
      } catch (error) {
        if (!(error instanceof JsonSyntaxError)) throw error;
        // A fault in the last few bytes may be half a character, so it too is judged with more of them.
        if (!ended && error.offset + 4 > bytes.length) return { rows, usedBytes: at };
        const fault = this.#explain(error, at);
        if (this.#layout !== "jsonl") throw fault;
        rows.push(fault);
        if (!this.#options.skipBad) return { rows, usedBytes: at };
        this.#skipping = /^\{[\r\n]/.test(bytes.toString("latin1", at, at + 2)) ? "object" : "line";
      }
    }
  }

  /** Passes over a malformed row, as far as the window holds it. */
  #skip(bytes: Buffer, from: number): number {
    let at = from;
    while (this.#skipping !== undefined) {
      while (at < bytes.length && bytes[at] !== 0x0a && bytes[at] !== 0x0d) at++;
      if (at + 1 >= bytes.length) return at;
      const goesOn = this.#skipping === "object" && INDENTED_LINE.test(String.fromCharCode(bytes[at + 1]));
      if (!goesOn) this.#skipping = undefined;
      at++;
    }
    return at;
  }

  /** Takes one bracket, comma or row. If it throws, nothing has changed and it can be tried again. */
  #step(bytes: Buffer, at: number, rows: Cut[]): number {
    const [opener, closer] = BRACKETS[this.#layout];
    const found = String.fromCharCode(bytes[at]);
    if (this.#next === "end") {
      if (found !== opener) throw unexpected(bytes, at, `nothing after the closing "${closer}"`);
      throw new SourceError(
        `A second ${this.#layout} starts here. The source must be one ${this.#layout}, or JSON Lines whose rows are objects.`,
        this.#window.positionAt(at),
      );
    }
    if (this.#next === "opener") {
      if (found !== opener) throw unexpected(bytes, at, `an ${this.#layout}`);
      this.#next = "first";
    } else if (this.#next !== "row" && found === closer) {
      this.#next = "end";
    } else if (this.#next === "separator") {
      if (found !== ",") throw unexpected(bytes, at, `"," or "${closer}"`);
      this.#next = "row";
    } else if (
      this.#layout === "jsonl" &&
      found === "\xef" &&
      BYTE_ORDER_MARK.equals(bytes.subarray(at, at + 3))
    ) {
      // Files that were joined keep their marks.
      return at + BYTE_ORDER_MARK.length;
    } else {
      const end = this.#takeRow(bytes, at, rows);
      this.#next = this.#layout === "jsonl" ? "row" : "separator";
      return end;
    }
    return at + 1;
  }

  #takeRow(bytes: Buffer, at: number, rows: Cut[]): number {
    let name: string | undefined;
    let start = at;
    if (this.#layout === "object") {
      const colon = findColon(bytes, at);
      name = JSON.parse(bytes.toString("utf8", at, colon));
      start = skipJsonSpace(bytes, colon + 1);
    }
    if (this.#skipsWholeLine(at)) throw unexpected(bytes, at, '"{"');
    const end = skipRow(bytes, start);
    const mayGoOn =
      end === bytes.length && !this.#window.ended && bytes[end - 1] >= 0x30 && bytes[end - 1] <= 0x39;
    if (mayGoOn) throw unexpected(bytes, end, "the rest of a number");

    const position = this.#window.positionAt(at);
    const text = bytes.subarray(at, end);
    rows.push(
      isUtf8(text)
        ? {
            name,
            json: bytes.subarray(start, end),
            line: position.line,
            column: position.column,
            offset: this.#window.offset + at,
          }
        : new SourceError(notText(text, this.#options.encoding), position),
    );
    return end;
  }

  /** A line of prose that starts with a number is one bad row, and not several. */
  #skipsWholeLine(rowStart: number): boolean {
    return (
      this.#layout === "jsonl" && this.#options.skipBad === true && this.#window.bytes[rowStart] !== 0x7b
    );
  }

  #explain({ offset, message, kind }: JsonSyntaxError, rowStart: number): SourceError {
    const start = this.#window.positionAt(rowStart);
    const position = this.#window.positionAhead(offset);
    if (kind === "depth") return new SourceError(`The JSON is refused, since ${message}.`, position);
    const within = start.line === position.line ? "" : `, in the row that starts on line ${start.line}`;
    const hint = this.#hint(message, offset, start.line === 1 && start.column === 1);
    const limit =
      this.#options.skipBad && this.#layout !== "jsonl"
        ? " --skip-bad can step over that only with --format jsonl."
        : "";
    const fault = this.#skipsWholeLine(rowStart) ? "Rows must be objects" : `Malformed JSON${within}`;
    return new SourceError(`${fault}: ${message}.${hint === undefined ? "" : ` ${hint}`}${limit}`, position);
  }

  #hint(message: string, offset: number, atStart: boolean): string | undefined {
    const rest = this.#window.bytes.toString("utf8", offset, offset + 16);
    if (rest === "") return "Is the file cut short?";
    const known = HINTS.find(([pattern]) => pattern.test(rest))?.[1];
    if (known !== undefined) return known;
    if (/^expected a (value|name)/.test(message) && /^[\]}]/.test(rest)) return "Is there a comma too many?";
    return atStart && this.#layout === "jsonl" && !/^[[{]/.test(this.#window.bytes.toString("latin1", 0, 1))
      ? "If it is CSV or TSV, add --format csv."
      : undefined;
  }
}
