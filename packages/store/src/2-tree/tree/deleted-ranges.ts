/**
 * A deleted key leaves a tombstone until compaction reaches it, and a scan would have to step over each. The
 * head of a queue gathers one for every job that it has ever held. So a scan that crosses a long run of them
 * notes that the range is empty, and later scans jump over it. This is only a cache, kept in memory.
 */
import { compareBytes, compareKeys, lowerBound } from "../../1-format/encoding/bytes.js";
import type { StoredRange } from "../../1-format/encoding/stored-key.js";

/** At this many, the half that was used least recently is forgotten. */
const RANGES_MAX = 1024;

interface DeletedRange extends StoredRange {
  usedAt: number;
}

/** Ranges of stored keys in which no key exists, at one revision. */
export class DeletedRanges {
  /** In order. No two overlap or touch. */
  #ranges: DeletedRange[] = [];
  /** Another instance has the same array, so it is copied before a change. */
  #isShared = false;
  #uses = 0;

  /** For a reader that stays at this revision, while later writes go to the original. */
  copy(): DeletedRanges {
    const copy = new DeletedRanges();
    copy.#ranges = this.#ranges;
    copy.#uses = this.#uses;
    copy.#isShared = true;
    this.#isShared = true;
    return copy;
  }

  /** The range that holds the key in `bytes`. */
  around(bytes: Uint8Array, start: number, end: number): StoredRange | undefined {
    return this.#use(this.#indexOf(bytes, start, end));
  }

  /** The range that holds the keys just below `key`. */
  below(key: Buffer): StoredRange | undefined {
    const ranges = this.#ranges;
    const index = lowerBound(ranges.length, (at) => compareKeys(ranges[at].end, key) < 0);
    return this.#use(index < ranges.length && compareKeys(ranges[index].start, key) < 0 ? index : -1);
  }

  add({ start, end }: StoredRange): void {
    const ranges = this.#ranges;
    const first = lowerBound(ranges.length, (at) => compareKeys(ranges[at].end, start) < 0);
    const after = lowerBound(ranges.length, (at) => compareKeys(ranges[at].start, end) <= 0);
    const reachesLower = first < after && compareKeys(ranges[first].start, start) <= 0;
    const reachesHigher = first < after && compareKeys(ranges[after - 1].end, end) >= 0;
    this.#replace(first, after - first, [
      {
        start: reachesLower ? ranges[first].start : unpooled(start, 0, start.length),
        end: reachesHigher ? ranges[after - 1].end : unpooled(end, 0, end.length),
        usedAt: ++this.#uses,
      },
    ]);
  }

  /** The key in `bytes` has been put. */
  exclude(bytes: Buffer, start: number, end: number): void {
    const index = this.#indexOf(bytes, start, end);
    if (index < 0) return;
    const range = this.#ranges[index];
    const keyAfter = unpooled(bytes, start, end, 1);
    const parts = [
      { ...range, end: keyAfter.subarray(0, -1) },
      { ...range, start: keyAfter },
    ];
    this.#replace(
      index,
      1,
      parts.filter((part) => compareKeys(part.start, part.end) < 0),
    );
  }

  #indexOf(bytes: Uint8Array, start: number, end: number): number {
    // Every put runs this, so it makes no closure.
    const ranges = this.#ranges;
    for (let low = 0, high = ranges.length; low < high; ) {
      const middle = (low + high) >>> 1;
      const range = ranges[middle];
      if (compareBytes(bytes, start, end, range.end, 0, range.end.length) >= 0) low = middle + 1;
      else if (compareBytes(bytes, start, end, range.start, 0, range.start.length) < 0) high = middle;
      else return middle;
    }
    return -1;
  }

  #use(index: number): StoredRange | undefined {
    if (index < 0) return undefined;
    this.#ranges[index].usedAt = ++this.#uses;
    return this.#ranges[index];
  }

  #replace(index: number, count: number, ranges: readonly DeletedRange[]): void {
    if (this.#isShared) this.#ranges = [...this.#ranges];
    this.#isShared = false;
    this.#ranges.splice(index, count, ...ranges);
    if (this.#ranges.length < RANGES_MAX) return;
    const kept = new Set(this.#ranges.toSorted((a, b) => b.usedAt - a.usedAt).slice(0, RANGES_MAX / 2));
    this.#ranges = this.#ranges.filter((range) => kept.has(range));
  }
}

/** A copy, with `zeros` bytes after it, that keeps none of Node's shared buffers alive. */
function unpooled(bytes: Buffer, start: number, end: number, zeros = 0): Buffer {
  const copy = Buffer.alloc(end - start + zeros);
  bytes.copy(copy, 0, start, end);
  return copy;
}
