/** Two stray quotes in one column, such as ditto marks, make one valid cell of all the rows between them. */
import type { Dialect, TableRecord } from "./records.js";

export class StrayQuotes {
  readonly #dialect: Dialect;
  #firstLine: number | undefined;
  /** Whether some row needs its quotes. Then the file's writer knew the rules, and `--quote none` would fail. */
  #quotesAreMeant: boolean;

  constructor(dialect: Dialect) {
    this.#dialect = dialect;
    this.#quotesAreMeant = dialect.quote === "none";
  }

  see({ cells, line }: TableRecord): void {
    if (this.#quotesAreMeant) return;
    const { delimiter, skipsSpaces } = this.#dialect;
    const quoted = cells.filter((cell) => cell.includes("\n") || cell.includes(delimiter));
    if (quoted.length === 0) return;
    const isProse = !skipsSpaces && quoted.some((cell) => cell.includes(`${delimiter} `));
    const lines = cells.join(delimiter).split("\n");
    const looksLikeRows =
      cells.length > 1 && lines.every((text) => text.split(delimiter).length === cells.length);
    if (looksLikeRows && !isProse) this.#firstLine ??= line;
    else this.#quotesAreMeant = true;
  }

  /** Known only after the last row. */
  note(): string | undefined {
    if (this.#firstLine === undefined || this.#quotesAreMeant) return undefined;
    return (
      `The row on line ${this.#firstLine} has a quoted cell whose lines look like rows of their own. It was taken as one cell. ` +
      "If quotes are plain text in this file, add --quote none."
    );
  }
}
