import { DEFAULT_SETTINGS, type Settings } from "../options.js";
import type { TaskAttempt } from "../running/attempt.js";
import type { Callers } from "../running/callers.js";
import type { Queueable } from "../scheduling/ready-queue.js";
import type { Task } from "../task.js";
import type { Alarm } from "../time/alarms.js";
import type { Schedule } from "../time/schedule.js";

// Why a task is due, as bits. One run serves all the reasons, which is how ticks and calls collapse.
/** It was added to run once, its tick came, or a dependency that it follows succeeded. */
export const SCHEDULED = 1;
/** `run()` asked for it, or for a task that needs it. */
export const REQUESTED = 2;
/** An attempt failed and has a retry left. */
export const RETRYING = 4;

/** A run between two attempts. */
export interface Retry {
  /** How many attempts have failed. */
  readonly failures: number;
  /** Why the run was due. */
  readonly reasons: number;
  /** Set until the backoff is over. */
  backoff: Alarm | undefined;
}

/**
 * Everything known about one id. The node outlives a replacement, and exists without a task while
 * others depend on the id or a removed task still runs: so one id never has two attempts at once.
 */
export interface TaskNode extends Queueable {
  readonly kind: "task";
  readonly id: string;
  task: Task | undefined;
  settings: Settings;
  schedule: Schedule | undefined;

  // Edges are linked lists: no array for each task, and removal in constant time.
  firstDependency: Edge | undefined;
  firstDependent: Edge | undefined;
  lastDependent: Edge | undefined;

  due: number;
  attempt: TaskAttempt | undefined;
  retry: Retry | undefined;
  /** Those who wait in `run()` for an attempt that has not started yet. */
  callers: Callers | undefined;
  /** The gate's `progress` when `run()` last asked for it; `undefined` if that call reuses results. */
  requestedAt: number | undefined;

  outcome: "none" | "success" | "failure";
  /** The result or the error of the latest attempt. */
  value: unknown;
  lastRunAt: number | undefined;

  // The rest belongs to the gate.
  blockingEdges: number;
  busyEdges: number;
  hasTurn: boolean;
  /** How many dependents have the turn. */
  holds: number;
}

// Nodes and edges are literals and not class instances, because V8 learns that a literal's objects
// live long and stops copying them through its young generation.
export function createNode(id: string): TaskNode {
  return {
    kind: "task",
    id,
    task: undefined,
    settings: DEFAULT_SETTINGS,
    schedule: undefined,
    firstDependency: undefined,
    firstDependent: undefined,
    lastDependent: undefined,
    queued: false,
    previousQueued: undefined,
    nextQueued: undefined,
    due: 0,
    attempt: undefined,
    retry: undefined,
    callers: undefined,
    requestedAt: undefined,
    outcome: "none",
    value: undefined,
    lastRunAt: undefined,
    blockingEdges: 0,
    busyEdges: 0,
    hasTurn: false,
    holds: 0,
  };
}

export interface Edge {
  readonly dependency: TaskNode;
  readonly dependent: TaskNode;
  nextDependency: Edge | undefined;
  previousDependent: Edge | undefined;
  nextDependent: Edge | undefined;
  /** The dependency's result when the dependent last started. */
  result: unknown;

  /** The dependency's result is recent enough for the run that the dependent has due. */
  fresh: boolean;
  /** Whether the edge is counted in the dependent's `blockingEdges`. */
  blocking: boolean;
  /** Whether the edge is counted in the dependent's `busyEdges`. */
  busy: boolean;
}

export function createEdge(dependency: TaskNode, dependent: TaskNode): Edge {
  return {
    dependency,
    dependent,
    nextDependency: undefined,
    previousDependent: undefined,
    nextDependent: undefined,
    result: undefined,
    fresh: false,
    blocking: false,
    busy: false,
  };
}

/** In the order declared, without repeats. */
export function dependenciesOf(node: TaskNode): Set<TaskNode> {
  const dependencies = new Set<TaskNode>();
  for (let edge = node.firstDependency; edge; edge = edge.nextDependency) dependencies.add(edge.dependency);
  return dependencies;
}
