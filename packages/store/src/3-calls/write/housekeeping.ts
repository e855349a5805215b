/** The writes that the store makes for itself. */
import { CairnError, type Entry, type ScanSource, throwIfCancelled } from "@cairnkv/contract";
import { toCairnError } from "../../0-base/errors.js";
import { Space, storedKey } from "../../1-format/encoding/stored-key.js";
import type { Note } from "../../1-format/log-entry.js";
import type { Log } from "../../2-tree/log/log.js";
import type { Draft } from "./draft.js";
import { IndexUpkeep } from "./index-upkeep.js";
import type { Pipeline } from "./pipeline.js";
import type { Slot } from "./slot-map.js";

/** Decides a draft like any write, and resolves with what `decide` returned once that is committed. */
export async function propose<T>(
  pipeline: Pipeline,
  sizeBytes: number,
  decide: (draft: Draft) => T,
): Promise<T> {
  let result: T;
  return pipeline.submit({
    sizeBytes: Math.max(1, sizeBytes),
    sync: true,
    decide(draft) {
      result = decide(draft);
    },
    answer: () => result,
  });
}

/** For a caller who is told the result: if nothing was logged, a primary first confirms that it still is one. */
export async function proposeConfirmed<T>(
  { pipeline, log }: { pipeline: Pipeline; log: Log },
  sizeBytes: number,
  decide: (draft: Draft) => T,
): Promise<T> {
  const { epoch } = log.role;
  const { result, onlyLooked } = await propose(pipeline, sizeBytes, (draft) => ({
    result: decide(draft),
    onlyLooked: draft.isEmpty,
  }));
  if (onlyLooked) await log.confirm(epoch);
  return result;
}

export function logNotes(pipeline: Pipeline, notes: readonly Note[]): Promise<void> {
  return propose(pipeline, notes.length, (draft) => {
    for (const note of notes) draft.note(note);
  });
}

/**
 * Deletes the slot that `pick` gives for each of a page's entries. That takes one log entry, or more if the keys
 * are indexed and large. `onDeleted` hears of each one's slots once it is committed.
 */
export async function deletePage(
  pipeline: Pipeline,
  entries: readonly Entry[],
  pick: (draft: Draft, entry: Entry) => Slot | undefined,
  onDeleted: (slots: readonly Slot[]) => void,
): Promise<void> {
  for (let left = entries; left.length > 0; ) {
    const keyBytes = left.reduce((sum, { key }) => sum + key.length, 0);
    const { slots, seen } = await propose(pipeline, keyBytes, (draft) => {
      const upkeep = new IndexUpkeep(draft);
      const part = { slots: [] as Slot[], seen: 0 };
      while (part.seen < left.length && !upkeep.isFull) {
        const slot = pick(draft, left[part.seen++]);
        if (slot === undefined) continue;
        draft.delete(slot);
        upkeep.follow([slot]);
        part.slots.push(slot);
      }
      return part;
    });
    onDeleted(slots);
    left = left.slice(seen);
  }
}

/** Deletes the keys that a scan finds, unless they have been written since. */
export async function deleteScanned(
  pipeline: Pipeline,
  scan: ScanSource,
  signal: AbortSignal | undefined,
): Promise<number> {
  let deleted = 0;
  try {
    for (let done = false; !done; ) {
      const page = await scan.next();
      throwIfCancelled(signal);
      done = page.done;
      await deletePage(pipeline, page.entries, slotIfUnchanged, (slots) => {
        deleted += slots.length;
      });
    }
    return deleted;
  } catch (error) {
    if (deleted === 0) throw error;
    // Any other code would promise that nothing was written.
    const cause = toCairnError(error, "delete the range");
    const message = `deleteRange stopped after deleting ${deleted} keys, and is safe to repeat. ${cause.message}`;
    throw new CairnError("OUTCOME_UNKNOWN", message, { cause });
  } finally {
    scan.close();
  }
}

function slotIfUnchanged(draft: Draft, { key, revision }: Entry): Slot | undefined {
  const slot = draft.slot(storedKey(Space.user, key));
  return slot.before?.revision === revision ? slot : undefined;
}
