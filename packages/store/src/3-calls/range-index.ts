import { compareBytes, compareKeys } from "../1-format/encoding/bytes.js";
import type { StoredRange } from "../1-format/encoding/stored-key.js";

interface Node<T> {
  readonly item: T;
  /** Orders the ranges that start at the same key. */
  readonly serial: number;
  readonly priority: number;
  /** The highest end in this node's subtree. */
  reach: Buffer;
  left: Node<T> | undefined;
  right: Node<T> | undefined;
}

/**
 * Finds the ranges that hold a key, at a cost that follows how many do. It is an interval tree: a search tree
 * by the ranges' starts, kept balanced as a treap, in which each node knows how far its subtree reaches.
 */
export class RangeIndex<T extends StoredRange> {
  readonly #serials = new Map<T, number>();
  #root: Node<T> | undefined;
  #lastSerial = 0;

  get size(): number {
    return this.#serials.size;
  }

  items(): Iterable<T> {
    return this.#serials.keys();
  }

  add(item: T): void {
    const serial = ++this.#lastSerial;
    this.#serials.set(item, serial);
    const node = {
      item,
      serial,
      priority: Math.random(),
      reach: item.end,
      left: undefined,
      right: undefined,
    };
    const [below, rest] = split(this.#root, item.start, serial);
    this.#root = join(join(below, node), rest);
  }

  /** Returns false for one that is not there. */
  delete(item: T): boolean {
    const serial = this.#serials.get(item);
    if (serial === undefined) return false;
    const [below, rest] = split(this.#root, item.start, serial);
    this.#root = join(below, split(rest, item.start, serial + 1)[1]);
    return this.#serials.delete(item);
  }

  /** Visits each range that holds the key in `bytes`. */
  forEachHolding(bytes: Uint8Array, start: number, end: number, visit: (item: T) => void): void {
    visitHolding(this.#root, bytes, start, end, visit);
  }
}

function visitHolding<T extends StoredRange>(
  root: Node<T> | undefined,
  bytes: Uint8Array,
  start: number,
  end: number,
  visit: (item: T) => void,
): void {
  for (let node = root; node !== undefined; node = node.right) {
    const { item, reach } = node;
    if (compareBytes(bytes, start, end, reach, 0, reach.length) >= 0) return;
    visitHolding(node.left, bytes, start, end, visit);
    if (compareBytes(bytes, start, end, item.start, 0, item.start.length) < 0) return;
    if (compareBytes(bytes, start, end, item.end, 0, item.end.length) < 0) visit(item);
  }
}

/** The nodes that come before this start and serial, and the rest. */
function split<T extends StoredRange>(
  node: Node<T> | undefined,
  start: Buffer,
  serial: number,
): [Node<T> | undefined, Node<T> | undefined] {
  if (node === undefined) return [undefined, undefined];
  if ((compareKeys(node.item.start, start) || node.serial - serial) < 0) {
    const [below, rest] = split(node.right, start, serial);
    return [withChildren(node, node.left, below), rest];
  }
  const [below, rest] = split(node.left, start, serial);
  return [below, withChildren(node, rest, node.right)];
}

/** Every node of `low` must come before every node of `high`. */
function join<T extends StoredRange>(
  low: Node<T> | undefined,
  high: Node<T> | undefined,
): Node<T> | undefined {
  if (low === undefined || high === undefined) return low ?? high;
  return low.priority > high.priority
    ? withChildren(low, low.left, join(low.right, high))
    : withChildren(high, join(low, high.left), high.right);
}

function withChildren<T extends StoredRange>(
  node: Node<T>,
  left: Node<T> | undefined,
  right: Node<T> | undefined,
): Node<T> {
  node.left = left;
  node.right = right;
  node.reach = node.item.end;
  if (left !== undefined && compareKeys(left.reach, node.reach) > 0) node.reach = left.reach;
  if (right !== undefined && compareKeys(right.reach, node.reach) > 0) node.reach = right.reach;
  return node;
}
