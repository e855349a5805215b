/** The worker thread's entry. The build inlines it as text, so that no bundler can lose the file. */
import { parentPort } from "node:worker_threads";
import { type FileIdentity, realDisk } from "@cairnkv/wal";
import { OwnedDirectory } from "@cairnkv/wal/internal";
import { isFailedSync, toCairnError } from "../../0-base/errors.js";
import { asBuffer } from "../../1-format/encoding/bytes.js";
import type { WorkerReply, WorkerRequest } from "./job-runner.js";
import { type MergeJob, runMergeJob } from "./merge-job.js";

const running = new Map<number, AbortController>();

async function run(id: number, job: MergeJob, lockFile: FileIdentity | undefined): Promise<WorkerReply> {
  const { disk } = new OwnedDirectory(realDisk, job.directory, { file: lockFile, release: async () => {} });
  const aborted = new AbortController();
  running.set(id, aborted);
  // A buffer arrives as a plain Uint8Array.
  const memtable = job.memtable && { ...job.memtable, arena: asBuffer(job.memtable.arena) };
  try {
    return { id, tables: await runMergeJob(disk, { ...job, memtable }, aborted.signal) };
  } catch (cause) {
    const { code, message, file, offset } = toCairnError(cause, "write a table");
    return { id, failure: { code, message, file, offset, failedSync: isFailedSync(cause) } };
  } finally {
    running.delete(id);
  }
}

parentPort?.on("message", async (request: WorkerRequest) => {
  if (request.kind === "abort") return running.get(request.id)?.abort();
  const reply = await run(request.id, request.job, request.lockFile);
  const spare = request.job.memtable?.arena.buffer as ArrayBuffer | undefined;
  parentPort?.postMessage({ ...reply, spare } satisfies WorkerReply, spare && [spare]);
});
