import { NO_VALUE } from "../encoding/record.js";
import type { TableFile } from "./table-file.js";

const CHUNK_BYTES_MAX = 1024 * 1024;
const LENGTH_BYTES = 4;

/** A decompressed block: `bytes[start..end]`. */
export class BlockSlice {
  bytes: Buffer = NO_VALUE;
  start = 0;
  end = 0;
}

/**
 * Decompressed blocks in a ring, oldest overwritten first. Positions only ever rise, so a table's note of
 * where its block went is valid exactly while it lies within one ring's length of the head. There is no
 * map to keep, no eviction to run, and nothing for the garbage collector.
 */
export class BlockCache {
  hits = 0;
  misses = 0;
  readonly #chunks: Buffer[] = [];
  readonly #chunkBytes: number;
  readonly #chunkCount: number;
  /** Starts one ring's length on, so that position 0 is never valid. */
  #head: number;

  constructor(capacityBytes: number) {
    this.#chunkBytes = Math.max(1, Math.min(capacityBytes, CHUNK_BYTES_MAX));
    this.#chunkCount = Math.max(1, Math.floor(capacityBytes / this.#chunkBytes));
    this.#head = 2 * this.#chunkBytes * this.#chunkCount;
  }

  /** Points `slice` into the ring, where the next `add` may overwrite it. */
  find(table: TableFile, block: number, slice: BlockSlice): boolean {
    const position = table.cachePositions[block];
    if (position < this.#head - this.#chunkBytes * this.#chunkCount) {
      this.misses++;
      return false;
    }
    this.hits++;
    const offset = position % this.#chunkBytes;
    slice.bytes = this.#chunkAt(position);
    slice.start = offset + LENGTH_BYTES;
    slice.end = slice.start + slice.bytes.readUInt32LE(offset);
    return true;
  }

  add(table: TableFile, block: number, bytes: Buffer): void {
    const size = LENGTH_BYTES + bytes.length;
    if (size > this.#chunkBytes / 2) return;
    const room = this.#chunkBytes - (this.#head % this.#chunkBytes);
    if (size > room) this.#head += room;
    const chunk = this.#chunkAt(this.#head);
    chunk.set(bytes, chunk.writeUInt32LE(bytes.length, this.#head % this.#chunkBytes));
    table.cachePositions[block] = this.#head;
    this.#head += size;
  }

  clear(): void {
    this.#chunks.length = 0;
    this.#head += this.#chunkBytes * this.#chunkCount;
  }

  #chunkAt(position: number): Buffer {
    const index = Math.floor(position / this.#chunkBytes) % this.#chunkCount;
    this.#chunks[index] ??= Buffer.allocUnsafeSlow(this.#chunkBytes);
    return this.#chunks[index];
  }
}
