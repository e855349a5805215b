import { checkOptions } from "@cairnkv/contract";
import type { ArchiveLocation, ReadingOptions, VerifyReport } from "../api.js";
import { chunksOf } from "../format/base.js";
import { damaged } from "../format/envelope.js";
import { positionAfter } from "../format/log-record.js";
import {
  basePrefix,
  MARKER_NAME,
  type Position,
  parseChunkName,
  recordName,
  slotPrefix,
} from "../format/names.js";
import { isDamage } from "../objects/archive.js";
import type { Timeline } from "../objects/timeline.js";
import { forEach, inOrder } from "../objects/transfers.js";
import { READING_RULES } from "../options.js";
import { whileLeased } from "./lease.js";
import { openArchive } from "./open-archive.js";
import { type Outline, outlineOf } from "./ranges.js";

const DAMAGE_SHOWN_MAX = 1000;
const READS_AHEAD = 8;

/** Reads every object that some restorable moment needs. A gap that was recorded is no damage. */
export async function verifyArchive(
  location: string | ArchiveLocation,
  options?: ReadingOptions,
): Promise<VerifyReport> {
  const { signal, onProgress } = checkOptions("verifyArchive", options, READING_RULES);
  const { archive, timelines } = await openArchive(location, signal);
  let totalBytes = 0;
  for (const timeline of timelines)
    for await (const { sizeBytes } of timeline.list("")) totalBytes += sizeBytes;
  const tally = new Tally((doneBytes) =>
    onProgress?.({ phase: "checking", doneBytes: Math.min(doneBytes, totalBytes), totalBytes }),
  );
  await tally.attempt(() => archive.read(MARKER_NAME));
  for (const timeline of timelines) {
    // From the first serial, so that nothing is pruned whichever base is the oldest by now.
    await whileLeased(timeline, 0, async () => {
      const outline = await outlineOf(timeline);
      await verifyBases(outline, tally);
      await verifyLog(outline, tally);
    });
  }
  const { objects, sizeBytes, damage, damaged: all } = tally;
  return { sound: all.size === 0, objects, sizeBytes, damage, damageCount: all.size };
}

class Tally {
  objects = 0;
  sizeBytes = 0;
  readonly damage: { object: string; reason: string }[] = [];
  readonly damaged = new Set<string>();
  readonly #onRead: (sizeBytes: number) => void;

  constructor(onRead: (sizeBytes: number) => void) {
    this.#onRead = onRead;
  }

  async attempt<T>(read: () => Promise<T>, sizeOf: (found: T) => number = () => 0): Promise<T | undefined> {
    try {
      const found = await read();
      this.objects++;
      this.sizeBytes += sizeOf(found);
      this.#onRead(this.sizeBytes);
      return found;
    } catch (error) {
      this.add(error);
      return undefined;
    }
  }

  add(error: unknown): void {
    if (!isDamage(error)) throw error;
    const object = error.file ?? "";
    if (this.damaged.has(object)) return;
    this.damaged.add(object);
    if (this.damage.length < DAMAGE_SHOWN_MAX) this.damage.push({ object, reason: String(error.cause) });
  }
}

async function verifyBases({ timeline, index }: Outline, tally: Tally): Promise<void> {
  const chunks = new Set<string>();
  // Serials have no holes, and a mark of the end is written only after a base.
  const serials = new Set(index.bases.map(({ serial }) => serial));
  const last = index.bases.at(-1)?.serial ?? index.floors.at(-1) ?? Math.min(index.ends.length, 1);
  for (let serial = index.floors.at(-1) ?? 1; serial <= last; serial++)
    if (!serials.has(serial)) tally.add(timeline.missing(`${basePrefix(serial)}-*`));
  for (const name of index.bases) {
    const base = await tally.attempt(
      () => timeline.readBase(name),
      ({ manifest }) => manifest.length,
    );
    for (const chunk of base ? chunksOf(base) : []) chunks.add(chunk);
  }
  await forEach(chunks, READS_AHEAD, (name) =>
    tally.attempt(
      () => readChunk(timeline, name),
      (length) => length,
    ),
  );
}

async function readChunk(timeline: Timeline, name: string): Promise<number> {
  const bytes = await timeline.read(name);
  if (timeline.archive.envelope.digest(bytes) === parseChunkName(name)?.digest) return bytes.length;
  throw damaged(timeline.locate(name), "does not match its name");
}

async function verifyLog({ timeline, index, end }: Outline, tally: Tally): Promise<void> {
  const fromSlot = index.bases.length === 0 ? 0 : Math.min(...index.bases.map(({ slot }) => slot));
  /** The position after the last record, if that could be read, and its slot in any case. */
  let [expected, slot]: [Position | undefined, number] = [undefined, fromSlot];
  const arriveAt = (position: Position): void => {
    const isHole = position.slot > slot || position.firstRevision > (expected ?? position).firstRevision;
    if (isHole) tally.add(timeline.missing(expected ? recordName(expected) : `${slotPrefix(slot)}-*`));
  };
  const records = inOrder(timeline.records(fromSlot - 1), READS_AHEAD, async (position) => ({
    position,
    record: await tally.attempt(
      () => timeline.readRecord(position),
      () => position.sizeBytes,
    ),
  }));
  for await (const { position, record } of records) {
    arriveAt(position);
    [expected, slot] = [record && positionAfter(position, record), position.slot + 1];
  }
  arriveAt(end.next);
  if (end.damage !== undefined) tally.add(end.damage);
}
