/**
 * Waits out the refusals that pass by themselves. A refused call has changed nothing, so it is safe to repeat.
 * A write or a sync is never repeated: after a failed sync, a second may succeed with the bytes lost.
 *
 * - A process often runs out of descriptors only for a moment, in a burst of connections.
 * - Windows refuses to open, replace or remove a file that a virus scanner or an indexer holds, and to replace one
 *   that a reader of our own has open. A removed file can keep its name, and so its directory, until it is closed.
 *
 * graceful-fs does not fit: it gives up on a rename whose target exists, and repeats no removal.
 */
import { isOutOfDescriptors, systemCode } from "../../errors.js";

const HELD_ON_WINDOWS: readonly unknown[] = ["EBUSY", "EPERM", "EACCES", "ENOTEMPTY"];
const DESCRIPTOR_WAIT_MS_MAX = 1000;
/** A lasting lack of permission has the same codes, and is reported only after this. */
const HELD_WAIT_MS_MAX = 5000;
const BLOCKING_WAIT_MS_MAX = 1000;
const PAUSE_MS_MAX = 50;

export async function retrying<T>(call: () => Promise<T>): Promise<T> {
  for (let waitedMs = 0; ; waitedMs += pauseAfter(waitedMs)) {
    try {
      return await call();
    } catch (error) {
      if (waitedMs >= waitMsMax(error)) throw error;
      await new Promise((resolve) => setTimeout(resolve, pauseAfter(waitedMs)));
    }
  }
}

/** Blocks the thread, so it waits less, and not for descriptors, which only this process can free. */
export function retryingSync<T>(call: () => T): T {
  for (let waitedMs = 0; ; waitedMs += pauseAfter(waitedMs)) {
    try {
      return call();
    } catch (error) {
      if (waitedMs >= BLOCKING_WAIT_MS_MAX || !isHeld(error)) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pauseAfter(waitedMs));
    }
  }
}

function waitMsMax(error: unknown): number {
  if (isOutOfDescriptors(error)) return DESCRIPTOR_WAIT_MS_MAX;
  return isHeld(error) ? HELD_WAIT_MS_MAX : 0;
}

function isHeld(error: unknown): boolean {
  return HELD_ON_WINDOWS.includes(systemCode(error)) && process.platform === "win32";
}

/** Doubles from 1 ms, since most holders let go at once. */
function pauseAfter(waitedMs: number): number {
  return Math.min(waitedMs + 1, PAUSE_MS_MAX);
}
