import { type KeyRange, LIMITS } from "@cairnkv/contract";
import { malformed } from "./byte-reader.js";
import { copyBytes } from "./bytes.js";

/** The first byte of every stored key. No user key can reach another space, since it only follows this. */
export const Space = { user: 0, receipt: 1, expiry: 2, token: 3, catalog: 4, index: 5, claim: 6 } as const;
export type Space = (typeof Space)[keyof typeof Space];

/** Whether a space's records follow from those of the others, so that they can be made anew. */
export function isDerived(space: number): boolean {
  return space === Space.expiry || space === Space.index || space === Space.claim;
}

const EXPIRY_TIME_BYTES = 6;
export const INDEX_ID_BYTES = 4;

/** The longest is an index record's: its space, the index, the values, and a user's key. */
export const STORED_KEY_BYTES_MAX: number = 1 + INDEX_ID_BYTES + LIMITS.indexValueBytes + LIMITS.keyBytes;

export interface StoredRange {
  readonly start: Buffer;
  readonly end: Buffer;
}

export function storedKey(space: Space, key: Uint8Array): Buffer {
  const stored = Buffer.allocUnsafe(1 + key.length);
  stored[0] = space;
  copyBytes(key, 0, key.length, stored, 1);
  return stored;
}

export function storedRange(space: Space, { start, end }: KeyRange): StoredRange {
  return {
    start: storedKey(space, start),
    end: end === undefined ? Buffer.of(space + 1) : storedKey(space, end),
  };
}

/** Whether the stored key in `bytes` ends as the range demands. */
export function hasSuffix(
  { suffix, suffixFrom = 0 }: KeyRange,
  bytes: Buffer,
  start: number,
  end: number,
): boolean {
  if (suffix === undefined) return true;
  const at = end - suffix.length;
  return at > start + suffixFrom && suffix.compare(bytes, at, end) === 0;
}

/** The expiry index sorts by time, big-endian, then by the stored key that expires. */
export function expiryKey(expiresAt: number, key: Uint8Array): Buffer {
  // A caller's options cannot get this far, but a stored time or setting can.
  if (expiresAt >= 2 ** (8 * EXPIRY_TIME_BYTES)) throw malformed(`a key would expire at ${expiresAt}`);
  const indexKey = Buffer.allocUnsafe(1 + EXPIRY_TIME_BYTES + key.length);
  indexKey[0] = Space.expiry;
  indexKey.writeUIntBE(expiresAt, 1, EXPIRY_TIME_BYTES);
  copyBytes(key, 0, key.length, indexKey, 1 + EXPIRY_TIME_BYTES);
  return indexKey;
}

/** Takes an index key without its space. */
export function parseExpiryKey(indexKey: Buffer): { expiresAt: number; key: Buffer } {
  if (indexKey.length <= EXPIRY_TIME_BYTES) throw malformed("an entry of the expiry index names no key");
  return { expiresAt: indexKey.readUIntBE(0, EXPIRY_TIME_BYTES), key: indexKey.subarray(EXPIRY_TIME_BYTES) };
}
