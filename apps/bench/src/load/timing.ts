/** The timed loops. Each reads the clock once for an operation, and allocates nothing of its own. */
import { monitorEventLoopDelay } from "node:perf_hooks";
import { setTimeout as pause } from "node:timers/promises";
import type { Sample } from "../rows.js";

/** Each doubling of a latency has 2^5 buckets, so a percentile is right within 2%. */
const FINE_BITS = 5;
/** The unit is 1/16 µs, in which 32 bits hold over four minutes. */
const TICKS_PER_MS = 16_000;

export class Latencies {
  readonly #buckets = new Uint32Array(32 << FINE_BITS);
  count = 0;

  record(ms: number): void {
    const ticks = Math.min(ms * TICKS_PER_MS, 2 ** 32 - 1) >>> 0;
    const shift = Math.max(0, 31 - FINE_BITS - Math.clz32(ticks));
    this.#buckets[(shift << FINE_BITS) + (ticks >>> shift)]++;
    this.count++;
  }

  percentileMs(share: number): number {
    let below = 0;
    const bucket = this.#buckets.findIndex((count) => {
      below += count;
      return below >= share * this.count;
    });
    const shift = Math.max(0, (bucket >> FINE_BITS) - 1);
    return ((bucket - (shift << FINE_BITS) + 0.5) * 2 ** shift) / TICKS_PER_MS;
  }
}

/** Starts the clocks. The function it returns stops them, and gives the rate of what was done. */
export function stopwatch(): (operations: number, latencies?: Latencies) => Sample {
  const cpuBefore = process.cpuUsage();
  const startedAt = performance.now();
  return (operations, latencies) => {
    const elapsedMs = performance.now() - startedAt;
    const { user, system } = process.cpuUsage(cpuBefore);
    return {
      value: (1000 * operations) / elapsedMs,
      p50Ms: latencies?.percentileMs(0.5),
      p99Ms: latencies?.percentileMs(0.99),
      cpuUs: (user + system) / operations,
      operations,
    };
  };
}

export interface Stalls {
  longestMs: number;
  p50Ms: number;
  p99Ms: number;
}

/** Measures how long the event loop is kept from a timer, until the function that it gives is called. */
export async function watchStalls(): Promise<() => Promise<Stalls>> {
  const delays = monitorEventLoopDelay({ resolution: 1 });
  delays.enable();
  // A delay counts only between two ticks of the monitor.
  await pause(5);
  return async () => {
    await pause(5);
    delays.disable();
    return {
      longestMs: delays.max / 1e6,
      p50Ms: delays.percentile(50) / 1e6,
      p99Ms: delays.percentile(99) / 1e6,
    };
  };
}

/** Each lane stops at its first answer after `windowMs`, or when `count` operations have started. */
export interface Extent {
  inFlight: number;
  windowMs?: number;
  count?: number;
}

/** `start` is the contender's own call, and `finish` hears its answer: no promise of ours lies between. */
export interface Operation<Answer> {
  /** Chooses what the next operation is about. */
  pick(): number;
  start(picked: number): Answer | Promise<Answer>;
  finish?(picked: number, answer: Answer): void;
}

export async function timeAsync<Answer>(
  { inFlight, windowMs = Number.POSITIVE_INFINITY, count = Number.POSITIVE_INFINITY }: Extent,
  operation: Operation<Answer>,
): Promise<{ sample: Sample; longestPauseMs: number }> {
  const latencies = new Latencies();
  const stop = stopwatch();
  // The last answer's time and the longest pause. A closure's variable would box each new number.
  const clock = Float64Array.of(performance.now(), 0);
  const endAt = clock[0] + windowMs;
  let started = 0;
  const lane = async (): Promise<void> => {
    let before = performance.now();
    while (started++ < count) {
      const picked = operation.pick();
      const answer = await operation.start(picked);
      operation.finish?.(picked, answer);
      const now = performance.now();
      latencies.record(now - before);
      clock[1] = Math.max(clock[1], now - clock[0]);
      clock[0] = now;
      if (now >= endAt) return;
      before = now;
    }
  };
  await Promise.all(Array.from({ length: inFlight }, lane));
  return { sample: stop(latencies.count, latencies), longestPauseMs: clock[1] };
}

export function timeSync(windowMs: number, operation: () => void): Sample {
  const latencies = new Latencies();
  const stop = stopwatch();
  let before = performance.now();
  for (const endAt = before + windowMs; before < endAt; ) {
    operation();
    const now = performance.now();
    latencies.record(now - before);
    before = now;
  }
  return stop(latencies.count, latencies);
}
