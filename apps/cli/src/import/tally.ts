import { quote } from "@cairnkv/contract";
import { counted, digits } from "../output/words.js";
import type { Item, Position, SourceError } from "./row.js";
import { SeenKeys } from "./seen-keys.js";

const LISTED_MAX = 100;

/** Counts what one pass over a source meets. */
export class Tally {
  rows = 0;
  duplicates = 0;
  skipped = 0;
  readonly firstSkipped: SourceError[] = [];
  /** From the reader, each once. */
  readonly remarks: Set<string> = new Set();

  readonly #source: string;
  readonly #seen: SeenKeys = new SeenKeys();
  #firstDuplicate = "";

  constructor(source: string) {
    this.#source = source;
  }

  count({ key, position, step }: Item): void {
    this.rows++;
    // In a log, a key that comes again is its history.
    if (step !== undefined || !this.#seen.repeats(key) || this.duplicates++ > 0) return;
    const line = position === undefined ? "" : ` on line ${position.line}`;
    this.#firstDuplicate = `${quote(key)}, in row ${digits(this.rows)}${line}`;
  }

  skip(fault: SourceError): void {
    if (this.skipped++ < LISTED_MAX) this.firstSkipped.push(fault);
  }

  notes(): string[] {
    const notes = [...this.remarks];
    if (this.rows === 0) notes.push("The source holds no rows.");
    if (this.duplicates > 0) {
      notes.push(
        `${counted(this.duplicates, "row")} had the key of an earlier row, and the last row of each key is kept. ` +
          `The first repeat is ${this.#firstDuplicate}.`,
      );
    }
    if (this.#seen.full) notes.push("Only repeats of the first six million keys were counted.");
    if (this.skipped > 0) {
      const some = this.skipped > LISTED_MAX ? `, of which the first ${LISTED_MAX} are` : "";
      notes.push(`Skipped ${counted(this.skipped, "bad row")}${some}:`);
      for (const fault of this.firstSkipped) notes.push(`  ${this.describe(fault)}`);
    }
    return notes;
  }

  describe({ message, position }: SourceError): string {
    return `${position?.file ?? this.#source}${placeOf(position)}: ${message}`;
  }
}

function placeOf(position: Position | undefined): string {
  if (position === undefined) return "";
  return `, line ${position.line}${position.column === undefined ? "" : `, column ${position.column}`}`;
}
