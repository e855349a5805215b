/**
 * A memtable's keys in order, in two flat arrays, so that the garbage collector has nothing to trace and
 * a worker can be handed a copy.
 *
 *     nodes: key start, key end, newest record, hash, previous node, then the next node at each height
 *     arena: keys, and records, each led by the offset of the key's next older record and its own end
 *
 * A node is named by its offset in `nodes`. The head is node 0, which as a link means "none".
 */
import { compareBytes } from "../encoding/bytes.js";

export const KEY_START = 0;
export const KEY_END = 1;
export const NEWEST = 2;
export const HASH = 3;
export const PREVIOUS = 4;
export const NEXT = 5;

export const HEAD = 0;
export const HEIGHT_MAX = 12;
export const RECORD_HEADER_BYTES = 8;

export interface SkipList {
  readonly nodes: Int32Array;
  readonly arena: Buffer;
}

/** The last node below the key, or `HEAD`. Fills `path` with the same for each height. */
export function findBefore(
  list: SkipList,
  key: Uint8Array,
  start: number,
  end: number,
  path?: Int32Array,
): number {
  const { nodes, arena } = list;
  let node = HEAD;
  // The node that ended the height above is known not to be below the key.
  let limit = HEAD;
  for (let height = HEIGHT_MAX - 1; height >= 0; height--) {
    let next = nodes[node + NEXT + height];
    while (
      next !== limit &&
      compareBytes(arena, nodes[next + KEY_START], nodes[next + KEY_END], key, start, end) < 0
    ) {
      node = next;
      next = nodes[node + NEXT + height];
    }
    limit = next;
    if (path !== undefined) path[height] = node;
  }
  return node;
}
