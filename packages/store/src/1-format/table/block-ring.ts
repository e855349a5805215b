import { copyBytes } from "../encoding/bytes.js";
import type { BlockSlice } from "./block-cursor.js";

const CHUNK_BYTES_MAX = 1024 * 1024;
const LENGTH_BYTES = 4;

/**
 * Byte strings in a ring, oldest overwritten first. Positions only ever rise, so a note of where one went is
 * valid exactly while it lies within one ring's length of the head. There is no map to keep, no eviction to
 * run, and nothing for the garbage collector.
 */
export class BlockRing {
  readonly #chunks: Buffer[] = [];
  readonly #chunkBytes: number;
  readonly #chunkCount: number;
  /** Starts one ring's length on, so that position 0 is never valid. */
  #head: number;

  constructor(capacityBytes: number) {
    this.#chunkCount = Math.max(1, Math.ceil(capacityBytes / CHUNK_BYTES_MAX));
    this.#chunkBytes = Math.max(1, Math.floor(capacityBytes / this.#chunkCount));
    this.#head = 2 * this.#chunkBytes * this.#chunkCount;
  }

  /** Points `slice` into the ring, where the next `add` may overwrite it. */
  find(position: number, slice: BlockSlice): boolean {
    if (position < this.#head - this.#chunkBytes * this.#chunkCount) return false;
    const offset = position % this.#chunkBytes;
    slice.bytes = this.#chunkAt(position);
    slice.start = offset + LENGTH_BYTES;
    slice.end = slice.start + slice.bytes.readUInt32LE(offset);
    return true;
  }

  /** Returns the position of the copy, or 0 if it is too large to keep. */
  add({ bytes, start, end }: BlockSlice): number {
    const size = LENGTH_BYTES + end - start;
    if (size > this.#chunkBytes / 2) return 0;
    const room = this.#chunkBytes - (this.#head % this.#chunkBytes);
    if (size > room) this.#head += room;
    const chunk = this.#chunkAt(this.#head);
    copyBytes(bytes, start, end, chunk, chunk.writeUInt32LE(end - start, this.#head % this.#chunkBytes));
    this.#head += size;
    return this.#head - size;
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
