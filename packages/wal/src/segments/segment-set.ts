import { keepFirstError } from "../disk/whole-file.js";
import { diskError, ioFailed, isOutOfDescriptors, isTransient, mustSucceed, quote } from "../errors.js";
import type { Settings } from "../settings.js";
import { ActiveFile } from "./active-file.js";
import { type MetadataFile, syncDirectory } from "./metadata-file.js";
import { type Position, Segment } from "./segment.js";

/**
 * The log's files, and the crash-safe steps that add and remove them. A step that fails with a
 * transient error has changed nothing. After any other, only a reopen can tell what it did.
 */
export class SegmentSet {
  private readonly logId: Buffer;

  constructor(
    private readonly settings: Settings,
    readonly metadata: MetadataFile,
    /** Oldest first, and never empty. */
    readonly list: Segment[],
    public active: ActiveFile,
  ) {
    this.logId = Buffer.from(metadata.record.logId, "hex");
  }

  get firstSequence(): number {
    return this.list[0].firstSequence;
  }

  /** The segment whose range has this sequence, which must not be below `firstSequence`. */
  holding(sequence: number): Segment {
    let low = 0;
    for (let high = this.list.length - 1; low < high; ) {
      const middle = (low + high + 1) >>> 1;
      if (this.list[middle].firstSequence <= sequence) low = middle;
      else high = middle - 1;
    }
    return this.list[low];
  }

  /** False while a full disk keeps a recovery or a cut from its last step. Nothing may be added. */
  get isSettled(): boolean {
    return !this.active.isDoubtful && this.metadata.record.cutAt === null;
  }

  async settle(): Promise<void> {
    if (this.active.isDoubtful) await this.active.rewrite();
    if (this.metadata.record.cutAt !== null) await this.metadata.update({ cutAt: null });
  }

  /**
   * Starts a new segment after the active one, which must be wholly synced. The record names the new
   * file only once it is durable, and it takes entries only once the record names it.
   */
  async roll(): Promise<void> {
    const { disk, directory } = this.settings;
    const segment = new Segment(directory, this.active.segment.lastSequence + 1);
    let next: ActiveFile | undefined;
    await this.active.dropFiller();
    try {
      next = await ActiveFile.create(disk, segment, this.logId, false);
      await disk.syncDirectory(directory).catch((cause: unknown) => {
        // The new file may hold the last descriptor, so waiting for another could be in vain.
        throw (isOutOfDescriptors(cause) ? diskError : ioFailed)(`sync ${quote(directory)}`, cause);
      });
      await this.metadata.update({ newestSegment: segment.firstSequence });
    } catch (error) {
      await next?.close().catch(keepFirstError);
      if (isTransient(error) && (await disk.stat(segment.path))) await this.remove([segment]);
      throw error;
    }
    const sealed = this.active;
    this.list.push(segment);
    this.active = next;
    await sealed.close();
  }

  /**
   * Ends the log, which must be wholly synced, at a position. The record commits to the cut before a
   * byte is touched, because a half-finished one could leave marks that vouch for missing bytes.
   * `onCut` runs in the step in which the entries stop being readable.
   */
  async cut(segment: Segment, end: Position, onCut: () => void): Promise<void> {
    const next = await ActiveFile.resume(this.settings.disk, segment, this.logId, Number.POSITIVE_INFINITY);
    try {
      await this.metadata.update({ newestSegment: segment.firstSequence, cutAt: end.offset });
    } catch (error) {
      await next.close().catch(keepFirstError);
      throw error;
    }
    const later = this.list.splice(this.list.indexOf(segment) + 1);
    segment.cut(end);
    onCut();
    const previous = this.active;
    this.active = next;
    this.active.needsMark = !segment.isEmpty;
    await previous.close();
    if (later.length > 0) await this.remove(later);
    await this.active.trim();
    await this.active.sync();
    await this.settle().catch((error: unknown) => {
      if (!isTransient(error)) throw error;
    });
  }

  /** Writes nothing, so it works on a full disk. */
  async dropBefore(sequence: number): Promise<number> {
    let count = 0;
    const { disk, directory } = this.settings;
    for (; this.list.length > 1 && this.list[0].lastSequence < sequence; count++) {
      // It leaves the list first, so that no read begins in a file that is going.
      const [oldest] = this.list.splice(0, 1);
      await disk.remove(oldest.path).catch((cause: unknown) => {
        this.list.unshift(oldest);
        throw diskError(`remove ${quote(oldest.path)}`, cause);
      });
      // One sync for each, or a power cut could undo an older removal and leave a gap.
      await syncDirectory(disk, directory);
    }
    return count;
  }

  private async remove(segments: readonly Segment[]): Promise<void> {
    const { disk, directory } = this.settings;
    for (const { path } of segments) await mustSucceed(`remove ${quote(path)}`, disk.remove(path));
    await syncDirectory(disk, directory);
  }
}
