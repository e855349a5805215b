/** Makes a row's key, and its value: a JSON object with each cell as a string under its column's name. */
import { isUtf8 } from "node:buffer";
import { quote } from "@cairnkv/contract";
import { counted } from "../../output/words.js";
import { notText } from "../encoding.js";
import { type Found, type Reading, SourceError } from "../row.js";
import { folded, missingColumn, nameOf, PAIR_COLUMNS, type Table } from "./header.js";
import type { TableOptions } from "./options.js";
import type { TableRecord } from "./records.js";
import { fromByteText, isBlank, toByteText, trimmed } from "./text.js";

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what JSON must escape.
const NEEDS_ESCAPE = /["\\\x00-\x1f]/;
const TOTALS = /^(?:grand |sub-?)?totals?:?$/i;
const NOT_ASCII = /[\x80-\xff]/;

export class Columns {
  readonly #options: TableOptions;
  readonly #table: Table;
  readonly #note: Reading["note"];
  /** An unnamed column is "". */
  readonly #names: string[];
  /** `,"name":` for each column, as byte text. */
  readonly #members: string[];
  /** The columns of the template's fields, or else of the key and the value. */
  readonly #used: number[];
  #toldOfSpaces = false;
  #toldOfTotals = false;
  #toldOfUnnamed = false;
  #toldOfJoinedRows = false;

  constructor(table: Table, options: TableOptions, note: Reading["note"]) {
    this.#options = options;
    this.#table = table;
    this.#note = note;
    const { header } = table;
    const spelt = Buffer.from(header?.cells.join(" ") ?? "", "latin1");
    if (!options.columns && !isUtf8(spelt)) throw new SourceError(notText(spelt, options.encoding), header);
    const names = [...(options.columns ?? header?.cells.map(nameOf) ?? [])];
    while (names.at(-1) === "") names.pop();
    const members = names.map((name, index) => name || `column${index + 1}`);
    const seen = new Set<string>();
    const twice = members.find((name) => seen.size === seen.add(name).size);
    if (twice !== undefined) {
      const advice = header ? ` Give each its own with --columns and --header-line ${header.line}.` : "";
      throw new SourceError(`Two columns are named ${quote(twice)}.${advice}`, header);
    }
    this.#names = names;
    this.#members = members.map((name) => `,${toByteText(JSON.stringify(name))}:`);
    this.#used = (options.template?.fields ?? PAIR_COLUMNS).map((field) => this.#find(field));
    if (options.template === undefined && names.filter((name) => name !== "").length > PAIR_COLUMNS.length) {
      throw new SourceError(missingColumn(names, undefined).message, header);
    }
  }

  /** `undefined` for a row that is not data. */
  itemOf(record: TableRecord): Found | undefined {
    const { template, trim, encoding } = this.#options;
    if (record.line < this.#table.firstLine || record.cells.every(isBlank)) return undefined;
    if (this.#repeatsHeader(record.cells)) {
      this.#note("The header comes again further down, as in joined files, and was left out there.");
      return undefined;
    }
    const cells = trim ? record.cells.map(trimmed) : record.cells;
    const misfit = cells.length === this.#names.length ? undefined : this.#fit(cells);
    if (misfit !== undefined) return new SourceError(misfit, record);

    const json = Buffer.from(this.#jsonOf(cells, record.line), "latin1");
    if (!isUtf8(json)) return new SourceError(notText(json, encoding), record);
    const position = { line: record.line };
    if (template === undefined) {
      this.#noteUnnamed(cells, record.line);
      const [key, value] = this.#used.map((index) => Buffer.from(cells[index], "latin1"));
      return { key, value, format: "bytes", position };
    }
    const key = template.fill(this.#used.map((index) => this.#keyPart(cells[index], record.line)));
    if (key === "") {
      return new SourceError(
        `The row has no key: its ${quote(this.#names[this.#used[0]])} is empty.`,
        record,
      );
    }
    if (!this.#toldOfTotals && TOTALS.test(cells[0])) {
      this.#toldOfTotals = true;
      this.#note(
        `Line ${record.line} looks like a row of totals. It was taken like any other, as ${quote(key)}.`,
      );
    }
    return { key: Buffer.from(key), value: json, format: "json", position };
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

  #repeatsHeader(cells: readonly string[]): boolean {
    const header = this.#table.header?.cells;
    if (header === undefined || header.length < 2 || cells.length !== header.length) return false;
    // The first cell may follow the joined file's byte-order mark.
    return (
      cells.every((cell, index) => index === 0 || cell === header[index] || ` ${cell}` === header[index]) &&
      nameOf(cells[0]) === nameOf(header[0])
    );
  }

  /** Gives the row one cell for each column, in place, or says why it cannot. */
  #fit(cells: string[]): string | undefined {
    const wanted = this.#names.length;
    if (cells[0].startsWith("```")) return "Remove the Markdown fence around the table.";
    const sizes = `The row has ${counted(cells.length, "cell")}, and the table ${counted(wanted, "column")}.`;
    if (cells.length < wanted && !this.#options.pad)
      return `${sizes} To take the missing cells as empty, add --pad.`;
    if (!cells.slice(wanted).every(isBlank)) {
      const delimiter = quote(fromByteText(this.#table.dialect.delimiter));
      return `${sizes} A cell that holds ${delimiter} needs quotes. If that is not the delimiter, give --delimiter.`;
    }
    while (cells.length < wanted) cells.push("");
    return undefined;
  }

  #jsonOf(cells: readonly string[], line: number): string {
    let members = "";
    for (let index = 0; index < this.#members.length; index++) {
      const cell = cells[index];
      if (cell === "" && this.#names[index] === "") continue;
      const isPlain = !NEEDS_ESCAPE.test(cell);
      if (!isPlain) this.#noteJoinedRows(cell, line);
      members += this.#members[index] + (isPlain ? `"${cell}"` : JSON.stringify(cell));
    }
    return `{${members.slice(1)}}`;
  }

  /** Two stray quotes in one column, such as ditto marks, make one valid cell of all that lies between them. */
  #noteJoinedRows(cell: string, line: number): void {
    if (this.#toldOfJoinedRows || this.#names.length < 2 || !cell.includes("\n")) return;
    const lineBreaks = cell.split("\n").length - 1;
    const delimiters = cell.split(this.#table.dialect.delimiter).length - 1;
    if (delimiters !== lineBreaks * (this.#names.length - 1)) return;
    this.#toldOfJoinedRows = true;
    this.#note(
      `The row on line ${line} has a quoted cell whose lines look like rows of their own. It was taken as one cell. ` +
        "If quotes are plain text in this file, add --quote none.",
    );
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

  #keyPart(cell: string, line: number): string {
    const text = NOT_ASCII.test(cell) ? fromByteText(cell) : cell;
    if (!this.#toldOfSpaces && text.trim() !== text) {
      this.#toldOfSpaces = true;
      this.#note(
        `Spaces around a cell went into a key, first with ${quote(text)} on line ${line}. --trim removes them.`,
      );
    }
    return text;
  }
}
