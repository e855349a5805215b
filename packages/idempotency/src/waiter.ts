import { abortable } from "./abortable.js";
import { IdempotencyError, show } from "./errors.js";

/** The waits of one call for a running request. Together they last at most `waitMs`, and the signal ends them. */
export class Waiter {
  #deadline: number | undefined;

  constructor(
    private readonly requestId: string,
    private readonly waitMs: number | undefined,
    readonly signal: AbortSignal | undefined,
  ) {}

  async until<T>(event: Promise<T>): Promise<T> {
    if (this.waitMs === undefined) return abortable(event, this.signal);
    this.#deadline ??= performance.now() + this.waitMs;
    const leftMs = this.#deadline - performance.now();
    if (leftMs <= 0) throw this.#inProgress();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const timeout = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(this.#inProgress()), leftMs);
    });
    return abortable(Promise.race([event, timeout]), this.signal).finally(() => clearTimeout(timer));
  }

  sleep(delayMs: number): Promise<void> {
    return this.until(new Promise((resolve) => setTimeout(resolve, delayMs)));
  }

  #inProgress(): IdempotencyError {
    const message = `Request ${show(this.requestId)} is still running after ${this.waitMs} ms (waitMs); try again later`;
    return new IdempotencyError("IN_PROGRESS", message);
  }
}
