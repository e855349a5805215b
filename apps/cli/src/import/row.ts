import type { ValueFormat } from "@cairnkv/contract";

export interface Position {
  line: number;
  /** In characters, from 1. */
  column?: number;
}

/** What a reader of any format finds: a value's exact JSON text, and its name if the source gives one. */
export interface Row extends Position {
  name?: string;
  json: Buffer;
}

/** What a row becomes. */
export interface Item {
  key: Buffer;
  value: Buffer;
  format: ValueFormat;
  expiresAt?: number;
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
