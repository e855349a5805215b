import { join } from "node:path";
import { segmentName } from "../format/file-names.js";
import { SEGMENT_HEADER_BYTES } from "../format/segment-header.js";

/** A read starts less than this far ahead of the entry that it wants. */
export const INDEX_GAP_BYTES = 16 * 1024;

/** A place in a segment, and the sequence of the next entry from there. */
export interface Position {
  readonly offset: number;
  readonly sequence: number;
}

/** What is known of one segment file. It covers only bytes whose write has finished. */
export class Segment {
  readonly path: string;
  lastSequence: number;
  sizeBytes = SEGMENT_HEADER_BYTES;
  /** From the offset of each stretch of skipped damage to where reading goes on. */
  readonly holes = new Map<number, Position>();
  private readonly index: Position[];
  private nextIndexOffset = SEGMENT_HEADER_BYTES + INDEX_GAP_BYTES;

  constructor(
    directory: string,
    readonly firstSequence: number,
  ) {
    this.path = join(directory, segmentName(firstSequence));
    this.lastSequence = firstSequence - 1;
    this.index = [{ offset: SEGMENT_HEADER_BYTES, sequence: firstSequence }];
  }

  get isEmpty(): boolean {
    return this.lastSequence < this.firstSequence;
  }

  /** Records that the next entry starts at `offset`. */
  addEntry(offset: number): void {
    this.lastSequence++;
    if (offset < this.nextIndexOffset) return;
    this.index.push({ offset, sequence: this.lastSequence });
    this.nextIndexOffset = offset + INDEX_GAP_BYTES;
  }

  addHole(offset: number, resume: Position): void {
    this.holes.set(offset, resume);
    this.lastSequence = resume.sequence - 1;
  }

  /** The nearest known position at or before an entry. */
  seek(sequence: number): Position {
    let low = 0;
    for (let high = this.index.length - 1; low < high; ) {
      const middle = (low + high + 1) >>> 1;
      if (this.index[middle].sequence <= sequence) low = middle;
      else high = middle - 1;
    }
    return this.index[low];
  }

  /** Forgets everything from a position on. */
  cut(end: Position): void {
    this.index.length = this.index.findLastIndex(({ offset }) => offset <= end.offset) + 1;
    this.nextIndexOffset = this.index[this.index.length - 1].offset + INDEX_GAP_BYTES;
    this.lastSequence = end.sequence - 1;
    this.sizeBytes = end.offset;
  }
}
