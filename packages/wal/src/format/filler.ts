/**
 * The active segment may end in filler, which later groups overwrite. It is not zeros, so that a page which a
 * disk has zeroed is still reported. As a length it is too large for an entry.
 */
const FILLER = 0xa5;
/** After other bytes, a shorter run is taken for the end of an unfinished write, which may hold any byte. */
const RUN_BYTES_MIN = 32;

export function filler(bytes: number): Buffer {
  return Buffer.alloc(bytes, FILLER);
}

/** What follows a segment's last good record, less the filler at its end. */
export function withoutFiller(tail: Buffer): Buffer {
  const end = tail.findLastIndex((byte) => byte !== FILLER) + 1;
  return end === 0 || tail.length - end >= RUN_BYTES_MIN ? tail.subarray(0, end) : tail;
}
