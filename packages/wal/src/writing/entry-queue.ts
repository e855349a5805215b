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
  /** The stretches that no group may end within, oldest first, in bytes from `head`. */
  private batches: { readonly start: number; readonly end: number }[] = [];

  get isEmpty(): boolean {
    return this.head === this.tail;
  }

  push(sequence: number, term: number, kind: WalEntryKind, payload: Uint8Array): void {
    this.reserve(ENTRY_HEADER_BYTES + payload.length);
    this.tail = writeEntry(this.buffer, this.tail, sequence, term, kind, payload);
  }

  /** Takes all of the entries or none, and keeps them in one group. */
  pushBatch(firstSequence: number, term: number, payloads: readonly Uint8Array[]): void {
    const bytes = payloads.reduce((sum, payload) => sum + ENTRY_HEADER_BYTES + payload.length, 0);
    this.reserve(bytes);
    const start = this.tail - this.head;
    for (const [index, payload] of payloads.entries())
      this.push(firstSequence + index, term, "data", payload);
    // A lone entry is all or nothing by its checksum.
    if (payloads.length > 1) this.batches.push({ start, end: start + bytes });
  }

  /**
   * Room for a mark and then the oldest entries, up to the first entry or batch that reaches `roomBytes`.
   * The bytes do not change until `consume` or `clear`.
   */
  peekGroup(roomBytes: number): Buffer {
    const start = this.head - MARK_BYTES;
    if (this.tail - start <= roomBytes) return this.buffer.subarray(start, this.tail);
    let bytes = 0;
    do bytes += entryBytesAt(this.buffer, this.head + bytes);
    while (this.head + bytes < this.tail && MARK_BYTES + bytes < roomBytes);
    const split = this.batches.find((batch) => batch.start < bytes && bytes < batch.end);
    return this.buffer.subarray(start, this.head + (split?.end ?? bytes));
  }

  /** Of the group that `peekGroup` has just given. */
  holdsBatch(group: Buffer): boolean {
    return this.batches.length > 0 && this.batches[0].start < group.length - MARK_BYTES;
  }

  consume(group: Buffer): void {
    const bytes = group.length - MARK_BYTES;
    this.head += bytes;
    if (this.isEmpty) this.clear();
    if (this.batches.length === 0) return;
    this.batches = this.batches
      .filter(({ end }) => end > bytes)
      .map(({ start, end }) => ({ start: start - bytes, end: end - bytes }));
  }

  clear(): void {
    if (this.batches.length > 0) this.batches = [];
    this.head = MARK_BYTES;
    this.tail = MARK_BYTES;
    if (this.buffer.length > KEPT_BYTES_MAX) this.buffer = Buffer.allocUnsafeSlow(INITIAL_BYTES);
  }

  private reserve(needed: number): void {
    const queued = this.tail - this.head;
    if (queued + needed > QUEUE_BYTES_MAX) {
      const message = `${queued} bytes are waiting for the disk, and the limit is ${QUEUE_BYTES_MAX}. Wait for earlier appends.`;
      throw new WalError("OVERLOADED", message);
    }
    if (this.tail + needed <= this.buffer.length) return;
    // Always a new buffer, because a write may still be reading from the old one.
    const larger = Buffer.allocUnsafeSlow(Math.max(INITIAL_BYTES, MARK_BYTES + 2 * queued + needed));
    this.buffer.copy(larger, MARK_BYTES, this.head, this.tail);
    this.buffer = larger;
    this.head = MARK_BYTES;
    this.tail = MARK_BYTES + queued;
  }
}
