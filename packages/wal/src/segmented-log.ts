import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkOptions,
  checkSize,
  invalid,
  isBytes,
} from "./arguments.js";
import type { OwnedDirectory } from "./disk/ownership.js";
import { closedError, corrupted, ioFailed, revisionGone, WalError } from "./errors.js";
import { ENTRY_KINDS, PAYLOAD_BYTES_MAX } from "./format/entry.js";
import { checkpointChange, recordChanges } from "./format/metadata-record.js";
import { Lane } from "./lane.js";
import { LogReader, PAGE_BYTES } from "./reading/log-reader.js";
import { RecentGroups } from "./reading/recent-groups.js";
import type { SegmentSet } from "./segments/segment-set.js";
import type { Settings } from "./settings.js";
import type {
  AppendAllOptions,
  AppendOptions,
  Wal,
  WalEntry,
  WalMetadata,
  WalObserver,
  WalRecovery,
  WalSegment,
} from "./wal.js";
import { GroupWriter } from "./writing/group-writer.js";
import { outcomeUnknown, Watermarks } from "./writing/watermarks.js";

const APPEND_OPTION_NAMES = ["term", "kind", "sync"];
/** A batch stays in one segment. With this many headers it still fits what recovery allows a file. */
const BATCH_ENTRIES_MAX = 1_000_000;
const NO_OPTIONS = Object.freeze({});
/** One past the highest sequence, which is where a reader of a full log stands. */
const POSITION_MAX = 2 ** 53;

/** The public face of an open log: it checks arguments and state, and hands the work on. */
export class SegmentedLog implements Wal {
  readonly #files: SegmentSet;
  readonly #owned: OwnedDirectory | undefined;
  readonly #readOnly: boolean;
  readonly #marks: Watermarks;
  readonly #writer: GroupWriter;
  readonly #reader: LogReader;
  /** Orders rolls, cuts, drops, metadata updates and the close. Appends do not pass through it. */
  readonly #upkeep = new Lane();
  #truncations = 0;
  #closing: Promise<void> | undefined;

  constructor(
    settings: Settings,
    files: SegmentSet,
    owned: OwnedDirectory | undefined,
    readonly recovery: WalRecovery,
  ) {
    this.#files = files;
    this.#owned = owned;
    this.#readOnly = settings.readOnly;
    this.#marks = new Watermarks(files.active.segment.lastSequence);
    const recent = new RecentGroups();
    this.#writer = new GroupWriter(settings, files, this.#marks, recent);
    this.#reader = new LogReader(settings.disk, files, this.#marks, recent);
  }

  get firstSequence(): number {
    return this.#files.firstSequence;
  }

  get lastSequence(): number {
    return this.#marks.accepted;
  }

  get writtenSequence(): number {
    return this.#marks.written;
  }

  get syncedSequence(): number {
    return this.#marks.synced;
  }

  get metadata(): WalMetadata {
    return this.#files.metadata.view;
  }

  get checkpoint(): Buffer | undefined {
    const { checkpoint } = this.#files.metadata.record;
    return checkpoint === undefined ? undefined : Buffer.from(checkpoint, "base64");
  }

  append(payload: Uint8Array, options?: AppendOptions): Promise<number> {
    try {
      this.enqueue(payload, options);
    } catch (error) {
      return Promise.reject(error);
    }
    return this.#marks.wait(options?.sync === false ? "written" : "synced");
  }

  async appendAll(payloads: readonly Uint8Array[], options: AppendAllOptions = NO_OPTIONS): Promise<number> {
    this.#checkWritable();
    checkOptions(options, ["ifLastSequence", "term"]);
    const last = this.#marks.accepted;
    const { ifLastSequence = last, term = 0 } = options;
    checkInteger("ifLastSequence", ifLastSequence, 0);
    checkInteger("term", term, 0);
    checkBatch(payloads);
    this.#checkAppendable(payloads.length);
    if (ifLastSequence !== last) {
      throw new WalError("CONFLICT", `ifLastSequence is ${ifLastSequence}, but the log ends at ${last}.`);
    }
    this.#writer.enqueueBatch(payloads, term);
    return this.#marks.wait("synced");
  }

  enqueue(payload: Uint8Array, options: AppendOptions = NO_OPTIONS): number {
    this.#checkWritable();
    if (options !== NO_OPTIONS) checkOptions(options, APPEND_OPTION_NAMES);
    const { term = 0, kind = "data", sync = true } = options;
    checkInteger("term", term, 0);
    checkChoice("kind", kind, ENTRY_KINDS);
    checkBoolean("sync", sync);
    if (!isBytes(payload)) throw invalid("The payload", "a Uint8Array", payload);
    checkSize("The payload", payload.length, PAYLOAD_BYTES_MAX);
    this.#checkAppendable(1);
    return this.#writer.enqueue(payload, term, kind, sync);
  }

  observe(observer: WalObserver): () => void {
    for (const name of ["progress", "dropped", "failed"] as const) {
      if (typeof observer?.[name] !== "function")
        throw invalid(`observer.${name}`, "a function", observer?.[name]);
    }
    return this.#marks.observe(observer);
  }

  async sync(): Promise<void> {
    this.#checkWritable();
    this.#writer.syncUpTo(this.#marks.accepted);
    await this.#marks.wait("synced");
  }

  async read(
    fromSequence: number,
    options: { readonly maxBytes?: number } = NO_OPTIONS,
  ): Promise<WalEntry[]> {
    checkInteger("fromSequence", fromSequence, 0, POSITION_MAX);
    checkOptions(options, ["maxBytes"]);
    const { maxBytes = PAGE_BYTES } = options;
    checkInteger("maxBytes", maxBytes, 1);
    return this.#reader.read(fromSequence, maxBytes);
  }

  entries(fromSequence = this.firstSequence): AsyncIterable<WalEntry> {
    checkInteger("fromSequence", fromSequence, 0, POSITION_MAX);
    return this.#reader.iterate(fromSequence, this.#marks.synced);
  }

  follow(
    fromSequence = this.firstSequence,
    options: { readonly signal?: AbortSignal } = NO_OPTIONS,
  ): AsyncIterable<WalEntry> {
    checkInteger("fromSequence", fromSequence, 0, POSITION_MAX);
    checkOptions(options, ["signal"]);
    const { signal } = options;
    if (signal !== undefined && typeof signal?.throwIfAborted !== "function") {
      throw invalid("signal", "an AbortSignal", signal);
    }
    return this.#reader.iterate(fromSequence, undefined, signal);
  }

  async truncateAfter(sequence: number): Promise<void> {
    checkInteger("sequence", sequence, 0);
    this.#checkWritable();
    this.#truncations++;
    try {
      await this.#upkeep.run(() => this.#writer.exclusively(() => this.#cutAfter(sequence)));
    } finally {
      this.#truncations--;
    }
  }

  async roll(): Promise<void> {
    this.#checkWritable();
    const files = this.#files;
    const seal = async (): Promise<void> => {
      if (files.active.segment.isEmpty) return;
      await files.settle();
      await files.roll();
    };
    await this.#upkeep.run(() => this.#writer.exclusively(() => this.#writer.guard(seal)));
  }

  async dropBefore(sequence: number): Promise<number> {
    checkInteger("sequence", sequence, 0, POSITION_MAX);
    this.#checkWritable();
    return this.#upkeep.run(() => this.#writer.guard(() => this.#files.dropBefore(sequence)));
  }

  segments(): readonly WalSegment[] {
    return this.#files.list.map(({ path, firstSequence, lastSequence, sizeBytes }, position, all) => {
      return { path, firstSequence, lastSequence, sizeBytes, active: position === all.length - 1 };
    });
  }

  async updateMetadata(changes: Partial<WalMetadata>): Promise<void> {
    const { metadata } = this.#files;
    const checked = recordChanges(metadata.record, changes);
    this.#checkWritable();
    await this.#upkeep.run(() => this.#write(() => metadata.update(checked)));
  }

  async saveCheckpoint(bytes: Uint8Array): Promise<void> {
    const change = checkpointChange(bytes);
    this.#checkWritable();
    const synced = this.sync();
    // It takes its place in the lane at once, so that checkpoints and the close keep their order.
    const saved = this.#upkeep.run(async () => {
      await synced;
      await this.#write(() => this.#files.metadata.update(change));
    });
    await Promise.all([synced, saved]);
  }

  stats(): { syncs: number; bytesWritten: number } {
    return { syncs: this.#writer.syncs, bytesWritten: this.#writer.bytesWritten };
  }

  close(): Promise<void> {
    if (this.#closing) return this.#closing.catch(() => {});
    const knownFailure = this.#marks.failure;
    const closed = this.#upkeep.run(async () => {
      await this.#writer.stop();
      await this.#reader.close();
      await this.#files.active.close();
      // An earlier failure has been reported, and must not keep the caller from reopening. Removing the
      // directory before closing its log is no failure either.
      if (this.#marks.failure !== knownFailure && !this.#owned?.findLoss()) throw this.#marks.failure;
    });
    this.#closing = (this.#owned?.closeAfter(closed) ?? closed).catch((cause: unknown) => {
      throw ioFailed("release the log's lock", cause);
    });
    return this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #cutAfter(sequence: number): Promise<void> {
    if (sequence >= this.#marks.accepted) return;
    if (sequence + 1 < this.firstSequence) throw revisionGone(sequence + 1, this.firstSequence);
    const segment = this.#files.holding(sequence + 1);
    for (const offset of segment.holes.keys()) {
      throw corrupted(segment.path, offset, "a segment with skipped damage cannot be truncated");
    }
    const end = await this.#reader.locate(segment, sequence + 1);
    await this.#write(async () => {
      if (this.#files.active.isDoubtful) await this.#files.active.rewrite();
      await this.#files.cut(segment, end, () => {
        this.#reader.noteCut(sequence);
        this.#marks.rewind(sequence);
      });
    });
  }

  /** Runs a change that a reopen may find done even though it failed. */
  async #write(change: () => Promise<void>): Promise<void> {
    if (this.#marks.failure) throw this.#marks.failure;
    await this.#writer.guard(change).catch((error: unknown) => {
      const { failure } = this.#marks;
      throw failure && error === failure ? outcomeUnknown(failure) : error;
    });
  }

  #checkAppendable(entries: number): void {
    if (entries > Number.MAX_SAFE_INTEGER - this.#marks.accepted) {
      throw new WalError(
        "TOO_LARGE",
        `The log cannot go past its last sequence, ${Number.MAX_SAFE_INTEGER}.`,
      );
    }
    if (this.#truncations > 0) {
      throw new WalError("INVALID_ARGUMENT", "Nothing can be appended during truncateAfter. Await it first.");
    }
  }

  #checkWritable(): void {
    if (this.#closing) throw closedError();
    if (this.#readOnly) throw new WalError("INVALID_ARGUMENT", "The log was opened read-only.");
    if (this.#marks.failure) throw this.#marks.failure;
  }
}

function checkBatch(payloads: readonly Uint8Array[]): void {
  if (!Array.isArray(payloads)) throw invalid("payloads", "an array of Uint8Arrays", payloads);
  checkSize("The batch", payloads.length, BATCH_ENTRIES_MAX, "payloads");
  let bytes = 0;
  for (const [index, payload] of payloads.entries()) {
    if (!isBytes(payload)) throw invalid(`payloads[${index}]`, "a Uint8Array", payload);
    bytes += payload.length;
  }
  checkSize("The batch", bytes, PAYLOAD_BYTES_MAX);
}
