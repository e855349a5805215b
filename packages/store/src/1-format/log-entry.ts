/**
 * The payload of a data entry in the log. It records outcomes, not commands, so applying it takes no
 * decision. Numbers are varints.
 *
 *     payload = format (1 byte), time, keys created, keys deleted, items to the end
 *     item    = 1, key length, stored key, body length, body        a write; see `record.ts`
 *             | 2, history, requestIdTtlMs                          new settings
 *             | 3, name length, name                                a client registers
 *             | 4, client, number, lowest awaited, length, answer   the answer to a numbered write
 *             | 5, client                                           a client is forgotten
 */
import { CairnError } from "@cairnkv/contract";
import type { AppendedEntry } from "@cairnkv/wal/internal";
import { ByteReader, malformed } from "./encoding/byte-reader.js";
import { ByteWriter } from "./encoding/byte-writer.js";
import { type KeyState, NO_VALUE, writeSizedBody } from "./encoding/record.js";
import { STORED_KEY_BYTES_MAX } from "./encoding/stored-key.js";
import { Format, type Settings } from "./manifest.js";
import type { LoggedWrite } from "./memtable/memtable.js";

const WRITE = 1;
const SETTINGS = 2;
const REGISTER = 3;
const ANSWER = 4;
const FORGET = 5;
/** More than a write usually takes beside its key and value. */
const WRITE_OVERHEAD_BYTES = 16;

/** What is not a write to a key. */
export type Note =
  | { kind: "settings"; settings: Settings }
  | { kind: "register"; name: string }
  | { kind: "answer"; client: number; number: number; lowestAwaited: number; answer: Buffer }
  | { kind: "forget"; client: number };

export class EntryWriter {
  readonly #writer = new ByteWriter(16 * 1024);

  begin(format: number, time: number, keysCreated: number, keysDeleted: number): void {
    this.#writer.reset();
    this.#writer.byte(format);
    this.#writer.varint(time);
    this.#writer.varint(keysCreated);
    this.#writer.varint(keysDeleted);
  }

  /** For a large entry, which then needs no second buffer. */
  expect(keys: number, keyAndValueBytes: number): void {
    this.#writer.reserve(keys * WRITE_OVERHEAD_BYTES + keyAndValueBytes);
  }

  write(key: Buffer, state: KeyState | undefined): void {
    this.#writer.byte(WRITE);
    this.#writer.sized(key);
    writeSizedBody(this.#writer, state);
  }

  note(note: Note): void {
    const writer = this.#writer;
    if (note.kind === "settings") {
      writer.byte(SETTINGS);
      writer.varint(note.settings.history);
      writer.varint(note.settings.requestIdTtlMs);
    } else if (note.kind === "register") {
      writer.byte(REGISTER);
      writer.sized(Buffer.from(note.name));
    } else if (note.kind === "answer") {
      writer.byte(ANSWER);
      writer.varint(note.client);
      writer.varint(note.number);
      writer.varint(note.lowestAwaited);
      writer.sized(note.answer);
    } else {
      writer.byte(FORGET);
      writer.varint(note.client);
    }
  }

  finish(): Buffer {
    return this.#writer.take();
  }
}

/** Steps through an entry's items. At a write, the reader itself says where that lies. */
export class EntryReader implements LoggedWrite {
  format: number = Format.plain;
  time = 0;
  keyCountChange = 0;
  keyStart = 0;
  keyEnd = 0;
  bodyStart = 0;
  bodyEnd = 0;
  readonly #reader = new ByteReader();

  get bytes(): Buffer {
    return this.#reader.bytes;
  }

  /** Where the next item starts. */
  get offset(): number {
    return this.#reader.offset;
  }

  /** Leaves only the items between two such offsets to be read. */
  narrow(from: number, to: number): void {
    this.#reader.reset(this.bytes, from, to);
  }

  open(payload: Buffer): this {
    const reader = this.#reader.reset(payload, 0, payload.length);
    if (reader.done) {
      this.format = Format.plain;
      this.time = 0;
      this.keyCountChange = 0;
      return this;
    }
    this.format = reader.byte();
    if (this.format < Format.plain || this.format > Format.newest) {
      const message = `A log entry has format ${this.format}, and this release reads up to ${Format.newest}. Upgrade Cairn.`;
      throw new CairnError("UNSUPPORTED_FORMAT", message);
    }
    this.time = reader.varint();
    this.keyCountChange = reader.varint() - reader.varint();
    return this;
  }

  next(): "write" | Note | undefined {
    const reader = this.#reader;
    if (reader.done) return undefined;
    const tag = reader.byte();
    switch (tag) {
      case WRITE:
        this.keyStart = reader.skip(reader.varint());
        this.keyEnd = reader.offset;
        if (this.keyEnd === this.keyStart || this.keyEnd - this.keyStart > STORED_KEY_BYTES_MAX) {
          throw malformed(`a key has ${this.keyEnd - this.keyStart} bytes`);
        }
        this.bodyStart = reader.skip(reader.varint());
        this.bodyEnd = reader.offset;
        return "write";
      case SETTINGS:
        return { kind: "settings", settings: { history: reader.varint(), requestIdTtlMs: reader.varint() } };
      case REGISTER:
        return { kind: "register", name: reader.sized().toString() };
      case ANSWER:
        return {
          kind: "answer",
          client: reader.varint(),
          number: reader.varint(),
          lowestAwaited: reader.varint(),
          answer: reader.sized(),
        };
      case FORGET:
        return { kind: "forget", client: reader.varint() };
      default:
        throw malformed(`a log entry has an item of kind ${tag}`);
    }
  }
}

/** When an entry was decided, or 0 for one of replication's own. */
export function entryTime(payload: Buffer): number {
  return new EntryReader().open(payload).time;
}

export interface LogEntry {
  readonly revision: number;
  /** Empty for an entry of replication's own, which only takes up its revision. */
  readonly payload: Buffer;
}

export function toLogEntry({ sequence, kind, payload }: AppendedEntry): LogEntry {
  return { revision: sequence, payload: kind === "data" ? payload : NO_VALUE };
}
