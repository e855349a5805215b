/**
 * Keeps a timeline restorable while the sender appends to it. Each round surveys the newest base and the log after
 * it, takes a new base if that log is long or has a hole, and prunes. What it knows comes from the archive itself,
 * so a round after a restart or a failover is like any other.
 */
import { encodeBase } from "../format/base.js";
import { baseName } from "../format/names.js";
import { unbrokenFrom } from "../objects/reach.js";
import { BaseUploader } from "./base-upload.js";
import type { Context } from "./context.js";
import { markEnd, nextFloor, prune } from "./retention.js";
import type { Sender } from "./sender.js";
import { type Survey, survey } from "./survey.js";

const MIB = 1024 * 1024;
/** Each is a request in a restore, however little it holds. */
const REPLAY_RECORDS_MAX = 5000;
/** Log can be pruned only up to a base, so a database with few writes gets one this often. */
const BASE_AGE_MS_MAX = 24 * 3_600_000;

export class Keeper {
  readonly #sender: Sender;
  readonly #context: Context;
  readonly #uploader: BaseUploader;
  /** The last survey, and the sender's counts when it began. */
  #seen: { survey: Survey; sentBytes: number; gaps: number; slot: number; at: number } | undefined;
  #reportedLoss: string | undefined;

  constructor(sender: Sender, context: Context) {
    this.#sender = sender;
    this.#context = context;
    this.#uploader = new BaseUploader(sender.timeline);
  }

  /** Whether the log that has been sent is known to follow from a base. */
  get isSound(): boolean {
    return this.#seen?.survey.isSound === true && this.#seen.gaps === this.#sender.gaps;
  }

  /** It asks nothing of the target. */
  isDue(): boolean {
    const [seen, { settings, now }] = [this.#seen, this.#context];
    // A base takes its place and its time from the log, so that must have begun.
    if (this.#sender.next.slot === 0) return false;
    if (seen === undefined || !this.isSound || this.#wantsBase()) return true;
    if (performance.now() - seen.at < settings.checkIntervalMs) return false;
    const { index } = seen.survey;
    const hasWritten = this.#sender.next.slot > seen.slot;
    return (
      hasWritten || index.retired.length > 0 || nextFloor(index, now() - settings.retentionMs) !== undefined
    );
  }

  /** `onPinned` hears when later flushes can no longer change the base that is taken. */
  async round(onPinned: () => void): Promise<void> {
    let found = await this.#survey();
    if (!found.isSound || this.#wantsBase()) found = await this.#takeBase(found, onPinned);
    onPinned();
    await markEnd(this.#sender.timeline, found);
    const { settings, now } = this.#context;
    const index = await prune(this.#sender, found.index, now(), settings.retentionMs);
    this.#seen &&= { ...this.#seen, survey: { ...found, index } };
  }

  /** The last round, which does only what a restore needs. */
  async finish(): Promise<void> {
    let found = await this.#survey();
    if (!found.isSound) {
      await this.#sender.confirm();
      found = await this.#takeBase(found, () => {});
    }
    await markEnd(this.#sender.timeline, found);
  }

  async #survey(): Promise<Survey> {
    const { sentBytes, gaps, next } = this.#sender;
    const found = await survey(this.#sender);
    this.#seen = { survey: found, sentBytes, gaps, slot: next.slot, at: performance.now() };
    if (found.loss !== undefined && found.loss !== this.#reportedLoss) this.#context.foundGap(found.loss);
    this.#reportedLoss = found.loss;
    return found;
  }

  #wantsBase(): boolean {
    const [seen, { next, sentBytes }, { source, settings, now }] = [this.#seen, this.#sender, this.#context];
    const newest = seen?.survey.newest;
    if (seen === undefined || newest === undefined || source.revision <= newest.revision) return false;
    const { replay } = seen.survey;
    const { baseAfterBytes = Math.min(Math.max(source.flushed.sizeBytes / 8, 64 * MIB), 256 * MIB) } =
      settings;
    return (
      replay.sizeBytes + sentBytes - seen.sentBytes >= baseAfterBytes ||
      replay.records + next.slot - seen.slot >= REPLAY_RECORDS_MAX ||
      // A base has the time of its last write, so this holds once for each such span, and never while idle.
      Math.min(now(), next.time) - newest.time >= Math.min(settings.retentionMs, BASE_AGE_MS_MAX)
    );
  }

  async #takeBase(found: Survey, onPinned: () => void): Promise<Survey> {
    const [sender, { source }] = [this.#sender, this.#context];
    const { newest, positions, isSound } = found;
    const serial = (newest?.serial ?? found.index.floors.at(-1) ?? 0) + 1;
    // After a gap the tables as they are will do, and an older base leaves more moments restorable.
    const neededRevision = Math.max(unbrokenFrom(positions).firstRevision - 1, newest?.revision ?? 0);
    if (isSound || source.flushed.revision < neededRevision) await source.flush();
    await source.withTables(async ({ revision, time, manifest, tables }) => {
      onPinned();
      const body = encodeBase({ manifest, tables: await this.#uploader.upload(tables, serial, found) });
      // A base counts only once the log has come as far, which also proves that the timeline is this database's.
      await sender.send();
      const from = positions.findLast(({ firstRevision }) => firstRevision <= revision + 1) ?? positions[0];
      // No majority is asked. What a deposed primary adds here is true, and the next survey checks its chunks.
      await sender.timeline.create(
        baseName({ serial, revision, time: Math.max(time, from.time), slot: from.slot }),
        body,
      );
    });
    return this.#survey();
  }
}
