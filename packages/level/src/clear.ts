import { CairnError, type Database, type Entry, type Snapshot } from "@cairnkv/contract";
import type { StoredRange } from "./key-layout.js";

export interface Clearing {
  range: StoredRange;
  reverse: boolean;
  limit: number | undefined;
  /** An explicit snapshot. Its keys are deleted even if they were written again since. */
  view: Snapshot | undefined;
}

const DELETES_IN_FLIGHT_MAX = 1000;

/** Without a view, it spares what is written after the call. */
export async function clear(database: Database, { range, reverse, limit, view }: Clearing): Promise<void> {
  if (view === undefined && limit === undefined) {
    await database.deleteRange({ ...range, all: true });
    return;
  }
  const remove = async ({ key, revision }: Entry<Buffer, undefined>): Promise<void> => {
    try {
      await database.delete(key, view ? {} : { ifRevision: revision });
    } catch (error) {
      if (!(error instanceof CairnError && error.code === "CONFLICT")) throw error;
    }
  };
  // Unlike a plain scan, a snapshot holds the earlier writes that nobody awaited.
  const source = view ?? database.snapshot();
  try {
    const page: Entry<Buffer, undefined>[] = [];
    for await (const entry of source.scan({ ...range, reverse, limit, keysOnly: true })) {
      if (page.push(entry) === DELETES_IN_FLIGHT_MAX) await Promise.all(page.splice(0).map(remove));
    }
    await Promise.all(page.map(remove));
  } finally {
    if (source !== view) await source.close();
  }
}
