import { hasCode } from "../api/request.js";
import { token } from "../api/token.js";
import { Shared } from "./shared.js";

/** The last answer of a request that is repeated while the page is visible, and the failure since, if any. */
export class Polled<T> extends Shared<{ data?: T; error?: Error }> {
  readonly #intervalMs: number;
  readonly #load: (before: T | undefined) => Promise<T>;

  constructor(intervalMs: number, load: (before: T | undefined) => Promise<T>) {
    super({});
    this.#intervalMs = intervalMs;
    this.#load = load;
  }

  async run(): Promise<void> {
    for (;;) {
      const { data } = this.value;
      try {
        if (!document.hidden) this.set({ data: await this.#load(data) });
      } catch (error) {
        const forbidden = hasCode(error, "FORBIDDEN");
        this.set({ data: forbidden ? undefined : data, error: error as Error });
        if (forbidden) await token.changed();
      }
      await new Promise((resolve) => setTimeout(resolve, this.#intervalMs));
    }
  }
}
