import { quote, show } from "./text.js";

/** Each message is one line, with users' text quoted. `console`, pino and winston all fit. */
export interface Logger {
  warn(message: string): void;
  error(message: string): void;
}

/** Each `start` is followed by exactly one of the other three. */
export interface TaskEvents {
  start: { taskId: string; attempt: number };
  success: { taskId: string; attempt: number; result: unknown };
  /** The run is over: it has no retry left, or it was removed or stopped. */
  failure: { taskId: string; attempt: number; error: unknown };
  /** The attempt failed, and another follows after `delayMs`. */
  retry: { taskId: string; attempt: number; error: unknown; delayMs: number };
}

export type Listener<Name extends keyof TaskEvents> = (event: TaskEvents[Name]) => void;
type Listeners = { [Name in keyof TaskEvents]: readonly Listener<Name>[] };
type ErrorHandler = (error: unknown, taskId: string) => void;

/** Calls users' code, which may throw or be an async function that rejects. */
function guard(call: () => unknown, onFailure: (error: unknown) => void): void {
  try {
    const returned = call();
    if (returned !== undefined) Promise.resolve(returned).catch(onFailure);
  } catch (error) {
    onFailure(error);
  }
}

/** Tells listeners, the logger and `onError` what happened. None of them can disturb the executor. */
export class Reporter {
  // The lists are replaced, never changed, so a listener may subscribe or leave during an event.
  readonly #listeners: Listeners = { start: [], success: [], failure: [], retry: [] };
  readonly #logger: Logger | undefined;
  readonly #onError: ErrorHandler | undefined;

  constructor(logger: Logger | undefined, onError: ErrorHandler | undefined) {
    this.#logger = logger;
    this.#onError = onError;
  }

  on<Name extends keyof TaskEvents>(name: Name, listener: Listener<Name>): void {
    this.#check(name, listener);
    Object.assign(this.#listeners, { [name]: [...this.#listeners[name], listener] });
  }

  off<Name extends keyof TaskEvents>(name: Name, listener: Listener<Name>): void {
    this.#check(name, listener);
    Object.assign(this.#listeners, { [name]: this.#listeners[name].filter((other) => other !== listener) });
  }

  // These two are on every task's path, so they build no event that nobody hears.
  started(taskId: string, attempt: number): void {
    if (this.#listeners.start.length > 0) this.emit("start", { taskId, attempt });
  }

  succeeded(taskId: string, attempt: number, result: unknown): void {
    if (this.#listeners.success.length > 0) this.emit("success", { taskId, attempt, result });
  }

  failed(taskId: string, attempt: number, error: unknown): void {
    const onError = this.#onError;
    if (this.#logger || !onError) this.#log("error", `Task ${quote(taskId)} failed: ${show(error)}`);
    this.emit("failure", { taskId, attempt, error });
    if (!onError) return;
    guard(
      () => onError(error, taskId),
      (thrown) => this.#log("error", `onError threw for task ${quote(taskId)}: ${show(thrown)}`),
    );
  }

  emit<Name extends keyof TaskEvents>(name: Name, event: TaskEvents[Name]): void {
    for (const listener of this.#listeners[name]) {
      guard(
        () => listener(event),
        (thrown) => this.#log("error", `A ${name} listener threw: ${show(thrown)}`),
      );
    }
  }

  warn(message: string): void {
    this.#log("warn", message);
  }

  error(message: string): void {
    this.#log("error", message);
  }

  #log(level: keyof Logger, message: string): void {
    guard(
      () => (this.#logger ?? console)[level](message),
      () => {
        // A broken logger leaves nowhere to report to.
      },
    );
  }

  #check(name: string, listener: unknown): void {
    if (!Object.hasOwn(this.#listeners, name)) {
      throw new TypeError(`Unknown event ${show(name)}; the events are start, success, failure, retry`);
    }
    if (typeof listener !== "function") {
      throw new TypeError(`listener must be a function, got ${show(listener)}`);
    }
  }
}
