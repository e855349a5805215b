/**
 * Pulls a message only once `send` is done with the one before, which turns HTTP/2's window into
 * backpressure in bytes. When the signal aborts it lets the source go at once, even in the middle of a pull.
 */
export async function pump<Message>(
  source: AsyncIterable<Message>,
  send: (message: Message) => Promise<void>,
  signal: AbortSignal,
): Promise<void> {
  const iterator = source[Symbol.asyncIterator]();
  let open = true;
  const release = async (): Promise<void> => {
    if (!open) return;
    open = false;
    try {
      await iterator.return?.();
    } catch {
      // The call is over, so there is nobody left to tell.
    }
  };
  signal.addEventListener("abort", release, { once: true });
  try {
    while (!signal.aborted) {
      const next = await iterator.next();
      if (next.done) open = false;
      if (next.done || signal.aborted) return;
      await send(next.value);
    }
  } finally {
    signal.removeEventListener("abort", release);
    void release();
  }
}
