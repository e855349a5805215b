import type { Disk, DiskFile } from "../disk/disk.js";
import { keepFirstError } from "../disk/whole-file.js";
import { diskError, mustSucceed, quote } from "../errors.js";
import { ENTRY_HEADER_BYTES, entryBytesAt } from "../format/entry.js";
import { filler } from "../format/filler.js";
import { MARK_BYTES, writeMark } from "../format/mark.js";
import { encodeSegmentHeader } from "../format/segment-header.js";
import type { Segment } from "./segment.js";

const REWRITE_CHUNK_BYTES = 1024 * 1024;
/** Filler is written for this many groups, once as many small ones have come in a row. */
const FILLED_GROUPS = 128;
/** For a larger group, writing its bytes twice costs more than its sync would save. */
const SMALL_GROUP_BYTES = 4096;
const FILLER_BYTES_MIN = 64 * 1024;

/** The open file of the newest segment, and how far it is known to be durable. */
export class ActiveFile {
  /** Whether it holds an entry that no mark vouches for. */
  needsMark = false;
  /** What the next mark may claim. */
  private syncedBytes: number;
  /** Bytes from here on came from an earlier process, and may exist only in the page cache. */
  private doubtfulFrom: number | undefined;
  /** The file may hold filler up to here. */
  private filledBytes = 0;
  private smallGroups = 0;
  /** For an error. Quoting the path at each commit would show in a profile. */
  private readonly syncAction: string;

  private constructor(
    readonly segment: Segment,
    private readonly file: DiskFile,
    private readonly logId: Buffer,
  ) {
    this.syncedBytes = segment.sizeBytes;
    this.syncAction = `sync ${quote(segment.path)}`;
  }

  /** Makes a synced file with only a header. The caller syncs its name, or removes it on failure. */
  static async create(disk: Disk, segment: Segment, logId: Buffer, startsLog: boolean): Promise<ActiveFile> {
    let file: DiskFile | undefined;
    try {
      file = await disk.open(segment.path, "create");
      await file.write(encodeSegmentHeader({ logId, firstSequence: segment.firstSequence, startsLog }), 0);
      const active = new ActiveFile(segment, file, logId);
      await active.sync();
      return active;
    } catch (cause) {
      await file?.close().catch(keepFirstError);
      throw diskError(`create ${quote(segment.path)}`, cause);
    }
  }

  /** Opens a segment of which the first `trustedBytes` are known to be durable. */
  static async resume(
    disk: Disk,
    segment: Segment,
    logId: Buffer,
    trustedBytes: number,
    mode: "read" | "update" = "update",
  ): Promise<ActiveFile> {
    const file = await disk.open(segment.path, mode).catch((cause: unknown) => {
      throw diskError(`open ${quote(segment.path)}`, cause);
    });
    const active = new ActiveFile(segment, file, logId);
    active.doubtfulFrom = trustedBytes < segment.sizeBytes ? trustedBytes : undefined;
    return active;
  }

  get isDoubtful(): boolean {
    return this.doubtfulFrom !== undefined;
  }

  /**
   * Writes the doubtful bytes over themselves, and syncs. A sync alone is not enough: after one has
   * failed, Linux keeps the pages readable but never writes them again.
   */
  async rewrite(): Promise<void> {
    const { path, sizeBytes } = this.segment;
    try {
      for (let at = this.doubtfulFrom ?? sizeBytes; at < sizeBytes; at += REWRITE_CHUNK_BYTES) {
        const chunk = Buffer.allocUnsafe(Math.min(REWRITE_CHUNK_BYTES, sizeBytes - at));
        if ((await this.file.read(chunk, at)) < chunk.length) throw new Error("the file has shrunk");
        await this.file.write(chunk, at);
      }
    } catch (cause) {
      throw diskError(`rewrite the end of ${quote(path)}`, cause);
    }
    await this.sync();
    this.doubtfulFrom = undefined;
  }

  /** Writes a group with filler in place of its mark, so that recovery takes it for a torn tail. */
  async stage(group: Buffer): Promise<void> {
    const { path, sizeBytes } = this.segment;
    group.set(filler(MARK_BYTES));
    await this.file.write(group, sizeBytes).catch((cause: unknown) => {
      throw diskError(`append to ${quote(path)}`, cause);
    });
  }

  /**
   * Appends a group: room for its mark, then any number of entries. Of a staged one, only the mark is left
   * to write. After a failure the file may end in part of it, until `trim`.
   */
  async append(group: Buffer, isStaged: boolean): Promise<void> {
    const { segment } = this;
    const offset = segment.sizeBytes;
    const { syncedBytes } = this;
    writeMark(group, this.logId, { offset, syncedBytes, nextSequence: segment.lastSequence + 1 });
    try {
      await this.file.write(isStaged ? group.subarray(0, MARK_BYTES) : group, offset);
    } catch (cause) {
      throw diskError(`append to ${quote(segment.path)}`, cause);
    }
    for (let at = MARK_BYTES; at + ENTRY_HEADER_BYTES <= group.length; at += entryBytesAt(group, at)) {
      segment.addEntry(offset + at);
    }
    segment.sizeBytes += group.length;
    this.needsMark = group.length > MARK_BYTES || (this.needsMark && syncedBytes < offset);
  }

  /**
   * After a run of small groups, lengthens the file with filler, but not past `limitBytes`. The sync of a
   * write within a file need not wait for the file system's journal, as that of an append must.
   */
  async fillAhead(groupBytes: number, limitBytes: number): Promise<void> {
    const { path, sizeBytes } = this.segment;
    this.smallGroups = groupBytes <= SMALL_GROUP_BYTES ? this.smallGroups + 1 : 0;
    if (this.smallGroups < FILLED_GROUPS || sizeBytes < this.filledBytes || sizeBytes >= limitBytes) return;
    const wanted = Math.max(FILLED_GROUPS * groupBytes, FILLER_BYTES_MIN);
    this.filledBytes = Math.min(sizeBytes + wanted, limitBytes);
    await this.file.write(filler(this.filledBytes - sizeBytes), sizeBytes).catch((cause: unknown) => {
      // Whatever part of it fitted does no harm.
      const error = diskError(`lengthen ${quote(path)}`, cause);
      if (!error.transient) throw error;
    });
  }

  /** Only the newest segment may end in filler. No other sync may be running. */
  async dropFiller(): Promise<void> {
    if (this.filledBytes <= this.segment.sizeBytes) return;
    await this.trim();
    await this.sync();
  }

  /** Covers only the appends that had finished when it was called. One runs at a time. */
  async sync(blocking = false): Promise<void> {
    const { sizeBytes } = this.segment;
    const syncing = (blocking ? this.file.syncBlocking?.() : undefined) ?? this.file.sync();
    await mustSucceed(this.syncAction, syncing);
    this.syncedBytes = sizeBytes;
  }

  /** Cuts off whatever follows the segment's known end. It takes a sync to make that durable. */
  trim(): Promise<void> {
    this.filledBytes = 0;
    this.syncedBytes = Math.min(this.syncedBytes, this.segment.sizeBytes);
    return mustSucceed(`truncate ${quote(this.segment.path)}`, this.file.truncate(this.segment.sizeBytes));
  }

  close(): Promise<void> {
    return mustSucceed(`close ${quote(this.segment.path)}`, this.file.close());
  }
}
