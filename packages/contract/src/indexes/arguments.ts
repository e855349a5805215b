/** Checks the names, shapes and queries of indexes, for whoever builds them from outside input. */
import { isUtf8 } from "node:buffer";
import { isWellFormed, tooLarge } from "../arguments/bytes.js";
import { keyAfter, prefixEnd } from "../arguments/range.js";
import type { IndexName, IndexQuery, IndexRange, IndexShape, KeyRange, ScanRequest } from "../backend.js";
import { invalid } from "../errors.js";
import { LIMITS } from "../limits.js";
import { quote } from "../quote.js";

const NAME = /^\w[\w.-]{0,63}$/;
const PATH = /^[^.[\]]+(\.[^.[\]]+)*(\[\])?$/;
const PATH_LENGTH_MAX = 256;
const BOUND_BYTES_MAX = 64 * 1024;
/** A bound is cut one byte past the longest values, and one that follows a position is one byte longer than that. */
const POSITION_BYTES_MAX: number = LIMITS.indexValueBytes + LIMITS.keyBytes + 1;

export function checkIndexName<Name extends IndexName>(index: Name): Name {
  const { prefix, name } = index;
  if (prefix.length >= LIMITS.keyBytes) throw tooLarge("The prefix", prefix.length, LIMITS.keyBytes - 1);
  if (!isUtf8(prefix)) throw invalid(`A collection's prefix must be text, but is ${quote(prefix)}.`);
  if (typeof name === "string" && NAME.test(name)) return index;
  throw invalid(
    `An index's name must be 1 to 64 ASCII letters, digits or any of _ . -, but is ${quote(name)}.`,
  );
}

export function checkIndexShape(shape: IndexShape): IndexShape {
  const { on } = shape;
  if (!Array.isArray(on) || on.length === 0 || on.length > LIMITS.indexPaths)
    throw invalid(`on must list 1 to ${LIMITS.indexPaths} paths, such as ["status", "address.city"].`);
  for (const path of on) {
    if (typeof path === "string" && path.length <= PATH_LENGTH_MAX && PATH.test(path) && isWellFormed(path))
      continue;
    const form = `names joined by dots, at most ${PATH_LENGTH_MAX} characters, which may end in []`;
    throw invalid(`A path must be ${form}, but is ${quote(path)}.`);
  }
  if (on.filter((path) => path.endsWith("[]")).length > 1)
    throw invalid("Only one path of an index may end in [].");
  return shape;
}

export function sameShape(a: IndexShape, b: IndexShape): boolean {
  const hasSamePaths = a.on.length === b.on.length && a.on.every((path, at) => path === b.on[at]);
  return hasSamePaths && a.unique === b.unique && a.ignoreCase === b.ignoreCase;
}

/** Names an index in a message. */
export function describeIndex({ prefix, name }: IndexName): string {
  return `${quote(name)} of ${quote(prefix)}`;
}

/** The keys of the collection with this prefix. */
export function collectionRange(prefix: Buffer): KeyRange {
  return { start: keyAfter(prefix), end: prefixEnd(prefix) };
}

/** A checked scan through an index. Its range of keys is the whole collection. */
export function indexScan(
  query: IndexQuery,
  how: Pick<ScanRequest, "reverse" | "keysOnly" | "limit">,
): ScanRequest {
  checkIndexName(query);
  for (const name of ["values", "start", "end"] as const) {
    const bytes = Buffer.byteLength(query[name] ?? "");
    if (bytes > BOUND_BYTES_MAX) throw tooLarge("A bound of the index scan", bytes, BOUND_BYTES_MAX);
  }
  checkPosition(query.after);
  const { start, end } = collectionRange(query.prefix);
  return { start, end, reverse: how.reverse, keysOnly: how.keysOnly, limit: how.limit, index: query };
}

/** Returns its size. */
export function checkIndexRange(range: IndexRange): number {
  const { prefix, name, start, end } = checkIndexName(range);
  return prefix.length + name.length + checkPosition(start) + checkPosition(end);
}

function checkPosition(position: Buffer | undefined): number {
  const bytes = position?.length ?? 0;
  if (bytes > POSITION_BYTES_MAX) throw tooLarge("A position in an index", bytes, POSITION_BYTES_MAX);
  return bytes;
}
