const STOP_SIGNALS: readonly NodeJS.Signals[] = ["SIGINT", "SIGTERM"];
/** One Ctrl-C arrives several times when npm or pnpm passes it on as well. */
const ECHO_MS = 1000;

/** Fires on Ctrl-C or SIGTERM in place of ending the process. A later one ends it at once. */
export function stopSignal(): AbortSignal {
  const controller = new AbortController();
  const release = (): void => {
    for (const name of STOP_SIGNALS) process.off(name, stop);
  };
  const stop = (): void => {
    setTimeout(release, ECHO_MS).unref();
    controller.abort();
  };
  for (const name of STOP_SIGNALS) process.on(name, stop);
  return controller.signal;
}
