import { randomBytes } from "node:crypto";
import { leaseName } from "../format/names.js";
import { NO_BODY } from "../objects/archive.js";
import { Timeline } from "../objects/timeline.js";

/** Long enough for clocks that differ, and all that a reader who dies delays a pruning. */
const LEASE_MS = 3_600_000;
const RENEW_MS = LEASE_MS / 6;
const RELEASE_MS_MAX = 5000;

/**
 * Keeps retention away from a base, and from all that follows it, while `work` runs. A reader who may not write
 * goes without, and starts again from a newer base if its own is pruned.
 */
export async function whileLeased<T>(timeline: Timeline, serial: number, work: () => Promise<T>): Promise<T> {
  const names: string[] = [];
  const take = async (): Promise<void> => {
    const name = leaseName(serial, Date.now() + LEASE_MS, randomBytes(8).toString("hex"));
    await timeline.create(name, NO_BODY).then(
      () => names.push(name),
      () => {},
    );
  };
  let taking = take();
  await taking;
  const renewal = setInterval(() => {
    taking = take();
  }, RENEW_MS).unref();
  try {
    return await work();
  } finally {
    clearInterval(renewal);
    await taking;
    // Also when the work was cancelled. A lease that stays runs out by itself.
    const unstopped = new Timeline(timeline.archive.until(AbortSignal.timeout(RELEASE_MS_MAX)), timeline.id);
    for (const name of names) await unstopped.remove(name).catch(() => {});
  }
}
