import type { DiskFile } from "../disk/disk.js";
import { corrupted } from "../errors.js";
import { ENTRY_HEADER_BYTES, entryBytesAt, entryFault, hasEntryHeader, readEntry } from "../format/entry.js";
import { hasMarkTag, MARK_BYTES } from "../format/mark.js";
import { INDEX_GAP_BYTES, type Position, type Segment } from "../segments/segment.js";
import type { WalEntry } from "../wal.js";

/** A page as it is being filled, perhaps from several segments. */
export interface Page {
  readonly entries: WalEntry[];
  roomBytes: number;
}

/** Walks a segment forwards from the indexed position nearest to `fromSequence`. */
export class SegmentCursor {
  private offset: number;
  private sequence: number;
  private readonly endOffset: number;
  private window = Buffer.alloc(0);
  private windowOffset = 0;

  constructor(
    private readonly file: DiskFile,
    private readonly segment: Segment,
    private readonly fromSequence: number,
  ) {
    ({ offset: this.offset, sequence: this.sequence } = segment.seek(fromSequence));
    this.endOffset = segment.sizeBytes;
  }

  /** Where entry `fromSequence` starts, or the mark in front of it. */
  async locate(): Promise<Position> {
    await this.fill({ entries: [], roomBytes: 0 }, this.fromSequence - 1);
    return { offset: this.offset, sequence: this.sequence };
  }

  /** Adds entries up to `toSequence`. Returns false if the page filled up first. */
  async fill(page: Page, toSequence: number): Promise<boolean> {
    while (this.sequence <= toSequence) {
      const resume = this.segment.holes.size > 0 ? this.segment.holes.get(this.offset) : undefined;
      if (resume && (resume.offset > this.offset || resume.sequence > this.sequence)) {
        ({ offset: this.offset, sequence: this.sequence } = resume);
        continue;
      }
      if (!this.holds(ENTRY_HEADER_BYTES)) await this.load(ENTRY_HEADER_BYTES, page);
      if (hasMarkTag(this.window, this.at)) {
        this.offset += MARK_BYTES;
        continue;
      }
      if (!hasEntryHeader(this.window, this.at, this.sequence)) this.check();
      const size = entryBytesAt(this.window, this.at);
      const wanted = this.sequence >= this.fromSequence;
      if (wanted && size > page.roomBytes && page.entries.length > 0) return false;
      if (wanted) {
        if (!this.holds(size)) await this.load(size, page);
        this.check();
        page.entries.push(readEntry(this.window, this.at));
        page.roomBytes -= size;
      } else if (this.sequence === toSequence) {
        // No later header will confirm this length, and a truncation is about to rely on it.
        if (!this.holds(size)) await this.load(size, page);
        this.check();
      }
      this.offset += size;
      this.sequence++;
    }
    return true;
  }

  private get at(): number {
    return this.offset - this.windowOffset;
  }

  private holds(bytes: number): boolean {
    return this.at + bytes <= this.window.length;
  }

  /** Always into a new buffer, because payloads that were handed out are views of the last one. */
  private async load(bytes: number, page: Page): Promise<void> {
    const ahead = Math.max(bytes, page.roomBytes + INDEX_GAP_BYTES);
    const window = Buffer.allocUnsafeSlow(Math.max(0, Math.min(ahead, this.endOffset - this.offset)));
    this.window = window.subarray(0, await this.file.read(window, this.offset));
    this.windowOffset = this.offset;
  }

  private check(): void {
    const fault = entryFault(this.window, this.at, this.sequence);
    if (fault !== undefined) throw corrupted(this.segment.path, this.offset, fault);
  }
}
