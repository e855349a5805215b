import type { Caller } from "../access/caller.js";
import type { Node } from "../node/node.js";

/**
 * Runs a write that takes as long as the data is large. Like any write it goes on when its client leaves, but its
 * signal fires when the server stops or the token ends.
 */
export async function runLongWrite<T>(
  { stopping }: Node,
  { ended }: Caller,
  write: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  // `AbortSignal.any` would leave a trace of each call on the two signals, which last as long as the server.
  const stop = new AbortController();
  const abort = (): void => stop.abort(stopping.reason ?? ended.reason);
  for (const signal of [stopping, ended]) signal.addEventListener("abort", abort);
  if (stopping.aborted || ended.aborted) abort();
  try {
    return await write(stop.signal);
  } finally {
    for (const signal of [stopping, ended]) signal.removeEventListener("abort", abort);
  }
}
