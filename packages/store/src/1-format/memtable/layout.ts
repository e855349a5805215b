/**
 * A memtable lies in two flat arrays, so that the garbage collector has nothing to trace and a worker can be
 * handed a copy.
 *
 *     nodes: key start, key end, newest record, hash, height, previous node, then the next node at each height
 *     arena: keys, and records, each led by the offset of the key's next older record and its own end
 *
 * A node is named by its offset in `nodes`. The head is node 0, which as a link means "none".
 */
export const KEY_START = 0;
export const KEY_END = 1;
export const NEWEST = 2;
export const HASH = 3;
export const HEIGHT = 4;
export const PREVIOUS = 5;
export const NEXT = 6;

export const HEAD = 0;
export const HEIGHT_MAX = 12;
export const FIRST_NODE: number = NEXT + HEIGHT_MAX;
export const RECORD_HEADER_BYTES = 8;

export interface NodeArrays {
  readonly nodes: Int32Array;
  readonly arena: Buffer;
}
