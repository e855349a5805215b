import { type Edge, REQUESTED, RETRYING, SCHEDULED, type TaskNode } from "../graph/node.js";
import type { ReadyQueue } from "./ready-queue.js";

/**
 * Decides which tasks may start, and keeps exactly those in the ready queue.
 *
 * An edge *blocks* while its dependency has not succeeded, or is due or running and has not succeeded
 * since the dependent became due. So of two tasks due together the dependency goes first, but only once.
 *
 * A due task with no blocking edge *has the turn*: its dependencies may finish what they are running but
 * start nothing new, and it is queued as soon as none is running. So even dependencies that are always
 * busy cannot starve it. A turn waits only for running tasks and for turns downstream, and the graph has
 * no cycle, so turns cannot deadlock.
 *
 * A change costs one pass over the node's own edges. Nothing here recurses or calls users' code.
 */
export class Gate {
  readonly #queue: ReadyQueue;
  /** Whether schedules count. `run()` works without them. */
  open = false;
  /** Counts starts and successes, the two steps that use up a part of what `run()` asked for. */
  progress = 0;

  constructor(queue: ReadyQueue) {
    this.#queue = queue;
  }

  makeDue(node: TaskNode, reason: number): void {
    const wasDue = node.due !== 0;
    node.due |= reason;
    if (wasDue) this.review(node);
    else this.changed(node);
  }

  /** Call after a change to the node's `due`, `attempt` or `outcome`. */
  changed(node: TaskNode): void {
    for (let edge = node.firstDependent; edge; edge = edge.nextDependent) {
      recount(edge);
      this.review(edge.dependent);
    }
    this.review(node);
  }

  /** Call after a change to the edges to the node's dependencies. */
  edgesChanged(node: TaskNode): void {
    for (let edge = node.firstDependency; edge; edge = edge.nextDependency) recount(edge);
    this.review(node);
  }

  /** Call when the node has taken a slot. Fixes the results that its attempt will see. */
  started(node: TaskNode): void {
    this.progress++;
    for (let edge = node.firstDependency; edge; edge = edge.nextDependency) {
      edge.result = edge.dependency.value;
      edge.fresh = false;
      recount(edge);
    }
    this.changed(node);
  }

  /** Call after a success, before `changed`. */
  succeeded(node: TaskNode): void {
    this.progress++;
    for (let edge = node.firstDependent; edge; edge = edge.nextDependent) {
      const { dependent } = edge;
      if (dependent.settings.followDependencies) this.#follow(dependent);
      if (dependent.due !== 0) edge.fresh = true;
    }
  }

  review(node: TaskNode): void {
    const hasTurn =
      node.blockingEdges === 0 &&
      (this.open ? node.due : node.due & (REQUESTED | RETRYING)) !== 0 &&
      node.attempt === undefined &&
      node.retry?.backoff === undefined;
    if (hasTurn !== node.hasTurn) {
      node.hasTurn = hasTurn;
      for (let edge = node.firstDependency; edge; edge = edge.nextDependency) {
        edge.dependency.holds += hasTurn ? 1 : -1;
        this.#place(edge.dependency);
      }
    }
    this.#place(node);
  }

  #place(node: TaskNode): void {
    const mayStart = node.hasTurn && node.busyEdges === 0 && node.holds === 0;
    if (mayStart === node.queued) return;
    if (mayStart) this.#queue.add(node);
    else this.#queue.remove(node);
  }

  /**
   * Followers further down become due at once too. One that is reached by a short path and a long one
   * then waits for both and runs once, and never mixes a new result with an old one.
   */
  #follow(first: TaskNode): void {
    const followers = [first];
    for (const node of followers) {
      if (node.due & SCHEDULED) continue;
      this.makeDue(node, SCHEDULED);
      for (let edge = node.firstDependent; edge; edge = edge.nextDependent) {
        if (edge.dependent.settings.followDependencies) followers.push(edge.dependent);
      }
    }
  }
}

function recount(edge: Edge): void {
  const { dependency, dependent } = edge;
  const busy = dependency.attempt !== undefined;
  const blocking = dependency.outcome !== "success" || (!edge.fresh && (busy || dependency.due !== 0));
  if (busy !== edge.busy) {
    edge.busy = busy;
    dependent.busyEdges += busy ? 1 : -1;
  }
  if (blocking !== edge.blocking) {
    edge.blocking = blocking;
    dependent.blockingEdges += blocking ? 1 : -1;
  }
}
