import type { TaskError } from "../errors.js";
import type { Edge, TaskNode } from "../graph/node.js";
import type { TaskContext } from "../task.js";
import type { Alarm } from "../time/alarms.js";
import type { Callers } from "./callers.js";

/** One call of a task's `execute`. It holds a slot until that call really ends. */
export class Attempt {
  readonly node: TaskNode;
  readonly number: number;
  /** Why the run was due. */
  readonly reasons: number;
  readonly firstDependency: Edge | undefined;
  readonly callers: Callers | undefined;
  timeout: Alarm | undefined = undefined;
  /** Its outcome is decided. A timeout or a removal decides it before the call ends. */
  concluded = false;
  abortReason: TaskError | undefined = undefined;
  onEnd: (() => void) | undefined = undefined;
  #controller: AbortController | undefined = undefined;

  constructor(node: TaskNode) {
    this.node = node;
    this.number = (node.retry?.failures ?? 0) + 1;
    this.reasons = node.due | (node.retry?.reasons ?? 0);
    this.firstDependency = node.firstDependency;
    this.callers = node.callers;
  }

  /** Made on first use: a controller costs more than all the rest of an empty task. */
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    this.notifyAbort();
    return this.#controller.signal;
  }

  /** Resolves when the call of `execute` has ended, which it must not have yet. */
  ended(): Promise<void> {
    const earlier = this.onEnd;
    return new Promise((resolve) => {
      this.onEnd = () => {
        earlier?.();
        resolve();
      };
    });
  }

  /** Runs users' abort listeners, so the executor's state must be consistent by now. */
  notifyAbort(): void {
    if (this.abortReason) this.#controller?.abort(this.abortReason);
  }
}

/** What a task sees of its attempt. */
export class Context implements TaskContext {
  readonly #attempt: Attempt;
  #results: Record<string, unknown> | undefined = undefined;

  constructor(attempt: Attempt) {
    this.#attempt = attempt;
  }

  get taskId(): string {
    return this.#attempt.node.id;
  }

  get attempt(): number {
    return this.#attempt.number;
  }

  get signal(): AbortSignal {
    return this.#attempt.signal;
  }

  get results(): Record<string, unknown> {
    if (this.#results) return this.#results;
    const entries: [string, unknown][] = [];
    for (let edge = this.#attempt.firstDependency; edge; edge = edge.nextDependency) {
      entries.push([edge.dependency.id, edge.result]);
    }
    // Unlike an assignment, this makes even "__proto__" an ordinary member.
    this.#results = Object.fromEntries(entries);
    return this.#results;
  }
}
