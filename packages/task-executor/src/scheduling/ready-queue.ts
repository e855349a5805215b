import type { TaskNode } from "../graph/node.js";
import { Heap, type HeapItem } from "../heap.js";

/** The tasks of one priority, oldest first. */
interface Lane extends HeapItem {
  readonly priority: number;
  first: TaskNode | undefined;
  last: TaskNode | undefined;
}

/** The tasks that wait only for a slot: the highest priority first, then in order of arrival. */
export class ReadyQueue {
  readonly #lanes = new Map<number, Lane>();
  readonly #occupied = new Heap<Lane>((a, b) => a.priority > b.priority);
  /** Most tasks have priority 0, and a chain of them empties the lane each time, so it is kept. */
  readonly #usual: Lane = { priority: 0, first: undefined, last: undefined, heapIndex: -1 };

  get first(): TaskNode | undefined {
    return this.#occupied.first?.first;
  }

  add(node: TaskNode): void {
    const lane = this.#laneFor(node.settings.priority);
    node.queued = true;
    node.previousQueued = lane.last;
    if (lane.last) {
      lane.last.nextQueued = node;
    } else {
      lane.first = node;
      this.#occupied.add(lane);
    }
    lane.last = node;
  }

  remove(node: TaskNode): void {
    const lane = this.#laneFor(node.settings.priority);
    const { previousQueued, nextQueued } = node;
    if (previousQueued) previousQueued.nextQueued = nextQueued;
    else lane.first = nextQueued;
    if (nextQueued) nextQueued.previousQueued = previousQueued;
    else lane.last = previousQueued;
    node.queued = false;
    node.previousQueued = undefined;
    node.nextQueued = undefined;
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
