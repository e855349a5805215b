import type { RecordView } from "../encoding/record.js";

/**
 * A position in one sorted source. Every move to a key lands on that key's newest record. A cursor is
 * used within one turn of the event loop, unless nothing can change or remove its source meanwhile.
 */
export interface Cursor {
  readonly valid: boolean;
  /** The stored key is `keyBytes[keyStart..keyEnd]`, until the next move. */
  readonly keyBytes: Buffer;
  readonly keyStart: number;
  readonly keyEnd: number;
  /** To the lowest key at or above `key`. */
  seek(key: Buffer): void;
  /** To the highest key below `key`. */
  seekBefore(key: Buffer): void;
  nextKey(): void;
  previousKey(): void;
  /** To the next older record of the same key. Stays put and returns false when there is none. */
  older(): boolean;
  record(): RecordView;
}
