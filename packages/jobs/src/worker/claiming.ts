import type { QueueContext } from "../context.js";
import { Edit } from "../edit.js";
import { hasCode } from "../errors.js";
import { KEY, STRONG } from "../layout.js";
import { readRecords } from "../record.js";
import type { Claim } from "./ending.js";
import type { Lease } from "./lease.js";
import type { Place } from "./line.js";
import { persist } from "./waiting.js";

/**
 * Moves these waiting jobs to running, all or none, and gives up the ticket. It goes on until it knows the
 * outcome, since a claim that landed unseen would leave its jobs running under a live lease for ever.
 * Resolves with `undefined` if the lease was lost first.
 */
export async function claim(
  { keys }: QueueContext,
  places: readonly Place[],
  ticket: string,
  lease: Lease,
  report: (error: unknown) => void,
): Promise<Claim[] | undefined> {
  let sendings = 0;

  /** Resolves with the claim's revision, or with 0 if another worker was first. */
  async function send(): Promise<number> {
    sendings++;
    const edit = new Edit();
    edit.delete(ticket);
    for (const { key, value: id, revision } of places) {
      edit.leave("waiting", key, revision);
      edit.run(id, lease.name);
    }
    // Nobody would ever recover a job that was claimed after its lease had gone.
    if (lease.revision === 0) edit.put(lease.key, "", lease.leaseMs);
    else edit.check(lease.key, lease.revision);
    try {
      return (await keys.batch(edit.take())).revision;
    } catch (error) {
      if (!hasCode(error, "CONFLICT")) throw error;
      if (error.key !== lease.key) {
        const running = sendings > 1 ? await keys.entry(KEY.running(places[0].value), STRONG) : undefined;
        return running?.value === lease.name ? running.revision : 0;
      }
      // The lease was renewed meanwhile, or is gone.
      lease.revision = error.currentRevision ?? 0;
      if (lease.revision > 0) return send();
      lease.release();
      return 0;
    }
  }

  // A record does not change while its job waits or runs, so it can be read beside the claim.
  const ids = places.map(({ value }) => value);
  const [revision, texts] = await Promise.all([
    persist(lease.signal, report, send),
    persist(lease.signal, report, () => readRecords(keys, ids, STRONG)),
  ]);
  if (revision === undefined || texts === undefined) return undefined;
  if (revision === 0) return [];
  lease.revision ||= revision;
  return ids.map((id, index) => ({ id, revision, text: texts[index] }));
}
