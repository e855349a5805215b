import type { CallOptions, ReadOptions, TuplePart } from "./options.js";

/** In an index these sort as null, booleans, numbers and bigints together, dates, strings, bytes. */
export type IndexValue = TuplePart;

export interface IndexOptions extends CallOptions {
  /** Paths such as `"address.city"`. One may end in `[]`, to index each element. Without this, it only opens. */
  on?: readonly string[] | undefined;
  /** No two keys may have the same values. */
  unique?: boolean | undefined;
  /** Compares strings in lower case. */
  ignoreCase?: boolean | undefined;
  /** Called a few times a second while the index is being built. */
  onProgress?: ((index: IndexInfo) => void) | undefined;
}

export interface IndexInfo {
  /** Of its collection. */
  prefix: string;
  name: string;
  on: string[];
  unique: boolean;
  ignoreCase: boolean;
  state: "building" | "ready";
  /** How many keys its build has come through. */
  scannedKeys: number;
}

/** Each bound has values for the index's paths, from the first on. All apply together. */
export interface IndexScanOptions extends ReadOptions {
  prefix?: readonly IndexValue[] | undefined;
  /** Inclusive, in either direction. */
  start?: readonly IndexValue[] | undefined;
  /** Exclusive, in either direction. */
  end?: readonly IndexValue[] | undefined;
  reverse?: boolean | undefined;
  limit?: number | undefined;
}

export interface IndexPageOptions extends IndexScanOptions {
  /** The entries of one page. Default 100. */
  limit?: number | undefined;
  /** That of the page before. Whatever it holds, the page stays within the range. */
  cursor?: string | undefined;
}
