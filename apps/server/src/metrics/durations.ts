/** The upper bound of each bucket. One more bucket holds the rest. */
export const BOUNDS_MS: readonly number[] = [
  0.1, 0.25, 0.5, 1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000,
];

/** A histogram in plain numbers. prom-client's own hashes the labels of each observation, and takes only one. */
export class Durations {
  readonly buckets = new Float64Array(BOUNDS_MS.length + 1);
  count = 0;
  totalMs = 0;

  add(durationMs: number, count = 1): void {
    let bucket = 0;
    while (bucket < BOUNDS_MS.length && durationMs > BOUNDS_MS[bucket]) bucket++;
    this.buckets[bucket] += count;
    this.count += count;
    this.totalMs += durationMs * count;
  }
}
