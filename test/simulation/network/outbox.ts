import type { Process } from "../world/process.js";

/** How many messages may be unread before the sender is asked for no more. */
const WINDOW = 4;

/** The sending end of a stream. */
export class Outbox<T> {
  #unread = 0;
  #stopped = false;
  #iterator: AsyncIterator<T> | undefined;
  #resume: (() => void) | undefined;

  /** Resolves with whether the source came to its end. `send` returns how many messages are on their way. */
  async pump(sender: Process, source: AsyncIterable<T>, send: (message: T) => number): Promise<boolean> {
    this.#iterator = source[Symbol.asyncIterator]();
    while (!this.#stopped) {
      const next = await this.#iterator.next();
      if (this.#stopped) break;
      if (next.done) return true;
      this.#unread += send(next.value);
      if (this.#unread < WINDOW) continue;
      await new Promise<void>((resolve) => {
        this.#resume = () => sender.after(0, resolve);
      });
    }
    return false;
  }

  readonly taken = (): void => {
    if (--this.#unread >= WINDOW) return;
    this.#resume?.();
    this.#resume = undefined;
  };

  stop(): void {
    if (this.#stopped) return;
    this.#stopped = true;
    this.#iterator?.return?.().catch(() => {});
  }
}
