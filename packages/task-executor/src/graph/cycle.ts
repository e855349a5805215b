import type { Graph } from "./graph.js";
import { dependenciesOf, type Edge, type TaskNode } from "./node.js";

/** A breadth-first search in one direction that advances by one edge at a time. */
export class Search {
  /** Each node found, and the node it was reached from. */
  readonly found = new Map<TaskNode, TaskNode | undefined>();
  // A map's iterator also yields what is added later, so it serves as the queue.
  readonly #queue = this.found.keys();
  readonly #upstream: boolean;
  #edge: Edge | undefined;

  constructor(direction: "upstream" | "downstream", starts: readonly TaskNode[]) {
    this.#upstream = direction === "upstream";
    for (const start of starts) this.found.set(start, undefined);
  }

  /** The node at the end of the next edge, or `undefined` when there are no more. */
  step(): TaskNode | undefined {
    while (!this.#edge) {
      const node: TaskNode | undefined = this.#queue.next().value;
      if (!node) return undefined;
      this.#edge = this.#upstream ? node.firstDependency : node.firstDependent;
    }
    const { dependency, dependent, nextDependency, nextDependent } = this.#edge;
    const to = this.#upstream ? dependency : dependent;
    this.#edge = this.#upstream ? nextDependency : nextDependent;
    if (!this.found.has(to)) this.found.set(to, this.#upstream ? dependent : dependency);
    return to;
  }

  /** The ids from a node that was found back to a start. */
  trail(from: TaskNode): string[] {
    const ids: string[] = [];
    for (let node: TaskNode | undefined = from; node; node = this.found.get(node)) ids.push(node.id);
    return ids;
  }
}

/**
 * The cycle that giving `node` these dependencies would close, if any. Changes nothing.
 *
 * It searches from both ends in step and gives up when either runs out, so the cost is that of the
 * smaller side: nothing for a graph added dependencies first or dependents first.
 */
export function findCycle(
  graph: Graph,
  node: TaskNode,
  dependencyIds: readonly string[],
): string[] | undefined {
  if (!node.firstDependent) return undefined;
  let starts: TaskNode[] | undefined;
  // An edge that a replacement keeps is on no cycle, so adding a graph again searches nothing.
  const kept = node.firstDependency && dependenciesOf(node);
  for (const id of dependencyIds) {
    const dependency = graph.get(id);
    if (!dependency?.firstDependency || kept?.has(dependency)) continue;
    starts ??= [];
    starts.push(dependency);
  }
  if (!starts) return undefined;

  const upstream = new Search("upstream", starts);
  const downstream = new Search("downstream", [node]);
  for (let [search, other] = [upstream, downstream]; ; [search, other] = [other, search]) {
    const reached = search.step();
    if (!reached) return undefined;
    if (other.found.has(reached)) {
      return [node.id, ...upstream.trail(reached).reverse(), ...downstream.trail(reached).slice(1)];
    }
  }
}
