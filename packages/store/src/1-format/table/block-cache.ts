import type { BlockSlice } from "./block-cursor.js";
import { type BlockHead, headOf, LARGE_BLOCK_BYTES } from "./block-head.js";
import { BlockRing } from "./block-ring.js";
import { blockBytes } from "./frame.js";
import type { TableFile } from "./table-file.js";

const HOT_SHARE = 1 / 16;
/** One in this many decompressed blocks enters the small part. A popular block soon has its turn, and the rest cost little. */
const PROMOTE_EVERY = 7;

/**
 * Keeps blocks as they are stored, since reading one costs several times what decompressing it does, and
 * more of them then fit. A small part holds the popular ones decompressed too. While the open tables fit
 * in both forms, the large part takes those instead, whose positions are noted as negative.
 */
export class BlockCache {
  hits = 0;
  misses = 0;
  /** The size of all the blocks and large frames that have been loaded. */
  loadedBytes = 0;
  /** The size of the open tables, which their owner keeps up to date. */
  tableBytes = 0;
  readonly #storedBytesMax: number;
  readonly #stored: BlockRing;
  readonly #hot: BlockRing;

  constructor(capacityBytes: number) {
    this.#storedBytesMax = capacityBytes * (1 - HOT_SHARE);
    this.#stored = new BlockRing(this.#storedBytesMax);
    this.#hot = new BlockRing(capacityBytes * HOT_SHARE);
  }

  /**
   * Points `slice` at a block, whose bytes last until the next read of any table. With `takesHead`, that may
   * be only a large block's head, which is then returned.
   */
  load(
    table: TableFile,
    block: number,
    slice: BlockSlice,
    fills: boolean,
    takesHead: boolean,
  ): BlockHead | undefined {
    const { cachePositions: positions } = table;
    const position = positions[2 * block];
    let head = table.heads.size === 0 ? undefined : table.heads.get(block);
    if (
      head ||
      (position < 0 ? this.#stored.find(-position, slice) : this.#hot.find(positions[2 * block + 1], slice))
    ) {
      this.hits++;
    } else {
      head = this.#loadFrame(table, block, slice, fills, takesHead);
    }
    if (head) slice.set(head.bytes, 0, head.bytes.length);
    this.loadedBytes += slice.end - slice.start;
    return head;
  }

  clear(): void {
    this.#stored.clear();
    this.#hot.clear();
  }

  #loadFrame(
    table: TableFile,
    block: number,
    slice: BlockSlice,
    fills: boolean,
    takesHead: boolean,
  ): BlockHead | undefined {
    const { cachePositions: positions } = table;
    const isCached = this.#stored.find(positions[2 * block], slice);
    if (isCached) {
      this.hits++;
    } else {
      this.misses++;
      table.readFrame(block, slice);
    }
    const isLarge = takesHead && blockBytes(slice) >= LARGE_BLOCK_BYTES;
    const head = isLarge ? headOf(table.openLargeFrame(block, slice)) : undefined;
    if (head) {
      this.loadedBytes += slice.end - slice.start;
      table.heads.set(block, head);
      return head;
    }
    if (fills && !isCached) positions[2 * block] = this.#stored.add(slice);
    this.#open(table, block, slice, fills);
    return undefined;
  }

  #open(table: TableFile, block: number, slice: BlockSlice, fills: boolean): void {
    const { cachePositions: positions } = table;
    const frameBytes = slice.end - slice.start;
    const wasCompressed = table.openFrame(block, slice);
    if (!wasCompressed || !fills) return;
    // Judged as if every block had shrunk as much as this one.
    const bothForms = this.tableBytes * (1 + (slice.end - slice.start) / frameBytes);
    if (bothForms <= this.#storedBytesMax)
      positions[2 * block] = -this.#stored.add(slice) || positions[2 * block];
    else if ((this.hits + this.misses) % PROMOTE_EVERY === 0) positions[2 * block + 1] = this.#hot.add(slice);
  }
}
