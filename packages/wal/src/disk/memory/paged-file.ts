import type { Chance } from "./chance.js";

const PAGE_BYTES = 4096;
const ZERO_PAGE = new Uint8Array(PAGE_BYTES);

/** A missing page reads as zeros. */
type Pages = (Uint8Array | undefined)[];

/**
 * One file as the page cache and the device each hold it. Only dirty pages are changed in place; all
 * others are shared between the two views and between copies, so a sync copies no bytes.
 */
export class PagedFile {
  size = 0;
  /** Its name and its open handles. The file takes up space until the last is gone. */
  references = 0;
  private cached: Pages = [];
  private readonly dirty = new Set<number>();
  private durable: Pages = [];
  private durableSize = 0;
  /** The smallest size since the last sync. */
  private lowestSize = 0;

  read(target: Uint8Array, length: number, position: number): number {
    const total = Math.max(0, Math.min(length, this.size - position));
    for (let done = 0; done < total; ) {
      const start = (position + done) % PAGE_BYTES;
      const count = Math.min(total - done, PAGE_BYTES - start);
      const page = this.cached[Math.floor((position + done) / PAGE_BYTES)] ?? ZERO_PAGE;
      target.set(page.subarray(start, start + count), done);
      done += count;
    }
    return total;
  }

  write(bytes: Uint8Array, position: number): void {
    for (let done = 0; done < bytes.length; ) {
      const start = (position + done) % PAGE_BYTES;
      const count = Math.min(bytes.length - done, PAGE_BYTES - start);
      this.dirtyPage(Math.floor((position + done) / PAGE_BYTES)).set(
        bytes.subarray(done, done + count),
        start,
      );
      done += count;
      this.size = Math.max(this.size, position + done);
    }
  }

  truncate(size: number): void {
    if (size < this.size) {
      const pageCount = Math.ceil(size / PAGE_BYTES);
      this.cached.length = Math.min(this.cached.length, pageCount);
      for (const index of this.dirty) if (index >= pageCount) this.dirty.delete(index);
      // As on ext4, these zeros can reach the device before the new size does.
      if (size % PAGE_BYTES !== 0) this.dirtyPage(pageCount - 1).fill(0, size % PAGE_BYTES);
      this.lowestSize = Math.min(this.lowestSize, size);
    }
    this.size = size;
  }

  sync(): void {
    this.durable.length = Math.min(this.durable.length, Math.ceil(this.lowestSize / PAGE_BYTES));
    for (const index of this.dirty) this.durable[index] = this.cached[index];
    this.dirty.clear();
    this.durableSize = this.size;
    this.lowestSize = this.size;
  }

  /** What Linux does when writing back fails: the pages stay readable, and are never tried again. */
  markClean(): void {
    this.dirty.clear();
  }

  copy(): PagedFile {
    const copy = new PagedFile();
    copy.size = this.size;
    copy.cached = this.cached.slice();
    copy.durable = this.durable.slice();
    copy.durableSize = this.durableSize;
    copy.lowestSize = this.lowestSize;
    for (const index of this.dirty) copy.dirtyPage(index);
    return copy;
  }

  afterPowerCut(chance: Chance): PagedFile {
    const survivor = new PagedFile();
    survivor.cached = this.durable.slice();
    survivor.size = this.durableSize;
    if (chance.survives()) survivor.truncate(this.lowestSize);
    const sizeBefore = survivor.size;
    for (const index of this.dirty) {
      const before = survivor.cached[index] ?? ZERO_PAGE;
      survivor.dirtyPage(index).set(pageAfterPowerCut(before, this.cached[index] ?? ZERO_PAGE, chance));
    }
    // Cutting from past the last page clears whatever lies beyond the size that survives.
    survivor.size = Number.POSITIVE_INFINITY;
    survivor.truncate(sizeBefore + growthAfterPowerCut(Math.max(0, this.size - sizeBefore), chance));
    survivor.durable = survivor.cached.slice();
    survivor.lowestSize = survivor.size;
    survivor.sync();
    return survivor;
  }

  private dirtyPage(index: number): Uint8Array {
    const current = this.cached[index];
    if (current && this.dirty.has(index)) return current;
    const page = (current ?? ZERO_PAGE).slice();
    this.cached[index] = page;
    this.dirty.add(index);
    return page;
  }
}

function growthAfterPowerCut(growth: number, chance: Chance): number {
  if (chance.survives()) return growth;
  return chance.survives() ? chance.below(growth + 1) : 0;
}

/** A byte that the write did not change is never harmed, whatever becomes of its page. */
function pageAfterPowerCut(before: Uint8Array, after: Uint8Array, chance: Chance): Uint8Array {
  if (chance.survives()) return after;
  if (chance.keepUnsynced === "none") return before;
  const first = after.findIndex((byte, at) => byte !== before[at]);
  if (first < 0) return before;
  const last = after.findLastIndex((byte, at) => byte !== before[at]);
  const tear = first + chance.below(last - first + 1);
  const page = before.slice();
  switch (chance.below(4)) {
    case 0:
      page.set(after.subarray(0, tear));
      return page;
    case 1:
      page.set(after.subarray(tear), tear);
      return page;
    case 2:
      return page.map((byte, at) => (byte === after[at] ? byte : 0));
    default:
      return page;
  }
}
