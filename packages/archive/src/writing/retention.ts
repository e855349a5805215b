/**
 * Removes what no restorable moment needs.
 *
 * It first raises the floor, which retires the bases below it, and only then looks for leases. A restore first
 * takes its lease, and only then looks at the floor. So one of them always sees the other. Nothing below the floor
 * is ever read, so an object that a removal leaves behind does no harm.
 */
import { chunksOf } from "../format/base.js";
import { type BaseName, baseName, endName, floorName, parseChunkName, recordName } from "../format/names.js";
import { isDamage, NO_BODY } from "../objects/archive.js";
import type { Index, Timeline } from "../objects/timeline.js";
import { forEach } from "../objects/transfers.js";
import type { Sender } from "./sender.js";
import type { Survey } from "./survey.js";

/** The oldest base that is still needed, if that retires some other: the last one from before the window. */
export function nextFloor({ bases }: Index, windowStart: number): BaseName | undefined {
  const floor = bases.findLast(({ time }) => time <= windowStart);
  return floor !== undefined && floor.serial > bases[0].serial ? floor : undefined;
}

/** Resolves with the index as it leaves it. */
export async function prune(sender: Sender, before: Index, now: number, retentionMs: number): Promise<Index> {
  const { timeline } = sender;
  const floor = nextFloor(before, now - retentionMs);
  if (floor === undefined && before.retired.length === 0) return before;
  await sender.confirm();
  if (floor !== undefined) await timeline.create(floorName(floor.serial), NO_BODY);
  const index = await timeline.index();
  const leases = index.leases.filter(({ until }) => until > Date.now());
  const oldestRead = Math.min(...leases.map(({ serial }) => serial));
  const kept = [...index.retired.filter(({ serial }) => serial >= oldestRead), ...index.bases];
  const gone = index.retired.filter(({ serial }) => serial < oldestRead);
  if (gone.length === 0 || index.bases.length === 0) return index;
  const chunks = await unusedChunks(timeline, kept);
  // No successor had begun when these were listed. Its bases will use only the chunks of the newest one here.
  await sender.confirm();

  const remove = (names: Iterable<string> | AsyncIterable<string>): Promise<void> =>
    forEach(names, timeline.archive.target.concurrency, (name) => timeline.remove(name));
  await remove(chunks);
  // The record before a base's slot stays, since it shows where the log ends when nothing follows.
  await remove(recordsBelow(timeline, Math.min(...kept.map(({ slot }) => slot)) - 1));
  await remove(index.floors.slice(0, -1).map(floorName));
  await remove(index.leases.filter((lease) => !leases.includes(lease)).map(({ name }) => name));
  // Last, so that a pruning which is cut short is taken up again.
  await remove(gone.map(baseName));
  return { ...index, retired: index.retired.filter((base) => !gone.includes(base)) };
}

/** A base that is being sent has a serial above those listed, and so do its new chunks. */
async function unusedChunks(timeline: Timeline, kept: readonly BaseName[]): Promise<string[]> {
  const used = new Set<string>();
  let below = kept[kept.length - 1].serial;
  for (const name of kept) {
    try {
      for (const chunk of chunksOf(await timeline.readBase(name))) used.add(chunk);
    } catch (error) {
      if (!isDamage(error)) throw error;
      // Nobody knows what it needs, and it may yet be put back.
      below = 0;
    }
  }
  const names = await timeline.names("chunks/");
  return names.filter((name) => !used.has(name) && (parseChunkName(name)?.serial ?? below) < below);
}

async function* recordsBelow(timeline: Timeline, slot: number): AsyncIterable<string> {
  for await (const record of timeline.records(0)) {
    if (record.slot >= slot) return;
    yield recordName(record);
  }
}

/** Notes how far the log has come, so that the loss of its last records cannot pass for an earlier end. */
export async function markEnd(timeline: Timeline, { index: { ends }, positions }: Survey): Promise<void> {
  const next = positions[positions.length - 1];
  if ((ends.at(-1)?.slot ?? 0) >= next.slot) return;
  await timeline.create(endName(next), NO_BODY);
  for (const end of ends) await timeline.remove(endName(end));
}
