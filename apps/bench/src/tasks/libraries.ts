import { stopwatch } from "../load/timing.js";
import type { Sample } from "../rows.js";
import { chain, diamonds, independent, type Job, jobsFor, layers } from "./graphs.js";

const concurrency = 8;
const SHAPES = { independent, layers, chain, diamonds };

export interface TaskRun {
  library: keyof typeof LIBRARIES;
  shape: keyof typeof SHAPES;
  size: number;
  /** Adds each task before its dependencies. */
  reversed: boolean;
}

/** Puts the jobs in the library's input form, untimed, and returns the timed part: add, run and wait. */
type Library = (jobs: Job[]) => Promise<() => Promise<void>>;

const LIBRARIES = {
  async cairn(jobs) {
    const { TaskExecutor } = await import("@cairnkv/task-executor");
    return async () => {
      const executor = new TaskExecutor({ concurrency });
      for (const job of jobs) executor.addTask(job);
      executor.start();
      await executor.idle();
    };
  },
  async "p-queue"(jobs) {
    const { default: PQueue } = await import("p-queue");
    return async () => {
      const queue = new PQueue({ concurrency });
      for (const job of jobs) void queue.add(job.execute);
      await queue.onIdle();
    };
  },
  async "p-graph"(jobs) {
    const { PGraph } = await import("p-graph");
    const nodes = new Map(jobs.map((job) => [job.id, { run: job.execute }]));
    const edges = jobs.flatMap((job) => job.dependencies.map((id): [string, string] => [id, job.id]));
    return () => new PGraph(nodes, edges).run({ concurrency });
  },
} satisfies Record<string, Library>;

/** Makes a queue, and returns its way to run one function and get a promise of the result. */
type Queue = () => Promise<(fn: Job["execute"]) => Promise<void>>;

const QUEUES = {
  async cairn() {
    const { TaskExecutor } = await import("@cairnkv/task-executor");
    const executor = new TaskExecutor({ concurrency });
    return (fn) => executor.add(fn);
  },
  async "p-queue"() {
    const { default: PQueue } = await import("p-queue");
    const queue = new PQueue({ concurrency });
    return (fn) => queue.add(fn);
  },
  async "p-limit"() {
    const { default: pLimit } = await import("p-limit");
    return pLimit(concurrency);
  },
} satisfies Record<string, Queue>;

export interface CallRun {
  library: keyof typeof QUEUES;
  size: number;
}

export async function runTasks({ library, shape, size, reversed }: TaskRun): Promise<Sample> {
  const { jobs, verify } = jobsFor(SHAPES[shape](size));
  return timed(size, await LIBRARIES[library](reversed ? jobs.toReversed() : jobs), verify);
}

/** Adds every function at once, and awaits the promise of each. */
export async function runCalls({ library, size }: CallRun): Promise<Sample> {
  const { jobs, verify } = jobsFor(independent(size));
  const add = await QUEUES[library]();
  return timed(size, () => Promise.all(jobs.map((job) => add(job.execute))), verify);
}

async function timed(size: number, run: () => Promise<unknown>, verify: () => void): Promise<Sample> {
  // No run pays for the garbage of the one before.
  globalThis.gc?.();
  const stop = stopwatch();
  await run();
  const sample = stop(size);
  verify();
  return sample;
}
