/**
 * What an index makes of a value. An entry's **position** in an index is its values, as `value-order.ts` encodes
 * them, and then its key without the collection's prefix. The store keeps a record at each position, and a
 * transaction places its own writes by the same code.
 */
import { prefixEnd, rangeAfter } from "../arguments/range.js";
import type { IndexQuery, IndexShape, KeyRange } from "../backend.js";
import { CairnError, invalid } from "../errors.js";
import { elementsAt, memberAt, richKindAt, unescapedAt } from "../json/navigate.js";
import { jsonElements } from "../json/parts.js";
import { JsonSyntaxError, OPEN_ARRAY, skipJsonSpace } from "../json/scanner.js";
import { LIMITS } from "../limits.js";
import { quote } from "../quote.js";
import { orderedValue } from "./value-order.js";

const VALUE: Buffer = Buffer.from("value");
const NONE: readonly string[] = [];

export interface PositionRange extends KeyRange {
  /** Set when the query gives a value for every path, and has no other bound. */
  exactly?: string;
}

export class Indexer {
  readonly #name: string;
  readonly #shape: IndexShape;
  readonly #paths: readonly { steps: Buffer[]; each: boolean }[];

  /** The shape must have passed `checkIndexShape`. */
  constructor(name: string, shape: IndexShape) {
    this.#name = name;
    this.#shape = shape;
    this.#paths = shape.on.map((path) => {
      const each = path.endsWith("[]");
      return { each, steps: (each ? path.slice(0, -2) : path).split(".").map((step) => Buffer.from(step)) };
    });
  }

  /**
   * The encoded values under which a key's JSON is indexed: none if it lacks a path, and with a path that ends
   * in `[]`, one for each distinct element. A value past a limit gives its refusal.
   */
  valuesOf(key: Buffer, json: Buffer): readonly string[] | CairnError {
    const { ignoreCase } = this.#shape;
    let lists = [""];
    for (const { steps, each } of this.#paths) {
      const at = follow(json, steps);
      if (at < 0) return NONE;
      if (!each) {
        const value = orderedValue(json, at, ignoreCase);
        if (value === undefined) return NONE;
        for (let index = 0; index < lists.length; index++) lists[index] += value;
        continue;
      }
      const elements = elementsOf(json, at);
      if (elements.length > LIMITS.indexElements)
        return this.#tooLarge(key, `an array of over ${LIMITS.indexElements} elements`);
      const values = new Set(elements.flatMap((element) => orderedValue(json, element, ignoreCase) ?? []));
      // Only one path may end in `[]`, so there is one list so far.
      lists = Array.from(values, (value) => lists[0] + value);
    }
    let bytes = 0;
    for (const list of lists) {
      if (list.length > LIMITS.indexValueBytes)
        return this.#tooLarge(key, `indexed values of over ${LIMITS.indexValueBytes} bytes`);
      bytes += list.length + key.length;
    }
    if (bytes <= LIMITS.indexBytesPerKey) return lists;
    return this.#tooLarge(key, `elements that take over ${LIMITS.indexBytesPerKey} bytes, each with the key`);
  }

  /** The positions that a query asks for. */
  rangeOf(query: IndexQuery, reverse: boolean): PositionRange {
    // Each door has its own name for these, and in two of them `prefix` is the collection's.
    const leading = this.#bound("What to match", query.values ?? "[]");
    const [from, to] = (["start", "end"] as const).map((name) => {
      const text = query[name];
      return text === undefined ? undefined : this.#bound(name, text).bytes;
    });
    let [start, end] = [leading.bytes, prefixEnd(leading.bytes)];
    if (from !== undefined && from.compare(start) > 0) start = from;
    if (to !== undefined && (end === undefined || to.compare(end) < 0)) end = to;
    if (query.after !== undefined) return rangeAfter({ start, end }, query.after, reverse);
    const isExact = leading.count === this.#paths.length && (from ?? to) === undefined;
    return { start, end, exactly: isExact ? start.toString("latin1") : undefined };
  }

  #bound(what: string, text: string): { bytes: Buffer; count: number } {
    const { on, ignoreCase } = this.#shape;
    const elements = parseBound(what, text);
    if (elements.length > on.length) {
      const index = `Index ${quote(this.#name)} is only on ${on.map(quote).join(", ")}`;
      throw invalid(`${index}, so it cannot be searched by ${elements.length} values.`);
    }
    const values = elements.map((element) => {
      const value = orderedValue(element, 0, ignoreCase);
      if (value !== undefined) return value;
      const kinds = "null, booleans, numbers, dates, strings and bytes";
      throw invalid(
        `An index holds only ${kinds}, so it cannot be searched by ${quote(element.toString())}.`,
      );
    });
    // No stored list is this long, so the rest cannot change where the bound falls.
    const bytes = Buffer.from(values.join("").slice(0, LIMITS.indexValueBytes + 1), "latin1");
    return { bytes, count: values.length };
  }

  #tooLarge(key: Buffer, what: string): CairnError {
    const message = `Key ${quote(key)} has ${what}, which is too large for index ${quote(this.#name)}.`;
    return new CairnError("TOO_LARGE", message, { key: Buffer.from(key), index: this.#name });
  }
}

/** Where a path leads, or -1. */
function follow(json: Buffer, steps: readonly Buffer[]): number {
  let at = skipJsonSpace(json, 0);
  for (const step of steps) at = memberAt(json, unescapedAt(json, at), step);
  return at;
}

/** Of an array or a rich set, and one more than the limit at most. */
function elementsOf(json: Buffer, at: number): number[] {
  const arrayAt = richKindAt(json, at) === "set" ? memberAt(json, at, VALUE) : at;
  return json[arrayAt] === OPEN_ARRAY ? elementsAt(json, arrayAt, LIMITS.indexElements + 1) : [];
}

function parseBound(what: string, text: string): Buffer[] {
  try {
    return jsonElements(Buffer.from(text));
  } catch (cause) {
    if (!(cause instanceof JsonSyntaxError)) throw cause;
    throw invalid(`${what} must be a JSON array of values: ${cause.message}.`, { cause });
  }
}
