import type { Call } from "../calls/call.js";
import type { TaskNode } from "../graph/node.js";
import { Heap, type HeapItem } from "../heap.js";

/** What can take a slot: a named task, or a call of `add`. */
export type Work = TaskNode | Call;

/** The queue is a linked list through its members: it allocates nothing, and removes any in constant time. */
export interface Queueable {
  queued: boolean;
  previousQueued: Work | undefined;
  nextQueued: Work | undefined;
}

/** The work of one priority, oldest first. */
interface Lane extends HeapItem {
  readonly priority: number;
  first: Work | undefined;
  last: Work | undefined;
}

/** The work that waits only for a slot: the highest priority first, then in order of arrival. */
export class ReadyQueue {
  size = 0;
  readonly #lanes = new Map<number, Lane>();
  readonly #occupied = new Heap<Lane>((a, b) => a.priority > b.priority);
  /** Most tasks have priority 0, and a chain of them empties the lane each time, so it is kept. */
  readonly #usual: Lane = { priority: 0, first: undefined, last: undefined, heapIndex: -1 };

  get first(): Work | undefined {
    return this.#occupied.first?.first;
  }

  /** In no particular order of priority. */
  *[Symbol.iterator](): Generator<Work> {
    for (const lane of [this.#usual, ...this.#lanes.values()]) {
      for (let work = lane.first; work; work = work.nextQueued) yield work;
    }
  }

  add(work: Work): void {
    const lane = this.#laneFor(work.settings.priority);
    this.size++;
    work.queued = true;
    work.previousQueued = lane.last;
    if (lane.last) {
      lane.last.nextQueued = work;
    } else {
      lane.first = work;
      this.#occupied.add(lane);
    }
    lane.last = work;
  }

  remove(work: Work): void {
    const lane = this.#laneFor(work.settings.priority);
    const { previousQueued, nextQueued } = work;
    if (previousQueued) previousQueued.nextQueued = nextQueued;
    else lane.first = nextQueued;
    if (nextQueued) nextQueued.previousQueued = previousQueued;
    else lane.last = previousQueued;
    this.size--;
    work.queued = false;
    work.previousQueued = undefined;
    work.nextQueued = undefined;
    if (lane.first) return;
    this.#occupied.remove(lane);
    if (lane !== this.#usual) this.#lanes.delete(lane.priority);
  }

  #laneFor(priority: number): Lane {
    if (priority === 0) return this.#usual;
    let lane = this.#lanes.get(priority);
    if (!lane) {
      lane = { priority, first: undefined, last: undefined, heapIndex: -1 };
      this.#lanes.set(priority, lane);
    }
    return lane;
  }
}
