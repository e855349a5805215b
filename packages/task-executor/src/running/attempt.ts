import type { Edge, TaskNode } from "../graph/node.js";
import type { Task, TaskContext } from "../task.js";
import type { Alarm } from "../time/alarms.js";
import type { Callers } from "./callers.js";

/** One execution of a user's function. It holds a slot until that function really ends. */
export class Attempt {
  readonly number: number;
  timeout: Alarm | undefined = undefined;
  /** Its outcome is decided. A timeout, a removal or a call's signal decides it before the function ends. */
  concluded = false;
  abortReason: unknown = undefined;
  onEnd: (() => void) | undefined = undefined;
  #controller: AbortController | undefined = undefined;

  constructor(number: number) {
    this.number = number;
  }

  /** Made on first use: a controller costs more than all the rest of an empty task. */
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    this.notifyAbort();
    return this.#controller.signal;
  }

  /** Resolves when the function has ended, which it must not have yet. */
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
    if (this.abortReason !== undefined) this.#controller?.abort(this.abortReason);
  }
}

/** An attempt of a named task. It takes over what was asked of the node, which can then collect the next run. */
export class TaskAttempt extends Attempt {
  readonly node: TaskNode;
  readonly task: Task;
  /** Why the run was due. */
  readonly reasons: number;
  readonly firstDependency: Edge | undefined;
  readonly callers: Callers | undefined;

  constructor(node: TaskNode, task: Task) {
    super((node.retry?.failures ?? 0) + 1);
    this.node = node;
    this.task = task;
    this.reasons = node.due | (node.retry?.reasons ?? 0);
    this.firstDependency = node.firstDependency;
    this.callers = node.callers;
  }
}

/** What a task sees of its attempt. */
export class Context implements TaskContext {
  readonly #attempt: TaskAttempt;
  #results: Record<string, unknown> | undefined = undefined;

  constructor(attempt: TaskAttempt) {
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
