/**
 * The body of one object of the log. Numbers are little-endian, and the first revision is in the object's name.
 *
 *     record = kind (1: 0 entries, 1 a gap), last revision (8), time (8), mark (4), entries
 *     entry  = length (4), payload
 */
import type { LogEntry } from "@cairnkv/store/internal";
import type { Position } from "./names.js";

const HEADER_BYTES = 21;
const LENGTH_BYTES = 4;

export interface RecordHead {
  /** A gap has no entries. Every log starts with one, up to the revision at which archiving began. */
  readonly isGap: boolean;
  readonly lastRevision: number;
  /** Of the last entry that has a time. */
  readonly time: number;
  /** The CRC of the last entry in the database's log, or 0 if that is not known. It tells two histories apart. */
  readonly mark: number;
}

export interface LogRecord extends RecordHead {
  readonly entries: Buffer;
}

export function positionAfter({ slot }: Position, { isGap, lastRevision, time }: RecordHead): Position {
  return { slot: slot + 1, firstRevision: lastRevision + 1, time, isAfterGap: isGap };
}

export class RecordWriter {
  #bytes = Buffer.allocUnsafe(4096);
  length: number = HEADER_BYTES;

  add(payload: Buffer): void {
    const end = this.length + LENGTH_BYTES + payload.length;
    if (end > this.#bytes.length) {
      const larger = Buffer.allocUnsafe(Math.max(end, 4 * this.#bytes.length));
      this.#bytes.copy(larger, 0, 0, this.length);
      this.#bytes = larger;
    }
    this.#bytes.set(payload, this.#bytes.writeUInt32LE(payload.length, this.length));
    this.length = end;
  }

  finish({ isGap, lastRevision, time, mark }: RecordHead): Buffer {
    this.#bytes[0] = Number(isGap);
    this.#bytes.writeBigUInt64LE(BigInt(lastRevision), 1);
    this.#bytes.writeBigUInt64LE(BigInt(time), 9);
    this.#bytes.writeUInt32LE(mark, 17);
    return this.#bytes.subarray(0, this.length);
  }
}

/** `undefined` unless it has exactly one entry for each of its revisions, or is a gap with none. */
export function decodeRecord({ firstRevision }: Position, body: Buffer): LogRecord | undefined {
  if (body.length < HEADER_BYTES || body[0] > 1) return undefined;
  const isGap = body[0] === 1;
  const [lastRevision, time] = [1, 9].map((at) => Number(body.readBigUInt64LE(at)));
  let [at, count] = [HEADER_BYTES, 0];
  for (; at + LENGTH_BYTES <= body.length; count++) at += LENGTH_BYTES + body.readUInt32LE(at);
  const isSound =
    at === body.length &&
    [lastRevision, time].every(Number.isSafeInteger) &&
    lastRevision >= firstRevision &&
    count === (isGap ? 0 : lastRevision - firstRevision + 1);
  const entries = body.subarray(HEADER_BYTES);
  return isSound ? { isGap, lastRevision, time, mark: body.readUInt32LE(17), entries } : undefined;
}

export function* entriesOf({ firstRevision }: Position, { entries }: LogRecord): Iterable<LogEntry> {
  for (let [at, revision] = [0, firstRevision]; at < entries.length; revision++) {
    const start = at + LENGTH_BYTES;
    at = start + entries.readUInt32LE(at);
    yield { revision, payload: entries.subarray(start, at) };
  }
}
