/** Each contender's queue behind the few calls that the `jobs` suite makes. Both keep their finished jobs. */
import type { WorkerStats } from "@cairnkv/jobs";

export type QueueSpec =
  { kind: "embedded"; directory: string } | { kind: "server" | "bullmq"; address: string };

export interface JobQueue {
  add(data: object): Promise<unknown>;
  addAll(list: object[], delayMs?: number): Promise<unknown>;
  /** Returns the function that stops it, once the ends of its jobs are written. */
  work(handler: () => void, concurrency: number): () => Promise<WorkerStats | undefined>;
  completed(): Promise<number>;
  close(): Promise<void>;
}

export async function openQueue(spec: QueueSpec, name: string): Promise<JobQueue> {
  if (spec.kind === "bullmq") return openBullMq(spec.address, name);
  // Every contender's process has this file, and must load no library but its own.
  const { queue } = await import("@cairnkv/jobs");
  const db =
    spec.kind === "embedded"
      ? await (await import("@cairnkv/store")).open(spec.directory)
      : await (await import("@cairnkv/client")).connect(spec.address);
  const jobs = queue(db, name);
  return {
    add: (data) => jobs.add(data),
    addAll: (list, delayMs) => jobs.addAll(list, { delayMs }),
    work(handler, concurrency) {
      const worker = jobs.work(handler, { concurrency });
      return () => worker.stop().then(() => worker.stats());
    },
    completed: async () => (await jobs.counts()).completed,
    close: () => db.close(),
  };
}

async function openBullMq(address: string, name: string): Promise<JobQueue> {
  const { Queue, Worker } = await import("bullmq");
  const [host, port] = address.split(":");
  const connection = { host, port: Number(port) };
  const jobs = new Queue(name, { connection });
  await jobs.waitUntilReady();
  return {
    add: (data) => jobs.add("job", data),
    addAll: (list, delay = 0) => jobs.addBulk(list.map((data) => ({ name: "job", data, opts: { delay } }))),
    work(handler, concurrency) {
      const worker = new Worker(name, async () => handler(), { connection, concurrency });
      return () => worker.close().then(() => undefined);
    },
    completed: () => jobs.getCompletedCount(),
    close: () => jobs.close(),
  };
}
