export interface HeapItem {
  /** The item's place in its heap, or -1 outside it. */
  heapIndex: number;
}

/** A binary heap whose items know their place, so that any of them is removed in logarithmic time. */
export class Heap<Item extends HeapItem> {
  readonly #items: Item[] = [];
  readonly #before: (a: Item, b: Item) => boolean;

  constructor(before: (a: Item, b: Item) => boolean) {
    this.#before = before;
  }

  get first(): Item | undefined {
    return this.#items.length > 0 ? this.#items[0] : undefined;
  }

  add(item: Item): void {
    this.#settle(item, this.#items.push(item) - 1);
  }

  /** Does nothing if the item is not in the heap. */
  remove(item: Item): void {
    if (item.heapIndex < 0) return;
    const last = this.#items.pop();
    if (last && last !== item) this.#settle(last, item.heapIndex);
    item.heapIndex = -1;
  }

  #settle(item: Item, start: number): void {
    const items = this.#items;
    let index = start;
    while (index > 0) {
      const parent = (index - 1) >> 1;
      if (!this.#before(item, items[parent])) break;
      this.#put(items[parent], index);
      index = parent;
    }
    for (let child = 2 * index + 1; child < items.length; child = 2 * index + 1) {
      if (child + 1 < items.length && this.#before(items[child + 1], items[child])) child++;
      if (!this.#before(items[child], item)) break;
      this.#put(items[child], index);
      index = child;
    }
    this.#put(item, index);
  }

  #put(item: Item, index: number): void {
    this.#items[index] = item;
    item.heapIndex = index;
  }
}
