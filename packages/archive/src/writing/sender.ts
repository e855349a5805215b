/**
 * Appends the database's log to a timeline.
 *
 * Only committed entries are sent, each record is created only if its name is free, and the name follows from the
 * record before. So the archived log is a single chain whoever writes it. A primary that was deposed, or a request
 * that arrives late, either adds what is true or finds the name taken. Whoever finds it taken reads that record, and
 * goes on after it if it is part of its own history. If it is not, this database is a copy that has gone its own
 * way, and it moves to a timeline of its own.
 */
import { CairnError } from "@cairnkv/contract";
import { type ArchiveSource, entryTime, Serial } from "@cairnkv/store/internal";
import { positionAfter, type RecordHead, RecordWriter } from "../format/log-record.js";
import { type Position, parseTimelineId, recordName, timelineId } from "../format/names.js";
import { type Archive, isDamage } from "../objects/archive.js";
import { type LogEnd, Timeline } from "../objects/timeline.js";
import type { Context } from "./context.js";

/** A record ends with the page of entries that takes it past this size. */
const RECORD_BYTES = 8 * 1024 * 1024;
const BRANCHES_MAX = 1000;
const NO_PAYLOAD = Buffer.alloc(0);

/** The timeline is not as this node left it, so it must find its place again. */
export class LostPlace extends Error {
  constructor(timeline: Timeline) {
    super(`another writer has changed the timeline ${timeline.id}`);
  }
}

/** A database that was never restored or promoted has no business in an archive of others. */
export function refuseStranger(
  archive: Archive,
  ids: readonly string[],
  own: ArchiveSource["lineage"] | undefined,
): void {
  if (ids.length === 0 || (own !== undefined && (own.timeline > 1 || branchesOf(ids, own).length > 0)))
    return;
  throw new CairnError(
    "INVALID_ARGUMENT",
    `The archive ${archive.place} holds another database. To go on with that one, restore it into an empty ` +
      'directory with "cairn restore". For this one, choose another target.',
  );
}

function branchesOf(ids: readonly string[], { timeline, clusterId }: ArchiveSource["lineage"]): number[] {
  return ids.flatMap((id) => {
    const branch = parseTimelineId(id)?.branch ?? 0;
    return id === timelineId({ timeline, clusterId, branch }) ? branch : [];
  });
}

/** Where to look first. Of a cluster, another node may have been the one to move. */
export function likelyBranch({ lineage, held, isReplicated }: ArchiveSource, ids: readonly string[]): number {
  const branches = branchesOf(ids, lineage);
  const noted = branches.includes(held?.branch ?? 0) ? (held?.branch ?? 0) : 0;
  return isReplicated ? Math.max(0, ...branches) : noted;
}

export function timelineOf(archive: Archive, { lineage }: ArchiveSource, branch: number): Timeline {
  return new Timeline(
    archive,
    timelineId({ timeline: lineage.timeline, clusterId: lineage.clusterId, branch }),
  );
}

export class Sender {
  readonly timeline: Timeline;
  /** Unset on a follower, which may only add entries to what is there. */
  readonly epoch: number | undefined;
  next: Position;
  /** Of the records that this sender has added or passed. */
  sentBytes = 0;
  gaps = 0;
  readonly #context: Context;
  readonly #branch: number;
  readonly #turns = new Serial();
  readonly #startedAt: number;

  /** Finds the end of this database's history in the archive. A follower that has none there gets `undefined`. */
  static async open(archive: Archive, context: Context, startedAt: number): Promise<Sender | undefined> {
    const { source } = context;
    const { epoch } = source;
    const ids = await archive.timelineIds();
    if (epoch !== undefined) refuseStranger(archive, ids, source.lineage);
    for (let branch = likelyBranch(source, ids); branch < BRANCHES_MAX; branch++) {
      const timeline = timelineOf(archive, source, branch);
      const end = await timeline.end(await timeline.index());
      // After a last record that cannot be read, the next one's name is not known.
      if (end.damage === undefined && (await isOwn(source, end)))
        return new Sender(timeline, context, { epoch, branch, next: end.next, startedAt });
      if (epoch === undefined) return undefined;
      // What a deposed primary takes for another history is its successor's work.
      await source.confirm(epoch);
      const reason =
        end.damage?.message ?? `The archive's timeline ${timeline.id} has writes that this database lacks.`;
      context.warn(`${reason} That timeline is left as it is, and this database goes on in another.`);
    }
    throw new CairnError(
      "TOO_LARGE",
      `The archive ${archive.place} has ${BRANCHES_MAX} copies of this database.`,
    );
  }

  private constructor(
    timeline: Timeline,
    context: Context,
    place: { epoch: number | undefined; branch: number; next: Position; startedAt: number },
  ) {
    this.timeline = timeline;
    this.#context = context;
    this.epoch = place.epoch;
    this.#branch = place.branch;
    this.#startedAt = place.startedAt;
    this.next = place.next;
    this.#hold(Math.max(place.next.firstRevision, place.next.slot === 0 ? context.source.firstRevision : 0));
  }

  /** Rejects unless this node is still the primary that it was. */
  async confirm(): Promise<void> {
    if (this.epoch === undefined)
      throw new CairnError("NOT_PRIMARY", "The archive needs a new base, which only the primary can take.");
    await this.#context.source.confirm(this.epoch);
  }

  /** Resolves once the archive has all that is applied now. */
  send(): Promise<void> {
    const { source } = this.#context;
    const { revision } = source;
    return this.#turns.run(async () => {
      while (this.next.firstRevision <= revision) {
        const isHeld = this.next.firstRevision >= source.firstRevision;
        await (isHeld ? this.#sendEntries(revision) : this.#sendGap()).catch((error: unknown) => {
          // The log was dropped while it was being read, and the next round records that.
          if (!(error instanceof CairnError) || error.code !== "REVISION_GONE") throw error;
        });
      }
    });
  }

  async #sendEntries(upTo: number): Promise<void> {
    const writer = new RecordWriter();
    let [lastRevision, mark, timed] = [this.next.firstRevision - 1, 0, NO_PAYLOAD as Buffer];
    while (lastRevision < upTo && writer.length < RECORD_BYTES) {
      const page = await this.#context.source.read(lastRevision + 1);
      if (page.length === 0)
        throw new CairnError("IO_FAILED", `Could not read the log at revision ${lastRevision + 1}.`);
      for (const { sequence, kind, crc, payload } of page) {
        if (sequence > upTo) break;
        if (kind === "data") timed = payload;
        writer.add(kind === "data" ? payload : NO_PAYLOAD);
        lastRevision = sequence;
        mark = crc;
      }
    }
    const time = Math.max(this.next.time, entryTime(timed));
    await this.#append(writer, { isGap: false, lastRevision, time, mark });
  }

  /** Skips to the end of the tables, from where the log is always at hand. A base of them then follows. */
  async #sendGap(): Promise<void> {
    await this.confirm();
    const [{ source }, from] = [this.#context, this.next];
    const { revision: lastRevision, time: flushedAt } = source.flushed;
    this.#hold(lastRevision + 1);
    let time = Math.max(from.time, flushedAt);
    if (from.slot === 0) {
      // A new database has no time yet, and a restored one has that of its past. The timeline begins now.
      const later = lastRevision < source.revision ? await source.read(lastRevision + 1) : [];
      const nextWrite = later.find(({ kind }) => kind === "data");
      time = Math.max(
        time,
        Math.min(this.#startedAt, nextWrite ? entryTime(nextWrite.payload) : this.#startedAt),
      );
    }
    const head = { isGap: true, lastRevision, time, mark: await markOf(source, lastRevision) };
    await this.#append(new RecordWriter(), head);
    // The record that counts may be another's, or this one from a try whose answer was lost.
    if (from.slot === 0 || !this.next.isAfterGap) return;
    this.#context.foundGap(
      `The archive has a gap: revisions ${from.firstRevision} to ${this.next.firstRevision - 1} left the log before they were sent.`,
    );
  }

  /** If another record has the name, that one counts. */
  async #append(writer: RecordWriter, own: RecordHead): Promise<void> {
    const { timeline, next } = this;
    const isNew = await timeline.create(recordName(next), writer.finish(own));
    const head = isNew
      ? own
      : await timeline
          .readRecord(next)
          .catch((error) => Promise.reject(isDamage(error) ? new LostPlace(timeline) : error));
    const after = positionAfter(next, head);
    if (!isNew && !(await isOwn(this.#context.source, { next: after, mark: head.mark })))
      throw new LostPlace(timeline);
    this.next = after;
    this.sentBytes += writer.length;
    this.gaps += Number(head.isGap);
    this.#hold(after.firstRevision);
  }

  #hold(fromRevision: number): void {
    const { source, settings } = this.#context;
    source.hold({ fromRevision, bytesMax: settings.holdBytes, branch: this.#branch });
  }
}

/** Whether the archived log ends with an entry of this database, as far as its own log can tell. */
async function isOwn(source: ArchiveSource, { next, mark }: LogEnd): Promise<boolean> {
  const revision = next.firstRevision - 1;
  if (revision > source.lastRevision) return false;
  const own = mark === 0 ? 0 : await markOf(source, revision);
  return own === 0 || own === mark;
}

async function markOf(source: ArchiveSource, revision: number): Promise<number> {
  return revision < source.firstRevision ? 0 : ((await source.read(revision))[0]?.crc ?? 0);
}
