import type { Comparison, Contender } from "./suite.js";

export interface Sample {
  wallMs: number;
  /** Of all threads, the garbage collector's included. */
  cpuMs: number;
}

export interface Measurement {
  contender: Contender;
  samples: Sample[];
}

/**
 * One warm-up round, then `runs` measured ones. The contenders take turns within each round, and each
 * round starts with the next of them, so that neither a busy spell nor the order favours one.
 */
export async function measure({ contenders }: Comparison, runs: number): Promise<Measurement[]> {
  const measurements = contenders.map((contender): Measurement => ({ contender, samples: [] }));
  for (let round = 0; round <= runs; round++) {
    for (let turn = 0; turn < measurements.length; turn++) {
      const { contender, samples } = measurements[(round + turn) % measurements.length];
      const sample = await sampleOnce(contender);
      if (round > 0) samples.push(sample);
    }
  }
  return measurements;
}

async function sampleOnce(contender: Contender): Promise<Sample> {
  const trial = await contender.prepare();
  try {
    // Nobody pays for the garbage of the trial before.
    globalThis.gc?.();
    const cpuBefore = process.cpuUsage();
    const startedAt = performance.now();
    await trial.run();
    const wallMs = performance.now() - startedAt;
    const { user, system } = process.cpuUsage(cpuBefore);
    await trial.verify();
    return { wallMs, cpuMs: (user + system) / 1000 };
  } finally {
    await trial.close?.();
  }
}
