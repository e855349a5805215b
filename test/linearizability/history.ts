/** `null` stands for a key that is absent. No value is written twice. */
export type Values = Record<string, string | null>;

/** One call, as one line of a saved history. Times are milliseconds on one monotonic clock. */
export interface Operation {
  client: number;
  call: "get" | "getMany" | "put" | "putIf" | "transaction";
  /** `fail` promises that nothing was written. `unknown` may take effect at any time after its start, or never. */
  outcome: "ok" | "fail" | "unknown";
  start: number;
  end: number;
  /** What these keys held at the call's moment. */
  reads: Values;
  /** What they did not hold, as a refused condition shows. */
  differs: Values;
  writes: Values;
  error?: string;
}

export function toJsonLines(history: Operation[]): string {
  return history.map((operation) => `${JSON.stringify(operation)}\n`).join("");
}
