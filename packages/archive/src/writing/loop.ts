const RETRY_MS_MIN = 100;
const RETRY_MS_MAX = 5000;

/** Runs a step when it is woken, one at a time and no oftener than an interval, and again after a failure. */
export class Loop {
  /** Of the last run. */
  failure: unknown;
  readonly #intervalMs: number;
  readonly #step: () => Promise<void>;
  readonly #onSettled: () => void;
  #timer: NodeJS.Timeout | undefined;
  #running: Promise<void> | undefined;
  #isWanted = false;
  #isStopped = false;
  #notBefore = 0;
  #retryMs = RETRY_MS_MIN;

  constructor(intervalMs: number, step: () => Promise<void>, onSettled: () => void) {
    this.#intervalMs = intervalMs;
    this.#step = step;
    this.#onSettled = onSettled;
  }

  wake(): void {
    if (this.#isWanted) return;
    this.#isWanted = true;
    if (this.#running === undefined) this.#schedule();
  }

  /** Like `wake`, with no regard for the interval. */
  hurry(): void {
    this.#notBefore = 0;
    this.#isWanted = false;
    clearTimeout(this.#timer);
    this.wake();
  }

  /** Resolves once the run under way has ended. */
  async stop(): Promise<void> {
    this.#isStopped = true;
    clearTimeout(this.#timer);
    await this.#running;
  }

  #schedule(): void {
    if (this.#isStopped) return;
    this.#timer = setTimeout(
      () => {
        this.#running = this.#run();
      },
      Math.max(0, this.#notBefore - performance.now()),
    );
    // A program that ends without `close` still sends its last writes, but does not wait for a target that is away.
    if (this.failure !== undefined) this.#timer.unref();
  }

  async #run(): Promise<void> {
    this.#isWanted = false;
    this.#notBefore = performance.now() + this.#intervalMs;
    try {
      // Later, so that `#running` is set before the step can wake this loop.
      await Promise.resolve().then(this.#step);
      this.failure = undefined;
      this.#retryMs = RETRY_MS_MIN;
    } catch (error) {
      this.failure = error;
      this.#isWanted = true;
      this.#notBefore = performance.now() + this.#retryMs;
      this.#retryMs = Math.min(2 * this.#retryMs, RETRY_MS_MAX);
    }
    if (!this.#isStopped) this.#onSettled();
    this.#running = undefined;
    if (this.#isWanted) this.#schedule();
  }
}
