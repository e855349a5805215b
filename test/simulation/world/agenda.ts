export interface Appointment {
  readonly at: number;
  readonly order: number;
  /** Unset once it is cancelled. */
  action: (() => void) | undefined;
}

/** What is to happen, earliest first, and in the order of booking among equals. A binary heap. */
export class Agenda {
  readonly #heap: Appointment[] = [];
  #booked = 0;

  add(at: number, action: () => void): Appointment {
    const heap = this.#heap;
    const added = { at, order: this.#booked++, action };
    let index = heap.length;
    for (; index > 0 && precedes(added, heap[(index - 1) >> 1]); index = (index - 1) >> 1) {
      heap[index] = heap[(index - 1) >> 1];
    }
    heap[index] = added;
    return added;
  }

  take(): Appointment | undefined {
    const heap = this.#heap;
    const [first] = heap;
    const last = heap.pop();
    if (last === undefined || heap.length === 0) return last;
    let index = 0;
    for (let child = 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
      if (!precedes(heap[child], last)) break;
      heap[index] = heap[child];
      index = child;
    }
    heap[index] = last;
    return first;
  }
}

function precedes(a: Appointment, b: Appointment): boolean {
  return a.at < b.at || (a.at === b.at && a.order < b.order);
}
