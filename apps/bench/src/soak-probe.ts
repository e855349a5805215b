/** Loaded into each node of a soak. It reports the memory that survives a collection, whenever it is asked. */
import { isMainThread } from "node:worker_threads";

if (isMainThread) {
  process.on("message", () => {
    // Buffers that one collection finds dead are only counted as freed by the next.
    globalThis.gc?.();
    globalThis.gc?.();
    process.send?.(process.memoryUsage());
  });
  // A soak that was killed outright could not end its nodes.
  process.on("disconnect", () => process.exit(1));
}
