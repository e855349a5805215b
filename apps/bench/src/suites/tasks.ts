import { TaskExecutor } from "@cairnkv/task-executor";
import { PGraph } from "p-graph";
import PQueue from "p-queue";
import type { Comparison, Contender, Suite } from "../suite.js";
import { chain, diamonds, independent, type Job, jobsFor, layers, type Shape } from "./task-graphs.js";

const concurrency = 8;

/** Puts the jobs in the library's input form, untimed, and returns the timed part: add, run and wait. */
type Driver = (jobs: Job[]) => () => Promise<void>;

const taskExecutor: Driver = (jobs) => async () => {
  const executor = new TaskExecutor({ concurrency });
  for (const job of jobs) executor.addTask(job);
  executor.start();
  await executor.idle();
};

const taskExecutorReversed: Driver = (jobs) => taskExecutor(jobs.toReversed());

const pQueue: Driver = (jobs) => async () => {
  const queue = new PQueue({ concurrency });
  for (const job of jobs) void queue.add(job.execute);
  await queue.onIdle();
};

const pGraph: Driver = (jobs) => {
  const nodes = new Map(jobs.map((job) => [job.id, { run: job.execute }]));
  const edges = jobs.flatMap((job) => job.dependencies.map((id): [string, string] => [id, job.id]));
  return () => new PGraph(nodes, edges).run({ concurrency });
};

function contender(name: string, driver: Driver, shape: (size: number) => Shape, size: number): Contender {
  return {
    name,
    operations: size,
    prepare() {
      const { jobs, verify } = jobsFor(shape(size));
      return { run: driver(jobs), verify };
    },
  };
}

export const tasks: Suite = ({ tiny }) => {
  const size = tiny ? 300 : 100_000;
  const count = (nodes: number): string => nodes.toLocaleString("en-US");
  const beside = (title: string, shape: (size: number) => Shape, name: string, peer: Driver): Comparison => ({
    title: `${count(size)} ${title}, ${concurrency} at once`,
    contenders: [contender("task-executor", taskExecutor, shape, size), contender(name, peer, shape, size)],
  });
  const growth = (title: string, shape: (size: number) => Shape, driver: Driver): Comparison => ({
    title: `${title}: twice the size is 1x per task if linear, 2x if quadratic`,
    contenders: [size, 2 * size].map((nodes) => contender(`${count(nodes)} tasks`, driver, shape, nodes)),
  });
  return [
    beside("empty tasks", independent, "p-queue", pQueue),
    beside("tasks in layers of 100, two dependencies each", layers, "p-graph", pGraph),
    beside("tasks in a chain", chain, "p-graph", pGraph),
    growth("A chain, dependencies first", chain, taskExecutor),
    growth("A chain, dependents first", chain, taskExecutorReversed),
    growth("Stacked diamonds, dependencies first", diamonds, taskExecutor),
    growth("Stacked diamonds, dependents first", diamonds, taskExecutorReversed),
  ];
};
