/** The two ways in which a worker's loops wait: for news, and for a database that is in trouble. */
import { listenForAbort, stopListening } from "@cairnkv/contract/internal";
import { hasCode } from "../errors.js";

const PAUSE_MS = { first: 50, max: 2000 } as const;

/** Lets one loop sleep until it is woken. A wake while it is not asleep is lost, so it checks before it sleeps. */
export class Sleeper {
  #wake: (() => void) | undefined;

  wake(): void {
    this.#wake?.();
  }

  /** Also ends when the signal fires. */
  sleep(signal: AbortSignal | undefined, ms?: number): Promise<void> {
    if (signal?.aborted) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        stopListening(signal, wake);
        this.#wake = undefined;
        resolve();
      };
      const timer = ms === undefined ? undefined : setTimeout(wake, Math.min(Math.ceil(ms), 2 ** 31 - 1));
      listenForAbort(signal, wake);
      this.#wake = wake;
    });
  }
}

/**
 * Repeats `work` until it succeeds, reporting each failure, and pausing longer each time. It gives up with
 * `undefined` once the signal has fired. `report` must fire it if the database has been closed.
 */
export async function persist<T>(
  signal: AbortSignal,
  report: (error: unknown) => void,
  work: () => Promise<T>,
): Promise<T | undefined> {
  for (let pauseMs: number = PAUSE_MS.first; !signal.aborted; pauseMs = Math.min(2 * pauseMs, PAUSE_MS.max)) {
    try {
      return await work();
    } catch (error) {
      // A watch that has fallen behind the log starts again, and misses nothing.
      if (!signal.aborted && !hasCode(error, "REVISION_GONE")) report(error);
    }
    await new Sleeper().sleep(signal, pauseMs);
  }
  return undefined;
}
