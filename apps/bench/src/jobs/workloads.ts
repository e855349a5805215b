/** What the `jobs` suite times, in a contender's own process. */
import { setTimeout as pause } from "node:timers/promises";
import type { WorkerStats } from "@cairnkv/jobs";
import { Latencies, stopwatch, timeAsync } from "../load/timing.js";
import type { Sample } from "../rows.js";
import { type JobQueue, openQueue, type QueueSpec } from "./queues.js";

const JOBS_PER_ADD = 1000;
/** Long enough for a worker to have gone back to sleep. */
const IDLE_MS = 5;

const dataOf = (index: number): object => ({ user: `user-${index}`, template: "welcome" });

export class JobWorkloads {
  #queue: JobQueue | undefined;
  #stopWorker: (() => Promise<WorkerStats | undefined>) | undefined;

  async openQueue(spec: QueueSpec, name: string): Promise<void> {
    await this.closeQueue();
    this.#queue = await openQueue(spec, name);
  }

  async closeQueue(): Promise<void> {
    await this.#queue?.close();
    this.#queue = undefined;
  }

  async addJobs(inFlight: number, count: number): Promise<Sample> {
    const jobs = this.#open;
    let added = 0;
    return (
      await timeAsync({ inFlight, count }, { pick: () => added++, start: (index) => jobs.add(dataOf(index)) })
    ).sample;
  }

  async fillQueue(count: number, delayMs?: number): Promise<void> {
    for (let from = 0; from < count; from += JOBS_PER_ADD) {
      const length = Math.min(JOBS_PER_ADD, count - from);
      await this.#open.addAll(
        Array.from({ length }, (_, at) => dataOf(from + at)),
        delayMs,
      );
    }
  }

  /** Works off exactly so many waiting jobs, with a handler that does nothing. */
  async workJobs(concurrency: number, count: number): Promise<Sample> {
    const before = await this.#open.completed();
    const stop = stopwatch();
    let left = count;
    await new Promise<void>((resolve) => {
      this.#stopWorker = this.#open.work(() => void (--left === 0 && resolve()), concurrency);
    });
    await this.stopWorker();
    const sample = stop(count);
    const completed = (await this.#open.completed()) - before;
    if (completed !== count) throw new Error(`${completed} jobs completed, and not ${count}.`);
    return sample;
  }

  /** The median time from the call of `add` to the start of the handler. */
  async timeStarts(count: number): Promise<Sample> {
    const latencies = new Latencies();
    let started = (_at: number): void => {};
    this.#stopWorker = this.#open.work(() => started(performance.now()), 1);
    for (let index = 0; index < count; index++) {
      await pause(IDLE_MS);
      const startedAt = new Promise<number>((resolve) => {
        started = resolve;
      });
      const addedAt = performance.now();
      await this.#open.add(dataOf(index));
      latencies.record((await startedAt) - addedAt);
    }
    await this.stopWorker();
    return { value: latencies.percentileMs(0.5), p99Ms: latencies.percentileMs(0.99) };
  }

  async startWorker(concurrency: number): Promise<void> {
    this.#stopWorker = this.#open.work(() => {}, concurrency);
  }

  async stopWorker(): Promise<WorkerStats | undefined> {
    return this.#stopWorker?.();
  }

  async untilCompleted(count: number): Promise<void> {
    while ((await this.#open.completed()) < count) await pause(20);
  }

  get #open(): JobQueue {
    if (this.#queue === undefined) throw new Error("No queue is open.");
    return this.#queue;
  }
}
