/** A look into an index, as the command and the shell both make it. */
import type { Entry, IndexShape, Reader, Scan } from "@cairnkv/contract";
import { scanStoredIndex } from "@cairnkv/contract/internal";
import { tell } from "../output/streams.js";
import type { TypedValue } from "./values.js";

export interface Search {
  prefix: string;
  name: string;
  /** For the index's paths, from the first on. */
  values: TypedValue[];
  /** These two bound the path that follows those. */
  start?: TypedValue;
  end?: TypedValue;
  reverse?: boolean;
  limit?: number;
  keysOnly?: boolean;
  /** A transaction needs it, to place its own writes among the entries. */
  shape?: IndexShape;
}

export function find(reader: Reader, search: Search, signal?: AbortSignal): Scan<Entry> {
  const { prefix, name, values, start, end, reverse, limit, keysOnly, shape } = search;
  const asArray = (...more: TypedValue[]): string => `[${[...values, ...more].map(({ json }) => json)}]`;
  const bounds = { values: asArray(), start: start && asArray(start), end: end && asArray(end) };
  const query = { prefix: Buffer.from(prefix), name, shape, ...bounds };
  return scanStoredIndex(reader, query, { reverse, limit, keysOnly, signal });
}

/** A value of the wrong type matches nothing, and that is easy to take for an answer. */
export function explainNoMatch({ values, start, end }: Search): void {
  const doubt = [...values, start, end].find((value) => value?.doubt !== undefined)?.doubt;
  if (doubt !== undefined) tell(`Nothing was found. ${doubt}`);
}
