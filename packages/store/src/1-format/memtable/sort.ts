import { endianness } from "node:os";
import { compareBytes } from "../encoding/bytes.js";
import { KEY_END, KEY_START, type NodeArrays } from "./layout.js";

/** Up to here, comparing keys is quicker than another pass. */
const FEW = 12;
const DIGIT_BYTES = 3;
/** Which halves of a 64-bit word hold the digit, which must be the upper one, and the node. */
const [NODE, DIGIT]: readonly number[] = endianness() === "LE" ? [0, 1] : [1, 0];

/**
 * Sorts nodes by their keys, which all differ. Each pass skips the bytes that its keys share, and has the
 * engine sort the next three as numbers, which is several times quicker than calling a comparison.
 */
export function sortNodes(list: NodeArrays, order: Int32Array): void {
  const words = new BigUint64Array(order.length > FEW ? order.length : 0);
  const halves = new Uint32Array(words.buffer);
  const { nodes, arena } = list;
  const ranges = [0, order.length, 0];
  while (ranges.length > 0) {
    const [from, to, known] = ranges.splice(-3);
    if (to - from <= FEW) {
      sortFew(list, order, from, to, known);
      continue;
    }
    const shared = sharedBytes(list, order, from, to, known);
    for (let at = from; at < to; at++) {
      const start = nodes[order[at] + KEY_START] + shared;
      const length = Math.min(nodes[order[at] + KEY_END] - start, DIGIT_BYTES);
      let digit = 0;
      for (let byte = 0; byte < DIGIT_BYTES; byte++)
        digit = (digit << 8) | (byte < length ? arena[start + byte] : 0);
      // The length tells a key that has ended from one that goes on with zeros.
      halves[2 * at + DIGIT] = (digit << 2) | length;
      halves[2 * at + NODE] = order[at];
    }
    words.subarray(from, to).sort();
    for (let at = from, first = from; at < to; at++) {
      order[at] = halves[2 * at + NODE];
      if (at + 1 < to && halves[2 * at + 2 + DIGIT] === halves[2 * at + DIGIT]) continue;
      if (at > first) ranges.push(first, at + 1, shared + DIGIT_BYTES);
      first = at + 1;
    }
  }
}

function sharedBytes(
  { nodes, arena }: NodeArrays,
  order: Int32Array,
  from: number,
  to: number,
  known: number,
): number {
  const first = nodes[order[from] + KEY_START];
  let shared = nodes[order[from] + KEY_END] - first;
  for (let at = from + 1; at < to && shared > known; at++) {
    const start = nodes[order[at] + KEY_START];
    const limit = Math.min(shared, nodes[order[at] + KEY_END] - start);
    shared = known;
    while (shared < limit && arena[start + shared] === arena[first + shared]) shared++;
  }
  return shared;
}

function sortFew(
  { nodes, arena }: NodeArrays,
  order: Int32Array,
  from: number,
  to: number,
  known: number,
): void {
  for (let next = from + 1; next < to; next++) {
    const node = order[next];
    const start = nodes[node + KEY_START] + known;
    let at = next;
    for (; at > from; at--) {
      const other = order[at - 1];
      const otherStart = nodes[other + KEY_START] + known;
      if (compareBytes(arena, otherStart, nodes[other + KEY_END], arena, start, nodes[node + KEY_END]) < 0)
        break;
      order[at] = other;
    }
    order[at] = node;
  }
}
