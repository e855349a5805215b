import type { TaskState, TaskStatus, WaitingFor } from "../task.js";
import type { Clock } from "../time/clock.js";
import type { TaskNode } from "./node.js";

export function stateOf(node: TaskNode): TaskState {
  if (node.attempt) return "running";
  if (node.queued) return "pending";
  if (node.due !== 0 || node.outcome === "none") return "ready";
  return node.outcome === "success" ? "completed" : "failed";
}

export function statusOf(node: TaskNode, clock: Clock): TaskStatus {
  const backoff = node.retry?.backoff;
  return {
    state: stateOf(node),
    lastRunAt: node.lastRunAt,
    nextRunAt: backoff
      ? Math.round(clock.now() + backoff.at - clock.monotonicNow())
      : node.schedule?.nextRunAt(),
    error: node.outcome === "failure" ? node.value : undefined,
    waitingFor: waitingFor(node),
  };
}

function waitingFor(node: TaskNode): WaitingFor[] {
  const waiting = new Map<TaskNode, WaitingFor>();
  for (let edge = node.firstDependency; edge; edge = edge.nextDependency) {
    const { dependency } = edge;
    if (edge.blocking || edge.busy)
      waiting.set(dependency, { id: dependency.id, reason: reasonOf(dependency) });
  }
  return [...waiting.values()];
}

function reasonOf(dependency: TaskNode): WaitingFor["reason"] {
  if (!dependency.task) return "missing";
  const tryingAgain = dependency.retry || dependency.queued || dependency.attempt?.concluded === false;
  return dependency.outcome === "failure" && !tryingAgain ? "failed" : "unfinished";
}
