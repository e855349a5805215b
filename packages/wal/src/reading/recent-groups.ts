import { entryBytesAt, readEntry } from "../format/entry.js";
import { MARK_BYTES } from "../format/mark.js";
import type { WalEntry } from "../wal.js";
import type { Page } from "./segment-cursor.js";

const BYTES_MAX = 1024 * 1024;
const GROUPS_MAX = 64;

interface Group {
  readonly firstSequence: number;
  readonly bytes: Buffer;
}

/** Copies of the newest groups, so that a reader who keeps up with the log needs no file. */
export class RecentGroups {
  /** Oldest first, with no gap, up to the last that was written. */
  private readonly groups: Group[] = [];
  private bytes = 0;
  /** How many more groups are copied, unless a reader shows that they are still wanted. */
  private wanted = 0;

  /** A reader has reached the end of the log, and will want what comes next. */
  expectReader(): void {
    this.wanted = GROUPS_MAX;
  }

  add(firstSequence: number, group: Buffer): void {
    if (this.wanted === 0 || group.length > BYTES_MAX) {
      this.clear();
      return;
    }
    this.wanted--;
    this.groups.push({ firstSequence, bytes: Buffer.from(group.subarray(MARK_BYTES)) });
    this.bytes += group.length - MARK_BYTES;
    while (this.bytes > BYTES_MAX || this.groups.length > GROUPS_MAX) {
      this.bytes -= this.groups.shift()?.bytes.length ?? 0;
    }
  }

  clear(): void {
    this.groups.length = 0;
    this.bytes = 0;
  }

  /** Returns `undefined` unless it holds the first. Every reader gets bytes of its own. */
  read(fromSequence: number, toSequence: number, maxBytes: number): WalEntry[] | undefined {
    const first = this.groups.findLastIndex(({ firstSequence }) => firstSequence <= fromSequence);
    if (first < 0) return undefined;
    const page: Page = { entries: [], roomBytes: maxBytes };
    for (const group of this.groups.slice(first)) {
      if (group.firstSequence > toSequence) break;
      const bytes = Buffer.from(group.bytes);
      for (let at = 0, sequence = group.firstSequence; at < bytes.length; sequence++) {
        const size = entryBytesAt(bytes, at);
        if (sequence > toSequence || (size > page.roomBytes && page.entries.length > 0)) return page.entries;
        if (sequence >= fromSequence) {
          page.entries.push(readEntry(bytes, at));
          page.roomBytes -= size;
        }
        at += size;
      }
    }
    return page.entries;
  }
}
