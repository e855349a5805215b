import type { WrittenGroup } from "@cairnkv/wal";
import { type PackedEntries, packGroup } from "../wire/entries.js";

const BYTES_MAX = 4 * 1024 * 1024;
const PARTS_MAX = 256;

/**
 * The newest entries that a leader has written, packed once for all its streams. A peer that keeps up is served
 * from here, with no read of the log. It is also the only source of entries that are not synced yet.
 */
export class LogTail {
  /** Oldest first, with no gap. */
  private parts: PackedEntries[] = [];
  private bytes = 0;

  constructor(private readonly batchBytes: number) {}

  /** Keeps nothing from before `oldestUnsent`, and so nothing at all for a leader with no streams. */
  add(group: WrittenGroup, oldestUnsent: number): void {
    if (group.bytes.length > BYTES_MAX || group.lastSequence < oldestUnsent) {
      this.parts = [];
      this.bytes = 0;
      return;
    }
    const { parts } = this;
    for (const part of packGroup(group, this.batchBytes)) {
      parts.push(part);
      this.bytes += part.bytes.length;
    }
    while (this.bytes > BYTES_MAX || parts.length > PARTS_MAX || parts[0].last.sequence < oldestUnsent) {
      this.bytes -= parts.shift()?.bytes.length ?? 0;
    }
  }

  /** One batch that ends at or before `toSequence`. There is none unless a part begins at `fromSequence`. */
  batch(fromSequence: number, toSequence: number): PackedEntries | undefined {
    const { parts } = this;
    const first = parts.findLastIndex(({ firstSequence }) => firstSequence === fromSequence);
    if (first < 0 || parts[first].last.sequence > toSequence) return undefined;
    let end = first + 1;
    for (let size = parts[first].bytes.length; end < parts.length; end++) {
      size += parts[end].bytes.length;
      if (size > this.batchBytes || parts[end].last.sequence > toSequence) break;
    }
    if (end === first + 1) return parts[first];
    const bytes = Buffer.concat(parts.slice(first, end).map((part) => part.bytes));
    return { firstSequence: fromSequence, last: parts[end - 1].last, bytes };
  }
}
