/** Loaded into a server of the `growth` suite. Between two messages, it watches for the longest stall. */
import { once } from "node:events";
import { isMainThread } from "node:worker_threads";
import { watchStalls } from "./load/timing.js";

async function answer(): Promise<never> {
  for (;;) {
    await once(process, "message");
    const stop = await watchStalls();
    process.send?.("watching");
    await once(process, "message");
    process.send?.((await stop()).longestMs);
  }
}

if (isMainThread) {
  void answer();
  // The open channel would keep a server alive that has shut down.
  process.channel?.unref();
  process.on("disconnect", () => process.exit(1));
}
