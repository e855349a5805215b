import type { RecordView } from "./encoding/record.js";

/** Tells the records of a key that are newer than the one sought. */
export interface RecordSearch {
  isTooNew(record: RecordView): boolean;
  /** How many records after this one, which is too new, `isTooNew` is sure to judge rightly. */
  reach(record: RecordView): number;
}

export function atRevision(revision: number): RecordSearch {
  return { isTooNew: (record) => record.revision > revision, reach: () => Number.POSITIVE_INFINITY };
}

/** Versions start again after a deletion, so the search must not look further than the one sought can be. */
export function atVersion(version: number): RecordSearch {
  return { isTooNew: (record) => record.version > version, reach: (record) => record.version - version };
}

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
  /** Only after `seekBefore` or itself. */
  previousKey(): void;
  /** To the next older record of the same key. Stays put and returns false when there is none. */
  older(): boolean;
  /** To the key's first record, from this one on, that is not too new. It does not visit each on the way. */
  seekOlder(search: RecordSearch): RecordView | undefined;
  record(): RecordView;
}
