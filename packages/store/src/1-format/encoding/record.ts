/**
 * One version of one key. Numbers are varints.
 *
 *     record = revision, writtenAt, body
 *     body   = flags (1 byte): 1 deleted, 2 JSON, 4 expires
 *              unless deleted: version, kept, [expiresAt], the value up to the record's end
 *
 * The log holds bodies, since its entry has the revision and the time. Memtables and tables hold records.
 */
import type { Entry } from "@cairnkv/contract";
import { ByteReader } from "./byte-reader.js";
import { ByteWriter, varintBytes } from "./byte-writer.js";
import { copyOut } from "./bytes.js";

const DELETED = 1;
const JSON_TEXT = 2;
const EXPIRES = 4;

export const NO_VALUE: Buffer = Buffer.alloc(0);

/** A key that exists. */
export interface KeyState {
  readonly revision: number;
  readonly version: number;
  /** How many versions, this one included, are the key's history. They are its newest records. */
  readonly kept: number;
  /** 0 for never. */
  readonly expiresAt: number;
  readonly json: boolean;
  readonly value: Buffer;
}

export function isExpired({ expiresAt }: { expiresAt: number }, time: number): boolean {
  return expiresAt !== 0 && expiresAt <= time;
}

/** Writes the body's length and then the body. `undefined` is a deletion. */
export function writeSizedBody(writer: ByteWriter, state: KeyState | undefined): void {
  if (state === undefined) {
    writer.varint(1);
    writer.byte(DELETED);
    return;
  }
  const { version, kept, expiresAt, json, value } = state;
  const expiryBytes = expiresAt === 0 ? 0 : varintBytes(expiresAt);
  writer.varint(1 + varintBytes(version) + varintBytes(kept) + expiryBytes + value.length);
  writer.byte((json ? JSON_TEXT : 0) | (expiresAt === 0 ? 0 : EXPIRES));
  writer.varint(version);
  writer.varint(kept);
  if (expiresAt !== 0) writer.varint(expiresAt);
  writer.raw(value);
}

/** A buffer whose contents are decoded a part at a time. */
export interface PartialBytes {
  readonly bytes: Buffer;
  /** Decodes about this many more bytes, and returns whether all are there. */
  fill(count: number): boolean;
}

/** A decoded record. Its owner decodes the next one into it, so copy what must last. */
export class RecordView {
  revision = 0;
  writtenAt = 0;
  deleted = false;
  json = false;
  version = 0;
  kept = 0;
  expiresAt = 0;
  bytes: Buffer = NO_VALUE;
  start = 0;
  valueStart = 0;
  end = 0;
  /** Set when `bytes` lacks the value, because that is large and has not been read. */
  openLargeValue: (() => PartialBytes) | undefined;
  readonly #reader = new ByteReader();

  decode(bytes: Buffer, start: number, end: number): this {
    const reader = this.#reader.reset(bytes, start, end);
    const revision = reader.varint();
    const writtenAt = reader.varint();
    this.decodeBody(bytes, reader.offset, end, revision, writtenAt);
    this.start = start;
    return this;
  }

  decodeBody(bytes: Buffer, start: number, end: number, revision: number, writtenAt: number): this {
    const reader = this.#reader.reset(bytes, start, end);
    const flags = reader.byte();
    this.revision = revision;
    this.writtenAt = writtenAt;
    this.deleted = (flags & DELETED) !== 0;
    this.json = (flags & JSON_TEXT) !== 0;
    this.version = this.deleted ? 0 : reader.varint();
    this.kept = this.deleted ? 0 : reader.varint();
    this.expiresAt = flags & EXPIRES ? reader.varint() : 0;
    this.bytes = bytes;
    this.valueStart = reader.offset;
    this.end = end;
    this.openLargeValue = undefined;
    return this;
  }

  /** Given `unfilled`, a large value is added to that, for the caller to fill. */
  copyValue(unfilled?: PartialBytes[]): Buffer {
    if (this.openLargeValue === undefined) return copyOut(this.bytes, this.valueStart, this.end);
    const value = this.openLargeValue();
    if (unfilled === undefined) value.fill(Number.POSITIVE_INFINITY);
    else unfilled.push(value);
    return value.bytes;
  }

  toEntry(key: Buffer, withValue = true, unfilled?: PartialBytes[]): Entry {
    return {
      key,
      value: withValue ? this.copyValue(unfilled) : NO_VALUE,
      format: this.json ? "json" : "bytes",
      version: this.version,
      revision: this.revision,
      writtenAt: this.writtenAt,
      expiresAt: this.expiresAt === 0 ? undefined : this.expiresAt,
    };
  }

  toState(withValue: boolean): KeyState {
    const { revision, version, kept, expiresAt, json } = this;
    return { revision, version, kept, expiresAt, json, value: withValue ? this.copyValue() : NO_VALUE };
  }
}

/** A record that is made up, for a tool that rewrites tables. */
export function recordOf(revision: number, writtenAt: number, state: KeyState | undefined): RecordView {
  const sized = new ByteWriter();
  writeSizedBody(sized, state);
  const writer = new ByteWriter();
  writer.varint(revision);
  writer.varint(writtenAt);
  writer.raw(new ByteReader(sized.view()).sized());
  return new RecordView().decode(writer.bytes, 0, writer.length);
}
