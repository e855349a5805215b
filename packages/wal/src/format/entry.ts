/**
 *    0  payload length (u32)
 *    4  CRC-32 of everything from byte 8 to the end of the payload
 *    8  sequence (u64)
 *   16  term (u64)
 *   24  kind (u8): 1 data, 2 no-op, 3 membership
 *   25  payload
 *
 * The length is outside the CRC, but a wrong one makes the CRC cover the wrong bytes.
 */
import { crc32 as zlibCrc32 } from "node:zlib";
import { checkChoice } from "../arguments.js";
import type { WalEntry, WalEntryKind } from "../wal.js";
import { crc32 } from "./crc32.js";
import { readUint32, readUint64, writeUint32, writeUint64 } from "./integers.js";

export const ENTRY_HEADER_BYTES = 25;
export const PAYLOAD_BYTES_MAX = 64 * 1024 * 1024;
export const ENTRY_KINDS: readonly WalEntryKind[] = ["data", "noop", "membership"];

/** Returns the offset after the entry. */
export function writeEntry(
  bytes: Uint8Array,
  at: number,
  sequence: number,
  term: number,
  kind: WalEntryKind,
  payload: Uint8Array,
): number {
  const end = at + ENTRY_HEADER_BYTES + payload.length;
  writeUint32(bytes, at, payload.length);
  writeCoveredFields(bytes, at, sequence, term, kind);
  bytes.set(payload, at + ENTRY_HEADER_BYTES);
  writeUint32(bytes, at + 4, crc32(bytes, at + 8, end));
  return end;
}

/** Used within one call. A view of a new small array would cost more than the checksum. */
const scratchHeader: Uint8Array = new Uint8Array(ENTRY_HEADER_BYTES);

/** The CRC that the log gives an entry, so that one received from elsewhere can be checked. */
export function entryCrc(
  entry: Omit<WalEntry, "crc" | "payload"> & { readonly payload: Uint8Array },
): number {
  checkChoice("kind", entry.kind, ENTRY_KINDS);
  writeCoveredFields(scratchHeader, 0, entry.sequence, entry.term, entry.kind);
  const crc = crc32(scratchHeader, 8);
  // zlib answers 0 for an empty array with no memory behind it, whatever it is told to start from.
  return entry.payload.length === 0 ? crc : zlibCrc32(entry.payload, crc);
}

/** The size that the entry at `at` claims, header included. */
export function entryBytesAt(bytes: Uint8Array, at: number): number {
  return ENTRY_HEADER_BYTES + readUint32(bytes, at);
}

/** Whether a header with this sequence and a possible length is at `at`. The CRC is not checked. */
export function hasEntryHeader(bytes: Uint8Array, at: number, sequence: number): boolean {
  return (
    at + ENTRY_HEADER_BYTES <= bytes.length &&
    readUint32(bytes, at) <= PAYLOAD_BYTES_MAX &&
    readUint64(bytes, at + 8) === sequence
  );
}

/** Why the bytes at `at` are not the sound entry `sequence`, or `undefined` when they are. */
export function entryFault(bytes: Uint8Array, at: number, sequence: number): string | undefined {
  if (!hasEntryHeader(bytes, at, sequence)) return `neither a mark nor entry ${sequence} starts here`;
  const end = at + entryBytesAt(bytes, at);
  if (end > bytes.length) return `entry ${sequence} runs past the end of the file`;
  if (readUint32(bytes, at + 4) !== crc32(bytes, at + 8, end)) return `entry ${sequence} fails its checksum`;
  const kind = bytes[at + 24];
  return kind >= 1 && kind <= ENTRY_KINDS.length ? undefined : `entry ${sequence} has an unknown kind`;
}

/** For an entry that `entryFault` has passed. The payload is a view of `bytes`. */
export function readEntry(bytes: Buffer, at: number): WalEntry {
  return {
    sequence: readUint64(bytes, at + 8),
    term: readUint64(bytes, at + 16),
    kind: ENTRY_KINDS[bytes[at + 24] - 1],
    crc: readUint32(bytes, at + 4),
    payload: bytes.subarray(at + ENTRY_HEADER_BYTES, at + entryBytesAt(bytes, at)),
  };
}

function writeCoveredFields(
  bytes: Uint8Array,
  at: number,
  sequence: number,
  term: number,
  kind: WalEntryKind,
): void {
  writeUint64(bytes, at + 8, sequence);
  writeUint64(bytes, at + 16, term);
  bytes[at + 24] = ENTRY_KINDS.indexOf(kind) + 1;
}
