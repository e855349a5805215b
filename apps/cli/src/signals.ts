import type { Socket } from "node:net";

const STOP_SIGNALS: readonly NodeJS.Signals[] = ["SIGINT", "SIGTERM"];
/** One Ctrl-C arrives several times when npm or pnpm passes it on as well. */
const ECHO_MS = 1000;

/** Fires on Ctrl-C or SIGTERM in place of ending the process. A later one ends it at once. `withStdin` is for a pipe. */
export function stopSignal(withStdin = false): AbortSignal {
  const controller = new AbortController();
  const release = (): void => {
    for (const name of STOP_SIGNALS) process.off(name, stop);
  };
  const stop = (): void => {
    setTimeout(release, ECHO_MS).unref();
    controller.abort();
  };
  for (const name of STOP_SIGNALS) process.on(name, stop);
  if (withStdin) (process.stdin as Socket).once("close", stop).resume().unref();
  return controller.signal;
}
