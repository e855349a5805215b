/** Makes a row's key, and its value: a JSON object with each cell as a string under its column's name. */
import { isUtf8 } from "node:buffer";
import { quote } from "@cairnkv/contract";
import { counted } from "../../output/words.js";
import { notText } from "../encoding.js";
import { type Found, type Reading, SourceError } from "../row.js";
import {
  folded,
  isBlank,
  missingColumn,
  nameOf,
  PAIR_COLUMNS,
  type Table,
  trimmed,
  withoutTrailingBlanks,
} from "./header.js";
import { LaterHeaders } from "./later-header.js";
import type { TableOptions } from "./options.js";
import type { TableRecord } from "./records.js";
import { StrayQuotes } from "./stray-quotes.js";

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what JSON must escape.
const NEEDS_ESCAPE = /["\\\x00-\x1f]/;
const TOTALS = /^(?:grand |sub-?)?totals?:?$/i;

export class Columns {
  readonly #options: TableOptions;
  readonly #table: Table;
  readonly #note: Reading["note"];
  /** An unnamed column is "". */
  readonly #names: string[];
  /** `,"name":` for each column. */
  readonly #members: string[];
  /** The columns of the template's fields, or else of the key and the value. */
  readonly #used: number[];
  readonly #laterHeaders: LaterHeaders;
  readonly #strayQuotes: StrayQuotes;
  /** Where each column is, once a later header has said so. */
  #places: number[] | undefined;
  #toldOfSpaces = false;
  #toldOfTotals = false;
  #toldOfUnnamed = false;
  #toldOfDoubtfulHeader = false;

  constructor(table: Table, options: TableOptions, note: Reading["note"]) {
    this.#options = options;
    this.#table = table;
    this.#note = note;
    const { header } = table;
    if (header !== undefined) checkHeader(header, options);
    const spelt = header?.cells.map(nameOf);
    const names = withoutTrailingBlanks(options.columns ?? spelt ?? []);
    const members = names.map((name, index) => name || `column${index + 1}`);
    const seen = new Set<string>();
    const twice = members.find((name) => seen.size === seen.add(name).size);
    if (twice !== undefined) {
      const advice = header ? ` Give each its own with --columns and --header-line ${header.line}.` : "";
      throw new SourceError(`Two columns are named ${quote(twice)}.${advice}`, header);
    }
    this.#names = names;
    this.#members = members.map((name) => `,${JSON.stringify(name)}:`);
    this.#used = (options.template?.fields ?? PAIR_COLUMNS).map((field) => this.#find(field));
    if (options.template === undefined && names.filter((name) => name !== "").length > PAIR_COLUMNS.length) {
      throw new SourceError(missingColumn(names, undefined).message, header);
    }
    this.#laterHeaders = new LaterHeaders(spelt ?? names, this.#used[0]);
    this.#strayQuotes = new StrayQuotes(table.dialect);
  }

  /** `undefined` for a row that is not data. */
  itemOf(record: TableRecord): Found | undefined {
    const { template, trim, encoding } = this.#options;
    this.#strayQuotes.see(record);
    if (record.line < this.#table.firstLine || record.cells.every(isBlank)) return undefined;
    if (this.#followsHeader(record)) return undefined;
    const position = { line: record.line };
    const found = trim ? record.cells.map(trimmed) : record.cells;
    const misfit = found.length === this.#names.length ? undefined : this.#fit(found);
    if (misfit !== undefined) return new SourceError(misfit, position);
    if (!isUtf8(record.bytes)) return new SourceError(notText(record.bytes, encoding), position);

    const cells = this.#places?.map((place) => found[place] ?? "") ?? found;
    if (template === undefined) {
      this.#noteUnnamed(cells, record.line);
      const [key, value] = this.#used.map((index) => cells[index]);
      return {
        key: Buffer.from(this.#keyPart(key, record.line)),
        value: Buffer.from(value),
        format: "bytes",
        position,
      };
    }
    const key = template.fill(this.#used.map((index) => this.#keyPart(cells[index], record.line)));
    if (key === "") {
      return new SourceError(
        `The row has no key: its ${quote(this.#names[this.#used[0]])} is empty.`,
        position,
      );
    }
    if (!this.#toldOfTotals && TOTALS.test(cells[0])) {
      this.#toldOfTotals = true;
      this.#note(
        `Line ${record.line} looks like a row of totals. It was taken like any other, as ${quote(key)}.`,
      );
    }
    return { key: Buffer.from(key), value: Buffer.from(this.#jsonOf(cells)), format: "json", position };
  }

  /** After the last row. */
  finish(): void {
    const note = this.#strayQuotes.note();
    if (note !== undefined) this.#note(note);
  }

  #find(field: string): number {
    const names = this.#names;
    if (names.includes(field)) return names.indexOf(field);
    const [match, other] = names.filter((name) => folded(name) === folded(field));
    const { header } = this.#table;
    if (match === undefined)
      throw new SourceError(missingColumn(names, this.#options.template?.fields).message, header);
    if (other !== undefined) {
      const both = `${quote(match)} or ${quote(other)}`;
      throw new SourceError(
        `${quote(field)} could be the column ${both}. Spell it exactly in --key.`,
        header,
      );
    }
    if (this.#options.template !== undefined) {
      this.#note(
        `The column ${quote(match)} was taken for ${quote(field)}. Values keep the header's spelling; --columns gives another.`,
      );
    }
    return names.indexOf(match);
  }

  /** Whether the row is the header again. One that cannot be followed ends the import, since it spoils all after it. */
  #followsHeader({ cells, line }: TableRecord): boolean {
    const likeness = this.#laterHeaders.likeness(cells);
    if (likeness.kind === "data") return false;
    if (likeness.kind === "same") {
      if (this.#places === undefined) {
        this.#note(
          `The header comes again on line ${line}, as in joined files. Each such row was left out, and its order of columns followed.`,
        );
      }
      this.#places = this.#names.map((_, column) => likeness.places[column] ?? column);
      return true;
    }
    const { header } = this.#table;
    const { columns, headerLine } = this.#options;
    if (likeness.kind === "other" && header !== undefined && !(columns && headerLine)) {
      throw new SourceError(
        "The row looks like the header of another table, with other columns or another delimiter. " +
          `Import each table by itself. If it is data, name the columns with --columns and --header-line ${header.line}.`,
        { line },
      );
    }
    if (!this.#toldOfDoubtfulHeader) {
      this.#toldOfDoubtfulHeader = true;
      this.#note(`Line ${line} may be a header, since it holds a column's name. It was taken as a row.`);
    }
    return false;
  }

  /** Gives the row one cell for each column, in place, or says why it cannot. */
  #fit(cells: string[]): string | undefined {
    const wanted = this.#names.length;
    if (cells[0].startsWith("```")) return "Remove the Markdown fence around the table.";
    const sizes = `The row has ${counted(cells.length, "cell")}, and the table ${counted(wanted, "column")}.`;
    if (cells.length < wanted && !this.#options.pad)
      return `${sizes} To take the missing cells as empty, add --pad.`;
    if (!cells.slice(wanted).every(isBlank)) {
      const delimiter = quote(this.#table.dialect.delimiter);
      return `${sizes} A cell that holds ${delimiter} needs quotes. If that is not the delimiter, give --delimiter.`;
    }
    while (cells.length < wanted) cells.push("");
    return undefined;
  }

  #jsonOf(cells: readonly string[]): string {
    let members = "";
    for (let index = 0; index < this.#members.length; index++) {
      const cell = cells[index];
      if (cell === "" && this.#names[index] === "") continue;
      members += this.#members[index] + (NEEDS_ESCAPE.test(cell) ? JSON.stringify(cell) : `"${cell}"`);
    }
    return `{${members.slice(1)}}`;
  }

  /** A plain value has no place for a third cell. */
  #noteUnnamed(cells: readonly string[], line: number): void {
    if (this.#toldOfUnnamed || cells.length === PAIR_COLUMNS.length) return;
    const index = this.#names.findIndex((name, at) => name === "" && !isBlank(cells[at]));
    if (index < 0) return;
    this.#toldOfUnnamed = true;
    this.#note(
      `Column ${index + 1} has no name, and its text was left out, first on line ${line}. To store whole rows, add --key key.`,
    );
  }

  #keyPart(text: string, line: number): string {
    if (!this.#toldOfSpaces && text.trim() !== text) {
      this.#toldOfSpaces = true;
      this.#note(
        `Spaces around a cell went into a key, first with ${quote(text)} on line ${line}. --trim removes them.`,
      );
    }
    return text;
  }
}

function checkHeader(
  { cells, line, bytes }: TableRecord,
  { columns, headerLine, encoding }: TableOptions,
): void {
  if (columns === undefined) {
    if (!isUtf8(bytes)) throw new SourceError(notText(bytes, encoding), { line });
  } else if (
    headerLine === undefined &&
    columns.some((name, at) => folded(name) !== folded(nameOf(cells[at] ?? "")))
  ) {
    throw new SourceError(
      "The header has the names of --columns in another order. " +
        `Give them in the header's order or, to rename the columns by their places, add --header-line ${line}.`,
      { line },
    );
  }
}
