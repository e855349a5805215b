import { createEdge, createNode, type Edge, type TaskNode } from "./node.js";

/** The nodes by id, and the edges between them. */
export class Graph {
  readonly #nodes = new Map<string, TaskNode>();

  get(id: string): TaskNode | undefined {
    return this.#nodes.get(id);
  }

  nodes(): IterableIterator<TaskNode> {
    return this.#nodes.values();
  }

  create(id: string): TaskNode {
    const node = createNode(id);
    this.#nodes.set(id, node);
    return node;
  }

  /** The node must have no dependencies yet. */
  link(node: TaskNode, dependencyIds: readonly string[]): void {
    let previous: Edge | undefined;
    for (const id of dependencyIds) {
      const dependency = this.#nodes.get(id) ?? this.create(id);
      const edge = createEdge(dependency, node);
      if (previous) previous.nextDependency = edge;
      else node.firstDependency = edge;
      previous = edge;

      edge.previousDependent = dependency.lastDependent;
      if (dependency.lastDependent) dependency.lastDependent.nextDependent = edge;
      else dependency.firstDependent = edge;
      dependency.lastDependent = edge;
    }
  }

  /** The edges stay chained to each other, because an attempt may still read its results from them. */
  unlink(node: TaskNode): void {
    for (let edge = node.firstDependency; edge; edge = edge.nextDependency) {
      const { dependency, previousDependent, nextDependent } = edge;
      if (previousDependent) previousDependent.nextDependent = nextDependent;
      else dependency.firstDependent = nextDependent;
      if (nextDependent) nextDependent.previousDependent = previousDependent;
      else dependency.lastDependent = previousDependent;
      this.dropIfUnused(dependency);
    }
    node.firstDependency = undefined;
    node.blockingEdges = 0;
    node.busyEdges = 0;
  }

  dropIfUnused(node: TaskNode): void {
    if (!node.task && !node.attempt && !node.firstDependent) this.#nodes.delete(node.id);
  }
}
