/**
 * A batch's entries lie end to end, and their sequences count up from the batch's first.
 *
 *    0  payload length (u32, little-endian like the rest)
 *    4  the log's CRC of the entry (u32)
 *    8  term (u64)
 *   16  kind (u8): 1 data, 2 no-op, 3 membership
 *   17  payload
 */
import { entryCrc, type WalEntry, type WalEntryKind } from "@cairnkv/wal";
import { malformed } from "./checks.js";
import { membershipIn } from "./membership.js";

const HEADER_BYTES = 17;
const KINDS: readonly WalEntryKind[] = ["data", "noop", "membership"];
export const PACKED_ENTRY_BYTES_MAX = HEADER_BYTES + 64 * 1024 * 1024;

export function packEntries(entries: readonly WalEntry[]): Buffer {
  const bytes = Buffer.allocUnsafe(
    entries.reduce((sum, entry) => sum + HEADER_BYTES + entry.payload.length, 0),
  );
  let at = 0;
  for (const { term, kind, crc, payload } of entries) {
    bytes.writeUInt32LE(payload.length, at);
    bytes.writeUInt32LE(crc, at + 4);
    bytes.writeUInt32LE(term % 2 ** 32, at + 8);
    bytes.writeUInt32LE(Math.floor(term / 2 ** 32), at + 12);
    bytes[at + 16] = KINDS.indexOf(kind) + 1;
    bytes.set(payload, at + HEADER_BYTES);
    at += HEADER_BYTES + payload.length;
  }
  return bytes;
}

/** Checks every entry's CRC, and that a membership is one. The payloads are views of `bytes`. */
export function unpackEntries(bytes: Buffer, firstSequence: number, termMax: number): WalEntry[] {
  const entries: WalEntry[] = [];
  for (let at = 0, sequence = firstSequence; at < bytes.length; sequence++) {
    const end = at + HEADER_BYTES + (at + HEADER_BYTES <= bytes.length ? bytes.readUInt32LE(at) : 0);
    if (end > bytes.length) throw malformed(`entry ${sequence} is cut short`);
    const term = bytes.readUInt32LE(at + 8) + bytes.readUInt32LE(at + 12) * 2 ** 32;
    const kind = KINDS[bytes[at + 16] - 1];
    if (kind === undefined || term > termMax) throw malformed(`entry ${sequence} has an impossible header`);
    const crc = bytes.readUInt32LE(at + 4);
    const entry = { sequence, term, kind, crc, payload: bytes.subarray(at + HEADER_BYTES, end) };
    if (entryCrc(entry) !== crc) throw malformed(`entry ${sequence} fails its checksum`);
    membershipIn(entry);
    entries.push(entry);
    at = end;
  }
  return entries;
}
