import type { Disk } from "../disk/disk.js";
import { withFile } from "../disk/whole-file.js";
import { closedError, corrupted, diskError, quote, revisionGone, systemCode, WalError } from "../errors.js";
import type { Position, Segment } from "../segments/segment.js";
import type { SegmentSet } from "../segments/segment-set.js";
import type { WalEntry } from "../wal.js";
import type { Watermarks } from "../writing/watermarks.js";
import type { RecentGroups } from "./recent-groups.js";
import { type Page, SegmentCursor } from "./segment-cursor.js";

export const PAGE_BYTES = 1024 * 1024;

/** Truncations form a chain, so that an iterator can learn of them without being registered. */
interface Era {
  endedBy?: { readonly cutAfter: number; readonly next: Era };
}

/** Serves synced entries. Each read opens its own files, so that no reader holds up a roll or a drop. */
export class LogReader {
  private era: Era = {};
  private closed = false;
  private readonly running = new Set<Promise<unknown>>();
  private readonly sleepers = new Set<() => void>();

  constructor(
    private readonly disk: Disk,
    private readonly files: SegmentSet,
    private readonly marks: Watermarks,
    private readonly recent: RecentGroups,
  ) {
    marks.observe({ progress: () => this.wake(), dropped: () => {}, failed: () => this.wake() });
  }

  async read(fromSequence: number, maxBytes: number): Promise<WalEntry[]> {
    for (;;) {
      if (this.closed) throw closedError();
      const oldest = this.files.firstSequence;
      if (fromSequence < oldest) throw revisionGone(fromSequence, oldest);
      const { era } = this;
      const reading = this.readPage(fromSequence, maxBytes);
      this.running.add(reading);
      // What was read beside a truncation or a drop, be it entries or an error, may be out of date.
      try {
        const entries = await reading;
        if (era === this.era) return entries;
      } catch (error) {
        if (era === this.era && fromSequence >= this.files.firstSequence) throw error;
      } finally {
        this.running.delete(reading);
      }
    }
  }

  /** Where the log would end if `sequence` and everything after it were cut off. */
  locate(segment: Segment, sequence: number): Promise<Position> {
    return this.withCursor(segment, sequence, (cursor) => cursor.locate());
  }

  /** With no `toSequence`, it waits for new entries. */
  async *iterate(fromSequence: number, toSequence?: number, signal?: AbortSignal): AsyncGenerator<WalEntry> {
    let { era } = this;
    let next = fromSequence;
    let last = toSequence ?? Number.POSITIVE_INFINITY;
    let page: WalEntry[] = [];
    let position = 0;
    for (;;) {
      signal?.throwIfAborted();
      for (; era.endedBy; era = era.endedBy.next) {
        const { cutAfter } = era.endedBy;
        if (next > fromSequence && next - 1 > cutAfter) throw this.cutUnderReader(next - 1, cutAfter);
        if (toSequence !== undefined) last = Math.min(last, cutAfter);
        position = page.length;
      }
      if (next > last) return;
      if (this.closed) throw closedError();
      if (position < page.length) {
        const entry = page[position++];
        if (entry.sequence > last) return;
        next = entry.sequence + 1;
        yield entry;
        continue;
      }
      const { synced } = this.marks;
      page = await this.read(next, PAGE_BYTES);
      position = 0;
      if (page.length > 0 || era.endedBy) continue;
      if (toSequence !== undefined) return;
      if (synced === this.marks.synced) await this.sleep(signal);
    }
  }

  noteCut(cutAfter: number): void {
    const next = {};
    this.era.endedBy = { cutAfter, next };
    this.era = next;
    this.recent.clear();
  }

  async close(): Promise<void> {
    this.closed = true;
    this.wake();
    await Promise.allSettled(this.running);
  }

  private async readPage(fromSequence: number, maxBytes: number): Promise<WalEntry[]> {
    const { synced } = this.marks;
    const entries =
      this.recent.read(fromSequence, synced, maxBytes) ??
      (await this.readFiles(fromSequence, synced, maxBytes));
    if ((entries.at(-1)?.sequence ?? fromSequence) >= synced) this.recent.expectReader();
    return entries;
  }

  private async readFiles(fromSequence: number, synced: number, maxBytes: number): Promise<WalEntry[]> {
    const page: Page = { entries: [], roomBytes: maxBytes };
    const { era } = this;
    for (let from = fromSequence; from <= synced && page.roomBytes > 0 && era === this.era; ) {
      if (from < this.files.firstSequence) throw revisionGone(from, this.files.firstSequence);
      const segment = this.files.holding(from);
      const to = Math.min(synced, segment.lastSequence);
      if (!(await this.withCursor(segment, from, (cursor) => cursor.fill(page, to)))) break;
      from = to + 1;
    }
    return page.entries;
  }

  private async withCursor<T>(
    segment: Segment,
    from: number,
    use: (cursor: SegmentCursor) => Promise<T>,
  ): Promise<T> {
    try {
      return await withFile(this.disk, segment.path, "read", (file) =>
        use(new SegmentCursor(file, segment, from)),
      );
    } catch (error) {
      if (systemCode(error) === "ENOENT") throw corrupted(segment.path, 0, "the segment is missing");
      throw diskError(`read ${quote(segment.path)}`, error);
    }
  }

  private sleep(signal: AbortSignal | undefined): Promise<void> {
    if (this.marks.failure) return Promise.reject(this.marks.failure);
    if (this.closed || signal?.aborted) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = (): void => {
        this.sleepers.delete(wake);
        signal?.removeEventListener("abort", wake);
        resolve();
      };
      this.sleepers.add(wake);
      signal?.addEventListener("abort", wake);
    });
  }

  private wake(): void {
    for (const wake of this.sleepers) wake();
  }

  private cutUnderReader(sequence: number, cutAfter: number): WalError {
    const message = `Entry ${sequence}, which this reader has seen, is gone: the log was cut after ${cutAfter}.`;
    return new WalError("REVISION_GONE", message, { oldestSequence: this.files.firstSequence });
  }
}
