import type { Time, Timer } from "../../0-base/time.js";
import type { Config } from "../config.js";
import type { Log } from "../log/log.js";

const REVIEW_MS_MIN = 100;
const REVIEW_MS_MAX = 60_000;

/** How much of the log is kept after it has been flushed, for watches and replicas to resume from. */
export class LogWindow {
  readonly #config: Config;
  readonly #log: Log;
  readonly #time: Time;
  /** When each segment was first seen sealed. After a restart they all count as new, so they stay longer. */
  #sealedAt = new Map<string, number>();
  #timer: Timer | undefined;

  /** A window of time moves with no write to prompt it, so `review` is called now and then. */
  constructor(config: Config, log: Log, time: Time, review: () => void) {
    this.#config = config;
    this.#log = log;
    this.#time = time;
    if (config.retentionMs === undefined) return;
    const intervalMs = Math.min(Math.max(config.retentionMs / 4, REVIEW_MS_MIN), REVIEW_MS_MAX);
    const schedule = (): void => {
      this.#timer = time.setTimer(() => {
        schedule();
        review();
      }, intervalMs);
    };
    schedule();
  }

  /** The oldest revision inside the window. */
  start(): number {
    const { retentionBytes, retentionMs = Number.POSITIVE_INFINITY } = this.#config;
    const now = this.#time.elapsedMs();
    const segments = this.#log.segments();
    const sealed = segments.filter(({ active }) => !active);
    this.#sealedAt = new Map(sealed.map(({ path }) => [path, this.#sealedAt.get(path) ?? now]));
    let newerBytes = 0;
    for (const { path, sizeBytes, active, lastRevision } of segments.toReversed()) {
      const old = now - (this.#sealedAt.get(path) ?? now) >= retentionMs;
      if (!active && (old || newerBytes >= retentionBytes)) return lastRevision + 1;
      newerBytes += sizeBytes;
    }
    return 1;
  }

  stop(): void {
    this.#timer?.cancel();
  }
}
