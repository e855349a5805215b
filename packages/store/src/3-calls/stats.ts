import { CairnError, type LatencyStats, type Stats } from "@cairnkv/contract";

const OPERATION_NAMES = [
  "put",
  "get",
  "delete",
  "scan",
  "tx_begin",
  "tx_commit",
  "tx_rollback",
  "flush",
  "compact",
  "batch",
  "increment",
  "touch",
] as const;

export type OperationName = (typeof OPERATION_NAMES)[number];

export type CallStats = Pick<
  Stats,
  "operationCounts" | "latencyStats" | "errorCounts" | "totalBytesRead" | "totalBytesWritten"
>;

/** Counts callers' operations as they happen, so that reporting them costs nothing. */
export interface StatsCollector {
  /** `startedAt` is from `performance.now()`. */
  timed(operation: OperationName, startedAt: number): void;
  /** Counts an error by its code, and returns it. */
  failed<E>(error: E): E;
  bytesRead(count: number): void;
  bytesWritten(count: number): void;
  /** Numbered writes that came again. */
  resends: number;
  report(): CallStats;
}

class Latency {
  count = 0;
  totalMs = 0;
  minMs = Number.POSITIVE_INFINITY;
  maxMs = 0;

  add(ms: number): void {
    this.count++;
    this.totalMs += ms;
    if (ms < this.minMs) this.minMs = ms;
    if (ms > this.maxMs) this.maxMs = ms;
  }

  report(): LatencyStats {
    const ns = (ms: number): number => (this.count === 0 ? 0 : Math.round(ms * 1e6));
    return {
      count: this.count,
      avgNs: ns(this.totalMs / this.count),
      minNs: ns(this.minMs),
      maxNs: ns(this.maxMs),
    };
  }
}

export class CountingStats implements StatsCollector {
  resends = 0;
  readonly #latencies = new Map<OperationName, Latency>(OPERATION_NAMES.map((name) => [name, new Latency()]));
  readonly #errorCounts: Record<string, number> = {};
  #totalBytesRead = 0;
  #totalBytesWritten = 0;

  timed(operation: OperationName, startedAt: number): void {
    this.#latencies.get(operation)?.add(performance.now() - startedAt);
  }

  failed<E>(error: E): E {
    if (error instanceof CairnError) this.#errorCounts[error.code] = (this.#errorCounts[error.code] ?? 0) + 1;
    return error;
  }

  bytesRead(count: number): void {
    this.#totalBytesRead += count;
  }

  bytesWritten(count: number): void {
    this.#totalBytesWritten += count;
  }

  report(): CallStats {
    const latencies = [...this.#latencies];
    return {
      operationCounts: Object.fromEntries(latencies.map(([name, { count }]) => [`${name}_ops`, count])),
      latencyStats: Object.fromEntries(
        latencies.map(([name, latency]) => [`${name}_latency`, latency.report()]),
      ),
      errorCounts: { ...this.#errorCounts },
      totalBytesRead: this.#totalBytesRead,
      totalBytesWritten: this.#totalBytesWritten,
    };
  }
}
