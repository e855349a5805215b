/**
 * A line in the log for each call that took too long. Each door times its own calls, and says here what they
 * were about. A node without `slowLogMs` has no `SlowLog`, so its doors do none of this.
 */
import { quote } from "@cairnkv/contract";
import type { Logger } from "pino";
import type { Api, Operation } from "./meters.js";

/** What a call was about. It has no place for a value, which the bounds of an index scan are too. */
export interface Subject {
  /** Of several, the first. */
  key?: Buffer;
  keyCount?: number;
  prefix?: Buffer;
  start?: Buffer;
  end?: Buffer;
  index?: string;
}

export interface SlowCall {
  api: Api;
  operation: Operation;
  subject: Subject | undefined;
  /** The name of the caller's token. */
  token: string | undefined;
  /** The caller's address. */
  peer: string | undefined;
  /** Set if it failed. */
  code: string | undefined;
}

/** One stalled fsync makes thousands of writes slow at once, and their lines must not be the next stall. */
const LINES_PER_WINDOW = 20;
const WINDOW_MS = 1000;

export class SlowLog {
  readonly #thresholdMs: number;
  readonly #logger: Logger;
  #window: { timer: NodeJS.Timeout; lines: number; leftOut: number; slowestMs: number } | undefined;

  constructor(thresholdMs: number, logger: Logger, stopping: AbortSignal) {
    this.#thresholdMs = thresholdMs;
    this.#logger = logger;
    stopping.addEventListener("abort", this.#endWindow);
  }

  /** Hears of a call that has just ended. `startedAt` is from `performance.now()`. */
  ended(startedAt: number, describe: () => SlowCall): void {
    const durationMs = performance.now() - startedAt;
    if (durationMs < this.#thresholdMs) return;
    this.#window ??= {
      timer: setTimeout(this.#endWindow, WINDOW_MS).unref(),
      lines: 0,
      leftOut: 0,
      slowestMs: 0,
    };
    const window = this.#window;
    if (window.lines === LINES_PER_WINDOW) {
      window.leftOut++;
      window.slowestMs = Math.max(window.slowestMs, durationMs);
      return;
    }
    window.lines++;
    const { api, operation, subject = {}, ...rest } = describe();
    const { key, keyCount, prefix, start, end, index } = subject;
    const about = { key: shown(key), keyCount, prefix: shown(prefix), start: shown(start), end: shown(end) };
    this.#logger.warn(
      { api, operation, ...about, index: shown(index), ...rest, durationMs: Math.round(durationMs) },
      "Slow call",
    );
  }

  readonly #endWindow = (): void => {
    if (this.#window === undefined) return;
    const { timer, leftOut, slowestMs } = this.#window;
    clearTimeout(timer);
    this.#window = undefined;
    if (leftOut > 0) this.#logger.warn({ leftOut, slowestMs: Math.round(slowestMs) }, "More slow calls");
  };
}

export function aboutOperations(operations: readonly { key: Buffer }[]): Subject {
  return { key: operations[0]?.key, keyCount: operations.length };
}

/** Short, and with nothing that a terminal would act on. */
function shown(text: Buffer | string | undefined): string | undefined {
  return text?.length ? quote(text).replace(/^"(.*)"$/s, "$1") : undefined;
}
