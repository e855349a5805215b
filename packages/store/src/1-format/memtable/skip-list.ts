/**
 * A memtable's keys in order. Writes and point reads need no order, so nodes are linked only when something
 * seeks. That is often the flush alone, in its own thread, and sorting many costs far less than inserting each.
 */
import { compareBytes } from "../encoding/bytes.js";
import { HEAD, HEIGHT, HEIGHT_MAX, KEY_END, KEY_START, NEXT, type NodeArrays, PREVIOUS } from "./layout.js";
import { sortNodes } from "./sort.js";

export interface SkipList extends NodeArrays {
  /** The nodes from here up to `nodesEnd` have no links yet. */
  linkedEnd: number;
  readonly nodesEnd: number;
}

/** The last node below the key, or `HEAD`. */
export function findBefore(list: SkipList, key: Uint8Array, start: number, end: number): number {
  if (list.linkedEnd < list.nodesEnd) linkNewNodes(list);
  const path = new Array<number>(HEIGHT_MAX).fill(HEAD);
  advance(list, path, key, start, end);
  return path[0];
}

/** Moves each height of `path`, which is below the key, on to the last node that is. */
function advance(
  { nodes, arena }: SkipList,
  path: number[],
  key: Uint8Array,
  start: number,
  end: number,
): void {
  let hasMoved = false;
  // The node that ended the height above is known not to be below the key.
  let limit = HEAD;
  for (let height = HEIGHT_MAX - 1; height >= 0; height--) {
    let node = path[hasMoved ? height + 1 : height];
    let next = nodes[node + NEXT + height];
    while (
      next !== limit &&
      compareBytes(arena, nodes[next + KEY_START], nodes[next + KEY_END], key, start, end) < 0
    ) {
      node = next;
      next = nodes[node + NEXT + height];
      hasMoved = true;
    }
    limit = next;
    path[height] = node;
  }
}

/** Links the oldest of the nodes that have no links yet, and returns how many. */
export function linkNewNodes(list: SkipList, countMax: number = Number.POSITIVE_INFINITY): number {
  const { nodes, arena, nodesEnd } = list;
  const unlinked: number[] = [];
  let end = list.linkedEnd;
  for (; end < nodesEnd && unlinked.length < countMax; end += NEXT + nodes[end + HEIGHT]) unlinked.push(end);
  const order = Int32Array.from(unlinked);
  sortNodes(list, order);
  const path = new Array<number>(HEIGHT_MAX).fill(HEAD);
  for (const node of order) {
    const following = nodes[path[0] + NEXT];
    if (following !== HEAD) advance(list, path, arena, nodes[node + KEY_START], nodes[node + KEY_END]);
    nodes[node + PREVIOUS] = path[0];
    nodes[nodes[path[0] + NEXT] + PREVIOUS] = node;
    for (let height = 0; height < nodes[node + HEIGHT]; height++) {
      nodes[node + NEXT + height] = nodes[path[height] + NEXT + height];
      nodes[path[height] + NEXT + height] = node;
      path[height] = node;
    }
  }
  list.linkedEnd = end;
  return order.length;
}
