/**
 * A batch's entries lie end to end, and their sequences count up from the batch's first.
 *
 *    0  payload length (u32, little-endian like the rest)
 *    4  the log's CRC of the entry (u32)
 *    8  term (u64)
 *   16  kind (u8): 1 data, 2 no-op, 3 membership
 *   17  payload
 */
import { entryCrc, type WalEntry, type WalEntryKind, type WrittenGroup } from "@cairnkv/wal";
import type { EntryId } from "../transport.js";
import { malformed } from "./checks.js";
import { membershipIn } from "./membership.js";

const HEADER_BYTES = 17;
/** The log stores an entry in the same way, but with its sequence after the CRC. */
const SEQUENCE_AT = 8;
const SEQUENCE_BYTES = 8;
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

/** Entries as they travel. */
export interface PackedEntries {
  readonly firstSequence: number;
  readonly last: EntryId;
  readonly bytes: Buffer;
}

/**
 * Packs a group as the log has written it, in parts of one entry or at most `bytesMax`. It takes one copy, and
 * neither an object nor a checksum for each entry.
 */
export function packGroup(group: WrittenGroup, bytesMax: number): PackedEntries[] {
  const bytes = Buffer.from(group.bytes);
  const parts: PackedEntries[] = [];
  let { firstSequence } = group;
  let start = 0;
  for (let from = 0, to = 0, sequence = firstSequence; from < bytes.length; sequence++) {
    const at = to;
    const size = HEADER_BYTES + bytes.readUInt32LE(from);
    bytes.copyWithin(to, from, from + SEQUENCE_AT);
    bytes.copyWithin(to + SEQUENCE_AT, from + SEQUENCE_AT + SEQUENCE_BYTES, from + SEQUENCE_BYTES + size);
    from += SEQUENCE_BYTES + size;
    to += size;
    if (from < bytes.length && to - start + HEADER_BYTES + bytes.readUInt32LE(from) <= bytesMax) continue;
    const last = { sequence, term: termAt(bytes, at), crc: bytes.readUInt32LE(at + 4) };
    parts.push({ firstSequence, last, bytes: bytes.subarray(start, to) });
    firstSequence = sequence + 1;
    start = to;
  }
  return parts;
}

function termAt(bytes: Buffer, at: number): number {
  return bytes.readUInt32LE(at + 8) + bytes.readUInt32LE(at + 12) * 2 ** 32;
}

/** Checks every entry's CRC, and that a membership is one. The payloads are views of `bytes`. */
export function unpackEntries(bytes: Buffer, firstSequence: number, termMax: number): WalEntry[] {
  const entries: WalEntry[] = [];
  for (let at = 0, sequence = firstSequence; at < bytes.length; sequence++) {
    const end = at + HEADER_BYTES + (at + HEADER_BYTES <= bytes.length ? bytes.readUInt32LE(at) : 0);
    if (end > bytes.length) throw malformed(`entry ${sequence} is cut short`);
    const term = termAt(bytes, at);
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
