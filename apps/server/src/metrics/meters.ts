/** What a node counts as it works. It is all plain numbers, which only a scrape turns into metrics. */
import type { Engine } from "@cairnkv/store";
import { Durations } from "./durations.js";

export type Api = "cairn" | "kevo" | "http";

export type Operation =
  | "get"
  | "get_many"
  | "history"
  | "scan"
  | "put"
  | "delete"
  | "delete_range"
  | "increment"
  | "touch"
  | "batch"
  | "begin"
  | "commit"
  | "rollback"
  | "snapshot"
  | "tx_put"
  | "tx_delete";

/** Operations of one kind that arrived together. The clock is read once, when the last is answered. */
class Timing {
  readonly arrivedAt: number;
  readonly #meter: Meter;
  #started = 0;
  #unanswered = 0;

  constructor(meter: Meter, arrivedAt: number) {
    this.#meter = meter;
    this.arrivedAt = arrivedAt;
  }

  join(): this {
    this.#started++;
    this.#unanswered++;
    return this;
  }

  end(errorCode?: string): void {
    if (errorCode !== undefined) this.#meter.failed(errorCode);
    if (--this.#unanswered > 0) return;
    this.#meter.durations.add(performance.now() - this.arrivedAt, this.#started);
    this.#started = 0;
  }
}

/** One operation of one API. */
export class Meter {
  readonly durations = new Durations();
  /** By code. The codes are this server's own, so there are few. */
  readonly errors = new Map<string, number>();
  #latest: Timing | undefined;

  /** `arrivedAt` is from `performance.now()`. Call `end` once for each call of this. */
  start(arrivedAt: number): Timing {
    if (this.#latest?.arrivedAt !== arrivedAt) this.#latest = new Timing(this, arrivedAt);
    return this.#latest.join();
  }

  failed(code: string): void {
    this.errors.set(code, (this.errors.get(code) ?? 0) + 1);
  }
}

export class ApiMeters {
  readonly used = new Map<Operation, Meter>();

  of(operation: Operation): Meter {
    let meter = this.used.get(operation);
    if (meter === undefined) {
      meter = new Meter();
      this.used.set(operation, meter);
    }
    return meter;
  }
}

export class Meters {
  readonly startedAt: number = Date.now();
  readonly syncs = new Durations();
  readonly apis: Readonly<Record<Api, ApiMeters>> = {
    cairn: new ApiMeters(),
    kevo: new ApiMeters(),
    http: new ApiMeters(),
  };

  constructor(engine: Engine, stopping: AbortSignal) {
    // A store that was handed to the server outlives it.
    stopping.addEventListener(
      "abort",
      engine.observeSyncs((durationMs) => this.syncs.add(durationMs)),
    );
  }
}
