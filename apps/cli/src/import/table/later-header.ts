/** Recognises the header of a second file that was joined to the first, as `cat a.csv b.csv` does. */
import { DELIMITERS, folded, nameOf, withoutTrailingBlanks } from "./header.js";

export type Likeness =
  | { kind: "data" }
  /** The same columns. `places` has the new place of each. */
  | { kind: "same"; places: number[] }
  /** A header with other columns or another delimiter, under which the rows would be misread. */
  | { kind: "other" }
  /** Data can look like this too, such as a list of fields that has one named like the key's column. */
  | { kind: "doubtful" };

const DATA: Likeness = { kind: "data" };

export class LaterHeaders {
  readonly #names: readonly string[];
  readonly #looseNames: readonly string[];
  readonly #known: ReadonlySet<string>;
  readonly #keyColumn: number;

  /** `names` are as the first header spells them. */
  constructor(names: readonly string[], keyColumn: number) {
    this.#names = withoutTrailingBlanks(names);
    this.#looseNames = this.#names.map(loose);
    this.#known = new Set(this.#looseNames.filter((name) => name !== ""));
    this.#keyColumn = keyColumn;
  }

  likeness(cells: readonly string[]): Likeness {
    if (cells.length > 1 || this.#names.length < 2) return this.#compare(cells);
    const fitsAnother = DELIMITERS.filter((delimiter) => cells[0].includes(delimiter))
      .map((delimiter) => this.#compare(cells[0].split(delimiter)).kind)
      .some((kind) => kind === "same" || kind === "other");
    return fitsAnother ? { kind: "other" } : this.#compare(cells);
  }

  #compare(cells: readonly string[]): Likeness {
    // Most rows are settled by their key alone.
    const key = loose(nameOf(cells[this.#keyColumn] ?? ""));
    if (/\d/.test(key) && !this.#known.has(key)) return DATA;

    const names = withoutTrailingBlanks(cells.map(nameOf));
    const looseNames = names.map(loose);
    const knownCount = looseNames.filter((name) => this.#known.has(name)).length;
    const keyInPlace = key !== "" && key === this.#looseNames[this.#keyColumn];
    if (knownCount < 2 || 2 * knownCount <= names.filter((name) => name !== "").length) {
      return keyInPlace ? { kind: "doubtful" } : DATA;
    }
    const places = placesOf(this.#names, names) ?? placesOf(this.#looseNames, looseNames);
    if (places !== undefined) return { kind: "same", places };
    // Single letters are as likely to be grades or answers.
    const hasMoved = looseNames.some(
      (name, place) => name.length > 1 && this.#known.has(name) && name !== this.#looseNames[place],
    );
    return { kind: keyInPlace || hasMoved ? "other" : "doubtful" };
  }
}

/** The same for `First Name`, `first_name` and `firstName`. */
function loose(name: string): string {
  return folded(name).replace(/[ _.-]/g, "");
}

/** Where `found` has each of the names, if it has just those. Equal names keep their order. */
function placesOf(names: readonly string[], found: readonly string[]): number[] | undefined {
  const free = new Map<string, number[]>(found.map((name) => [name, []]));
  for (const [place, name] of found.entries()) free.get(name)?.push(place);
  const places = names.flatMap((name) => free.get(name)?.shift() ?? []);
  return places.length === names.length && found.length === names.length ? places : undefined;
}
