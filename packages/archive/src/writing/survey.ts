/** A look at the newest base and the log after it, which is all that the latest state needs. */
import { type Base, chunksOf } from "../format/base.js";
import { type BaseName, type Position, slotPrefix } from "../format/names.js";
import { isDamage } from "../objects/archive.js";
import { reachOf } from "../objects/reach.js";
import type { Index, ListedRecord } from "../objects/timeline.js";
import { LostPlace, type Sender } from "./sender.js";

export interface Survey {
  readonly index: Index;
  readonly newest: BaseName | undefined;
  /** Of `newest`, if it can be read. */
  readonly base: Base | undefined;
  /** The names of all the chunks that are there. */
  readonly chunks: ReadonlySet<string>;
  /** Those of the records since about the newest base, and then where the next one goes. */
  readonly positions: readonly Position[];
  /** Whether a restore of the latest state has all that it needs. */
  readonly isSound: boolean;
  /** Set if something that was sent is no longer there. */
  readonly loss: string | undefined;
  /** What a restore of the latest state replays. */
  readonly replay: { readonly records: number; readonly sizeBytes: number };
}

export async function survey(sender: Sender): Promise<Survey> {
  const { timeline, next } = sender;
  const index = await timeline.index();
  const newest = index.bases.at(-1);
  const records: ListedRecord[] = [];
  for await (const record of timeline.records((newest?.slot ?? 0) - 1)) {
    // A record that is on its way has the slot of `sender.next`. A later one is not this node's.
    if (record.slot > sender.next.slot) throw new LostPlace(timeline);
    if (record.slot < next.slot) records.push(record);
  }
  const positions = [...records, next];
  const chunks = new Set(await timeline.names("chunks/"));
  const found = { index, newest, chunks, positions, base: undefined, loss: undefined };
  if (newest === undefined) {
    // A timeline that has yet to get its first base has no mark of the end, and all of its log.
    const isLost = index.ends.length > 0 || positions[0].slot > 0;
    const loss = isLost ? timeline.missingBase(index).message : undefined;
    return { ...found, loss, isSound: false, replay: { records: 0, sizeBytes: 0 } };
  }

  const { first, last, stop } = reachOf(newest.revision, positions);
  const replayed = records.slice(Math.max(0, first));
  const replay = {
    records: replayed.length,
    sizeBytes: replayed.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0),
  };
  try {
    const base = await timeline.readBase(newest);
    const lostRecord =
      stop === "missing" && `${slotPrefix(last < 0 ? newest.slot : positions[last].slot + 1)}-*`;
    const lost = lostRecord || chunksOf(base).find((name) => !chunks.has(name));
    const loss = lost === undefined ? undefined : timeline.missing(lost).message;
    return { ...found, base, replay, loss, isSound: stop === "end" && loss === undefined };
  } catch (error) {
    if (!isDamage(error)) throw error;
    return { ...found, replay, loss: error.message, isSound: false };
  }
}
