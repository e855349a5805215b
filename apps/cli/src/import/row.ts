import type { ValueFormat } from "@cairnkv/contract";

export interface Position {
  /** In a source of several files. */
  file?: string;
  line: number;
  /** In characters, from 1. */
  column?: number;
}

/** What the reader of JSON finds: a value's exact text, and its name if the source gives one. */
export interface Row extends Position {
  name?: string;
  json: Buffer;
  /** In bytes of the decoded text. */
  offset: number;
}

/** What a row of any format becomes. */
export interface Item {
  key: Buffer;
  value: Buffer;
  format: ValueFormat;
  expiresAt?: number;
  position?: Position;
  /** For a log: what its line did to the key. `restart` ends the key's history and then puts. */
  step?: "put" | "restart" | "delete";
  version?: number;
}

/** A fault in the source. The command puts the source's name and the position before the message. */
export class SourceError extends Error {
  constructor(
    message: string,
    readonly position?: Position,
  ) {
    super(message);
  }
}

/** A reader yields the fault of a row that it can step over, and throws any other. */
export type Found = Item | SourceError;

export interface Reading {
  signal: AbortSignal;
  onRead(bytes: number): void;
  /** Something that the user should know of how the source was understood. */
  note(text: string): void;
}

/** A source of any kind, as rows. */
export interface Feed {
  /** For messages. */
  readonly name: string;
  /** Known only for a source that can be read twice. */
  readonly sizeBytes: number | undefined;
  read(reading: Reading): AsyncIterable<Found[]>;
  close(): Promise<void>;
}
