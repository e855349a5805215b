import type { Stats } from "@cairnkv/contract";

export const OPERATION_NAMES = [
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
