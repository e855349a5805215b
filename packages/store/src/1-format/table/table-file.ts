/**
 * A table is an immutable file of records in key order. This file opens one and reads its blocks. `table-
 * builder.ts` writes one and draws the format, `run-cursor.ts` walks through several, and `open-tables.ts`
 * bounds how many are open and what is cached.
 */
import type { Disk, SyncReader } from "@cairnkv/wal";
import { systemCode } from "@cairnkv/wal/internal";
import { corrupted, showPath, toCairnError } from "../../0-base/errors.js";
import { ByteReader } from "../encoding/byte-reader.js";
import { compareBytes } from "../encoding/bytes.js";
import type { PartialBytes } from "../encoding/record.js";
import { BlockSlice } from "./block-cursor.js";
import type { BlockHead } from "./block-head.js";
import { BLOOM_LINE_BYTES } from "./bloom.js";
import { decodeFooter, FOOTER_BYTES, type Footer } from "./footer.js";
import { checkFrame, openFrame, openFrameInParts, readFrame } from "./frame.js";
import type { TableInfo } from "./table-info.js";

/** Every frame is read into this, and stays only until the next. */
const scratch: Buffer = Buffer.allocUnsafeSlow(64 * 1024);

/** An open table, with its index and filter in memory. Reads are synchronous: a cached one takes microseconds. */
export class TableFile {
  readonly path: string;
  readonly blockCount: number;
  /** For each block, where the cache holds it as stored and where decompressed, or 0. */
  readonly cachePositions: Float64Array;
  /** Of the large blocks that have been read. Each is at most a thirtieth of its block. */
  readonly heads: Map<number, BlockHead> = new Map();
  readonly filter: Buffer;
  lastUsed = 0;
  readAheadBytes = 0;
  onFailure: ((error: unknown) => void) | undefined;
  readonly #file: SyncReader;
  readonly #index: Buffer;
  /** Each block's offset in the file, and then the end of the last. */
  readonly #offsets: Float64Array;
  /** The start and the end of each block's separator in `#index`. */
  readonly #separators: Uint32Array;
  /** How many bytes all separators share, and the next six of each. Searching these touches far less memory. */
  readonly #sharedBytes: number;
  readonly #heads: Float64Array;
  /** The file's bytes from `start` to `end`, which were read ahead. */
  #window: { bytes: Buffer; start: number; end: number } | undefined;

  static open(disk: Disk, path: string, info: Pick<TableInfo, "id" | "sizeBytes">): TableFile {
    const { file, footer } = openChecked(disk, path, info);
    try {
      return new TableFile(file, path, footer);
    } catch (error) {
      file.close();
      throw error;
    }
  }

  /** Throws unless the file is there, whole, of a known format, and the table that the manifest means. */
  static check(disk: Disk, path: string, info: Pick<TableInfo, "id" | "sizeBytes">): void {
    openChecked(disk, path, info).file.close();
  }

  private constructor(file: SyncReader, path: string, { indexOffset, filterOffset }: Footer) {
    this.#file = file;
    this.path = path;
    const footerOffset = file.sizeBytes - FOOTER_BYTES;
    this.#index = this.#readFrame(indexOffset, filterOffset);
    this.filter = this.#readFrame(filterOffset, footerOffset);
    if (this.filter.length === 0 || this.filter.length % BLOOM_LINE_BYTES !== 0) {
      throw corrupted(path, filterOffset, "the filter has a wrong size");
    }

    const offsets = [0];
    const separators: number[] = [];
    for (const reader = new ByteReader(this.#index); !reader.done; ) {
      offsets.push(offsets[offsets.length - 1] + reader.varint());
      separators.push(reader.skip(reader.varint()), reader.offset);
    }
    this.blockCount = offsets.length - 1;
    if (this.blockCount === 0 || offsets[this.blockCount] !== indexOffset) {
      throw corrupted(path, indexOffset, "the index does not cover the blocks");
    }
    this.#offsets = Float64Array.from(offsets);
    this.#separators = Uint32Array.from(separators);
    const [firstStart, firstEnd] = separators;
    const [lastStart, lastEnd] = separators.slice(-2);
    const limit = Math.min(firstEnd - firstStart, lastEnd - lastStart);
    let shared = 0;
    while (shared < limit && this.#index[firstStart + shared] === this.#index[lastStart + shared]) shared++;
    this.#sharedBytes = shared;
    this.#heads = new Float64Array(this.blockCount).map((_, block) =>
      headOf(this.#index, separators[2 * block] + shared, separators[2 * block + 1]),
    );
    this.cachePositions = new Float64Array(2 * this.blockCount);
  }

  get sizeBytes(): number {
    return this.#file.sizeBytes;
  }

  get memoryBytes(): number {
    return this.#index.length + this.filter.length + this.blockCount * 40;
  }

  /** The first block that can hold `key` or anything above it, or `blockCount`. */
  findBlock(key: Uint8Array): number {
    const separators = this.#separators;
    const heads = this.#heads;
    const shared = this.#sharedBytes;
    const outside = compareBytes(
      this.#index,
      separators[0],
      separators[0] + shared,
      key,
      0,
      Math.min(shared, key.length),
    );
    if (outside !== 0) return outside < 0 ? this.blockCount : 0;
    const head = headOf(key, shared, key.length);
    let low = 0;
    let high = this.blockCount;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const order =
        heads[middle] - head ||
        compareBytes(this.#index, separators[2 * middle], separators[2 * middle + 1], key, 0, key.length);
      if (order < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** A copy of the key that parts a block from the next. */
  separator(block: number): Uint8Array {
    return Uint8Array.from(
      this.#index.subarray(this.#separators[2 * block], this.#separators[2 * block + 1]),
    );
  }

  blockOffset(block: number): number {
    return this.#offsets[block];
  }

  /** For tools, which read each block once. */
  readBlock(block: number): Buffer {
    return this.#readFrame(this.#offsets[block], this.#offsets[block + 1]);
  }

  /** Points `slice` at a block's checked frame, until the next read of any table. */
  readFrame(block: number, slice: BlockSlice): void {
    const start = this.#offsets[block];
    try {
      this.#read(start, this.#offsets[block + 1], slice);
      checkFrame(slice, this.path, start);
    } catch (error) {
      this.onFailure?.(error);
      throw error;
    }
  }

  openFrame(block: number, slice: BlockSlice): boolean {
    try {
      return openFrame(slice, this.path, this.#offsets[block]);
    } catch (error) {
      this.onFailure?.(error);
      throw error;
    }
  }

  /** Reads a large block's frame, and leaves the decoding to its user. It outlasts the table. */
  readLargeBlock(block: number): PartialBytes {
    const slice = new BlockSlice();
    this.readFrame(block, slice);
    return this.openLargeFrame(block, slice);
  }

  openLargeFrame(block: number, { bytes, start, end }: BlockSlice): PartialBytes {
    const frame = new BlockSlice();
    frame.set(bytes, start, end);
    return openFrameInParts(frame, this.path, this.#offsets[block]);
  }

  close(): void {
    this.#file.close();
  }

  #read(start: number, end: number, slice: BlockSlice): void {
    if (end - start > this.readAheadBytes) {
      slice.set(readExactly(this.#file, this.path, start, end - start), 0, end - start);
      return;
    }
    let window = this.#window;
    if (window === undefined || start < window.start || end > window.end) {
      const bytes = window?.bytes ?? Buffer.allocUnsafeSlow(this.readAheadBytes);
      const length = Math.min(bytes.length, this.#offsets[this.blockCount] - start);
      this.#window = undefined;
      window = {
        bytes: readExactly(this.#file, this.path, start, length, bytes),
        start,
        end: start + length,
      };
      this.#window = window;
    }
    slice.set(window.bytes, start - window.start, end - window.start);
  }

  #readFrame(start: number, end: number): Buffer {
    return readFrame(readExactly(this.#file, this.path, start, end - start), end - start, this.path, start);
  }
}

/** The six bytes from `start` as a number that sorts as they do, with zeros for those past `end`. */
function headOf(bytes: Uint8Array, start: number, end: number): number {
  let head = 0;
  for (let at = start; at < start + 6; at++) head = head * 256 + (at < end ? bytes[at] : 0);
  return head;
}

function openChecked(
  disk: Disk,
  path: string,
  info: Pick<TableInfo, "id" | "sizeBytes">,
): { file: SyncReader; footer: Footer } {
  let file: SyncReader | undefined;
  try {
    file = disk.openSync(path);
    if (file.sizeBytes !== info.sizeBytes || file.sizeBytes < FOOTER_BYTES) {
      const reason = `the table has ${file.sizeBytes} bytes where the manifest says ${info.sizeBytes}`;
      throw corrupted(path, Math.min(file.sizeBytes, info.sizeBytes), reason);
    }
    const offset = file.sizeBytes - FOOTER_BYTES;
    const footer = decodeFooter(readExactly(file, path, offset, FOOTER_BYTES), path, offset);
    if (footer.id !== info.id) throw corrupted(path, offset, `the file holds table ${footer.id}`);
    return { file, footer };
  } catch (error) {
    file?.close();
    if (systemCode(error) === "ENOENT") throw corrupted(path, 0, "the table is missing");
    throw toCairnError(error, `open ${showPath(path)}`);
  }
}

function readExactly(
  file: SyncReader,
  path: string,
  offset: number,
  length: number,
  target: Buffer = length <= scratch.length ? scratch : Buffer.allocUnsafeSlow(length),
): Buffer {
  try {
    if (file.read(target, length, offset) === length) return target;
  } catch (error) {
    throw toCairnError(error, `read ${showPath(path)} at offset ${offset}`);
  }
  throw corrupted(path, offset, "the file ends inside a block");
}
