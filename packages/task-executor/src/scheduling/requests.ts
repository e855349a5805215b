import { TaskError } from "../errors.js";
import { REQUESTED, RETRYING, type TaskNode } from "../graph/node.js";
import { quote } from "../text.js";
import type { Gate } from "./gate.js";

// What `run()` asks of the graph. Its callers must never wait for ever, so every edge of a requested
// task is fresh, or leads to a task that is itself requested or running; and whatever breaks that
// withdraws the request.

/** Makes the target due, and whatever must run before it. Changes nothing if it returns an error. */
export function request(gate: Gate, target: TaskNode, reuseResults: boolean): TaskError | undefined {
  if (isCovered(gate, target, reuseResults)) return undefined;
  const needed = new Set([target]);
  for (const node of needed) {
    for (let edge = node.firstDependency; edge; edge = edge.nextDependency) {
      const { dependency } = edge;
      if (!dependency.task) {
        const cause = `${quote(node.id)} depends on ${quote(dependency.id)}, which has not been added`;
        return new TaskError("DEPENDENCY_MISSING", `Task ${quote(target.id)} cannot run: ${cause}`);
      }
      if (mustRun(dependency, reuseResults) && !isCovered(gate, dependency, reuseResults))
        needed.add(dependency);
    }
  }
  for (const node of needed) {
    for (let edge = node.firstDependency; edge; edge = edge.nextDependency) {
      edge.fresh = !mustRun(edge.dependency, reuseResults) && !edge.dependency.attempt;
    }
    node.requestedAt = reuseResults ? undefined : gate.progress;
    gate.edgesChanged(node);
    gate.makeDue(node, REQUESTED);
  }
  return undefined;
}

/**
 * Whether an earlier request for the node still asks for all that this one would. Leaving it alone keeps
 * a call that reuses results from weakening it, and `run()` of every task in a graph linear.
 */
function isCovered(gate: Gate, node: TaskNode, reuseResults: boolean): boolean {
  return (node.due & REQUESTED) !== 0 && (reuseResults || node.requestedAt === gate.progress);
}

function mustRun(dependency: TaskNode, reuseResults: boolean): boolean {
  if (dependency.attempt) return dependency.attempt.abortReason !== undefined;
  return !(reuseResults && dependency.outcome === "success");
}

/** Takes back what `run()` asked of this node, and rejects those who wait for it. */
export function withdraw(gate: Gate, node: TaskNode, error: unknown): void {
  node.callers?.reject(error);
  node.callers = undefined;
  node.due &= ~REQUESTED;
  if (node.due === 0) {
    for (let edge = node.firstDependency; edge; edge = edge.nextDependency) edge.fresh = false;
    gate.edgesChanged(node);
  }
  gate.changed(node);
}

/** Withdraws every request that waits, directly or not, for a result that `origin` will not give. */
export function withdrawDownstream(
  gate: Gate,
  origin: TaskNode,
  errorFor: (node: TaskNode) => unknown,
): void {
  if (!origin.firstDependent) return;
  const stranded = new Set([origin]);
  for (const node of stranded) {
    for (let edge = node.firstDependent; edge; edge = edge.nextDependent) {
      if (edge.blocking && edge.dependent.due & (REQUESTED | RETRYING)) stranded.add(edge.dependent);
    }
  }
  stranded.delete(origin);
  for (const node of stranded) withdraw(gate, node, node.callers && errorFor(node));
}
