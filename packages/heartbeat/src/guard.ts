/** Calls users' code, which may throw or be an async function that rejects. */
export function guard(call: () => unknown, onFailure: (error: unknown) => void): void {
  try {
    const returned = call();
    if (returned !== undefined) Promise.resolve(returned).catch(onFailure);
  } catch (error) {
    onFailure(error);
  }
}

/** The last resort for a failure of users' code, which must neither vanish nor stop the heartbeats. */
export function printFailure(error: unknown): void {
  console.error("A heartbeat callback threw:", error);
}
