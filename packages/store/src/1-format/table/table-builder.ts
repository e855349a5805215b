/**
 * A table file is its data blocks, an index, a Bloom filter, each in a frame, and a footer.
 *
 *     data block = entries, the offset of every 16th entry (2 bytes each), how many those are (2)
 *     entry      = shared × 2 + older, unshared, record length (varints), the key's unshared end, record
 *     index      = for each data block: its frame's length, the separator's length, the separator
 *
 * `shared` bytes come from the entry before, and are 0 in every 16th. `older` is 1 when the next entry is
 * an older record of the same key. A separator is at or above its block's keys, and below the next key.
 */
import { malformed } from "../encoding/byte-reader.js";
import { ByteWriter } from "../encoding/byte-writer.js";
import { copyBytes, hashBytes } from "../encoding/bytes.js";
import type { RecordView } from "../encoding/record.js";
import { STORED_KEY_BYTES_MAX } from "../encoding/stored-key.js";
import { buildBloom } from "./bloom.js";
import { encodeFooter } from "./footer.js";
import { writeFrame } from "./frame.js";
import type { TableInfo } from "./table-info.js";

const BLOCK_BYTES = 2048;
export const RESTART_INTERVAL = 16;
/** The smallest entry is a deletion's: three lengths, a revision, a time and the flags. */
export const BLOCK_RECORDS_MAX: number = Math.ceil(BLOCK_BYTES / 6);

/** Encodes a table from records in order: keys rising, and each key's revisions falling. It does no I/O. */
export class TableBuilder {
  /** The file's next bytes. The caller writes them out and calls `drained`. */
  readonly output: ByteWriter = new ByteWriter(64 * 1024);
  readonly #id: number;
  readonly #compression: boolean;
  readonly #block = new ByteWriter(2 * BLOCK_BYTES);
  readonly #index = new ByteWriter();
  readonly #hashes: number[] = [];
  readonly #restarts: number[] = [];
  readonly #lastKey = Buffer.alloc(STORED_KEY_BYTES_MAX);
  #lastKeyLength = 0;
  #lastEntryOffset = 0;
  #blockEntries = 0;
  #drainedBytes = 0;
  #smallestKey: Uint8Array = new Uint8Array();
  #oldestRevision = Number.POSITIVE_INFINITY;
  #newestRevision = 0;
  #records = 0;
  #tombstones = 0;

  constructor(id: number, compression: boolean) {
    this.#id = id;
    this.#compression = compression;
  }

  get sizeBytes(): number {
    return this.#drainedBytes + this.output.length + this.#block.length + this.#index.length;
  }

  /** Where `output` belongs in the file. */
  get outputOffset(): number {
    return this.#drainedBytes;
  }

  get keys(): number {
    return this.#hashes.length;
  }

  drained(): void {
    this.#drainedBytes += this.output.length;
    this.output.reset();
  }

  add(key: Buffer, keyStart: number, keyEnd: number, record: RecordView): void {
    const keyLength = keyEnd - keyStart;
    const lastKey = this.#lastKey;
    const comparable = Math.min(keyLength, this.#lastKeyLength);
    let common = 0;
    while (common < comparable && key[keyStart + common] === lastKey[common]) common++;
    // Only a malformed input is out of order. Merging it might never end, and would hide its good keys.
    const falls =
      common < comparable ? key[keyStart + common] < lastKey[common] : keyLength < this.#lastKeyLength;
    if (falls) throw malformed("a table is out of order");

    const block = this.#block;
    if (common === keyLength && common === this.#lastKeyLength) block.bytes[this.#lastEntryOffset] |= 1;
    else this.#hashes.push(hashBytes(key, keyStart, keyEnd));
    if (this.#records === 0) this.#smallestKey = Uint8Array.from(key.subarray(keyStart, keyEnd));

    // A block ends only now, since its last entry's `older` bit and its separator depend on this key.
    if (block.length >= BLOCK_BYTES) {
      const shortens = common + 1 < keyLength && common + 1 < this.#lastKeyLength;
      this.#endBlock(
        shortens ? key.subarray(keyStart, keyStart + common + 1) : lastKey.subarray(0, this.#lastKeyLength),
      );
    }

    const restarts = this.#blockEntries++ % RESTART_INTERVAL === 0;
    if (restarts) this.#restarts.push(block.length);
    const shared = restarts ? 0 : common;
    this.#lastEntryOffset = block.length;
    block.varint(shared * 2);
    block.varint(keyLength - shared);
    block.varint(record.end - record.start);
    block.raw(key, keyStart + shared, keyEnd);
    block.raw(record.bytes, record.start, record.end);

    copyBytes(key, keyStart + common, keyEnd, lastKey, common);
    this.#lastKeyLength = keyLength;
    this.#records++;
    if (record.deleted) this.#tombstones++;
    if (record.revision < this.#oldestRevision) this.#oldestRevision = record.revision;
    if (record.revision > this.#newestRevision) this.#newestRevision = record.revision;
  }

  /** Puts the rest of the file into `output`. The table must hold a record. */
  finish(): TableInfo {
    const largestKey = this.#lastKey.subarray(0, this.#lastKeyLength);
    this.#endBlock(largestKey);
    const indexOffset = this.#drainedBytes + this.output.length;
    writeFrame(this.output, this.#index.view(), this.#compression);
    const filterOffset = this.#drainedBytes + this.output.length;
    writeFrame(this.output, buildBloom(this.#hashes), false);
    this.output.raw(encodeFooter({ id: this.#id, indexOffset, filterOffset }));
    return {
      id: this.#id,
      sizeBytes: this.#drainedBytes + this.output.length,
      smallestKey: this.#smallestKey,
      largestKey: Uint8Array.from(largestKey),
      oldestRevision: this.#oldestRevision,
      newestRevision: this.#newestRevision,
      keys: this.keys,
      records: this.#records,
      tombstones: this.#tombstones,
    };
  }

  #endBlock(separator: Buffer): void {
    for (const offset of this.#restarts) this.#block.uint16(offset);
    this.#block.uint16(this.#restarts.length);
    const frameStart = this.output.length;
    writeFrame(this.output, this.#block.view(), this.#compression);
    this.#index.varint(this.output.length - frameStart);
    this.#index.sized(separator);
    this.#block.reset();
    this.#restarts.length = 0;
    this.#blockEntries = 0;
  }
}
