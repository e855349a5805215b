import { WalError } from "../errors.js";
import { ENTRY_HEADER_BYTES, entryBytesAt, writeEntry } from "../format/entry.js";
import { MARK_BYTES } from "../format/mark.js";
import type { WalEntryKind } from "../wal.js";

const QUEUE_BYTES_MAX = 256 * 1024 * 1024;
const INITIAL_BYTES = 64 * 1024;
/** A larger buffer is given back once it is empty, so that one burst does not pin its memory. */
const KEPT_BYTES_MAX = 4 * 1024 * 1024;

/** Entries that wait to be written, already encoded, with room for a mark in front of the first. */
export class EntryQueue {
  private buffer = Buffer.allocUnsafeSlow(INITIAL_BYTES);
  private head = MARK_BYTES;
  private tail = MARK_BYTES;

  get isEmpty(): boolean {
    return this.head === this.tail;
  }

  push(sequence: number, term: number, kind: WalEntryKind, payload: Uint8Array): void {
    const needed = ENTRY_HEADER_BYTES + payload.length;
    const queued = this.tail - this.head;
    if (queued + needed > QUEUE_BYTES_MAX) {
      const message = `${queued} bytes are waiting for the disk, and the limit is ${QUEUE_BYTES_MAX}. Wait for earlier appends.`;
      throw new WalError("OVERLOADED", message);
    }
    if (this.tail + needed > this.buffer.length) {
      // Always a new buffer, because a write may still be reading from the old one.
      const larger = Buffer.allocUnsafeSlow(Math.max(INITIAL_BYTES, MARK_BYTES + 2 * queued + needed));
      this.buffer.copy(larger, MARK_BYTES, this.head, this.tail);
      this.buffer = larger;
      this.head = MARK_BYTES;
      this.tail = MARK_BYTES + queued;
    }
    this.tail = writeEntry(this.buffer, this.tail, sequence, term, kind, payload);
  }

  /**
   * Room for a mark and then the oldest entries, up to the first that reaches `roomBytes`. The bytes
   * do not change until `consume` or `clear`.
   */
  peekGroup(roomBytes: number): Buffer {
    const start = this.head - MARK_BYTES;
    if (this.tail - start <= roomBytes) return this.buffer.subarray(start, this.tail);
    let end = this.head;
    do end += entryBytesAt(this.buffer, end);
    while (end < this.tail && end - start < roomBytes);
    return this.buffer.subarray(start, end);
  }

  consume(group: Buffer): void {
    this.head += group.length - MARK_BYTES;
    if (this.isEmpty) this.clear();
  }

  clear(): void {
    this.head = MARK_BYTES;
    this.tail = MARK_BYTES;
    if (this.buffer.length > KEPT_BYTES_MAX) this.buffer = Buffer.allocUnsafeSlow(INITIAL_BYTES);
  }
}
