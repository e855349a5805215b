/**
 * Loaded first by each profiled process. The store starts its compaction thread with none of the
 * process's flags, so this hands the profiling ones on.
 */
import { syncBuiltinESMExports } from "node:module";
import threads, { type WorkerOptions } from "node:worker_threads";

const flags: string[] = process.execArgv.filter((flag) => flag.startsWith("--cpu-prof"));

class ProfiledWorker extends threads.Worker {
  constructor(script: string | URL, options?: WorkerOptions) {
    super(script, { ...options, execArgv: [...(options?.execArgv ?? []), ...flags] });
  }
}

Object.assign(threads, { Worker: ProfiledWorker });
syncBuiltinESMExports();
