/** Where a key divides into levels: after a separator in text, and between the parts of a tuple. */
import { encodeTuple } from "@cairnkv/contract/internal";
import { asTupleKey } from "../records/tuple-keys.js";

export const SEPARATORS = ":/|#!";

export interface Levels {
  /** The length of the prefix that every key has. Levels begin after it. */
  from: number;
  depth: number;
  /** ASCII. */
  separators: Buffer;
}

/** The length of each of the key's prefixes, rising. */
export function levelEnds(key: Buffer, { from, depth, separators }: Levels): number[] {
  const tuple = asTupleKey(key);
  const textEnd = (tuple?.prefix ?? key).length;
  const ends: number[] = [];
  // A level needs a name, so that "/a/b", "a::b" and Level's "!a!b" each divide once.
  let isNamed = false;
  for (let at = from; at < textEnd && ends.length < depth; at++) {
    const separates = separators.includes(key[at]);
    if (separates && isNamed) ends.push(at + 1);
    isNamed = !separates;
  }
  if (tuple === undefined) return ends;
  if (isNamed) ends.push(textEnd);
  for (let count = 1; count < tuple.parts.length && ends.length < depth; count++) {
    const { length } = encodeTuple(tuple.prefix, tuple.parts.slice(0, count), "The key");
    if (length > from) ends.push(length);
  }
  return ends.slice(0, depth);
}
