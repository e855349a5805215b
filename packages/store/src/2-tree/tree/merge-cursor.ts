import { atRevision, type Cursor } from "../../1-format/cursor.js";
import { compareBytes } from "../../1-format/encoding/bytes.js";
import type { RecordView } from "../../1-format/encoding/record.js";

interface Source {
  readonly cursor: Cursor;
  /** Lower is newer. Of one key, a newer source holds only newer records. */
  readonly age: number;
}

/** Walks several cursors as one, in one direction: each key once, with its records newest first. */
export class MergeCursor {
  /** The sources that are not exhausted, in the order in which they come up. */
  readonly #sources: Source[] = [];
  readonly #cursors: readonly Cursor[];
  readonly #reverse: boolean;
  /** Which of the sources at the current key has the current record. */
  #index = 0;

  /** `cursors` are newest first. Forward starts at `from`, and reverse just below it. */
  constructor(cursors: readonly Cursor[], from: Buffer, reverse: boolean) {
    this.#cursors = cursors;
    this.#reverse = reverse;
    this.restart(from);
  }

  restart(from: Buffer): void {
    this.#sources.length = 0;
    this.#index = 0;
    for (const [age, cursor] of this.#cursors.entries()) {
      if (this.#reverse) cursor.seekBefore(from);
      else cursor.seek(from);
      if (cursor.valid) this.#sources.push({ cursor, age });
    }
    this.#sources.sort((a, b) => this.#compare(a, b));
  }

  /** The cursor to read the current key from, or `undefined` at the end. */
  get current(): Cursor | undefined {
    return this.#sources.length === 0 ? undefined : this.#sources[0].cursor;
  }

  record(): RecordView {
    return this.#sources[this.#index].cursor.record();
  }

  older(): boolean {
    if (this.#sources[this.#index].cursor.older()) return true;
    if (!this.#isAtCurrentKey(this.#index + 1)) return false;
    this.#index++;
    return true;
  }

  /** Moves to the current key's newest record at or below `revision`, if it has one. */
  recordAt(revision: number): RecordView | undefined {
    const search = atRevision(revision);
    for (; ; this.#index++) {
      const record = this.#sources[this.#index].cursor.seekOlder(search);
      if (record !== undefined || !this.#isAtCurrentKey(this.#index + 1)) return record;
    }
  }

  nextKey(): void {
    let last = this.#index;
    while (this.#isAtCurrentKey(last + 1)) last++;
    // From the back, so that each source sinks into a part that is already sorted.
    for (let index = last; index >= 0; index--) this.#advance(index);
    this.#index = 0;
  }

  #advance(from: number): void {
    const sources = this.#sources;
    const source = sources[from];
    if (this.#reverse) source.cursor.previousKey();
    else source.cursor.nextKey();
    if (!source.cursor.valid) {
      sources.splice(from, 1);
      return;
    }
    let index = from;
    for (; index + 1 < sources.length && this.#compare(sources[index + 1], source) < 0; index++) {
      sources[index] = sources[index + 1];
    }
    sources[index] = source;
  }

  #isAtCurrentKey(index: number): boolean {
    return (
      index < this.#sources.length &&
      compareCursors(this.#sources[0].cursor, this.#sources[index].cursor) === 0
    );
  }

  #compare(a: Source, b: Source): number {
    const order = compareCursors(a.cursor, b.cursor);
    if (order === 0) return a.age - b.age;
    return this.#reverse ? -order : order;
  }
}

function compareCursors(a: Cursor, b: Cursor): number {
  return compareBytes(a.keyBytes, a.keyStart, a.keyEnd, b.keyBytes, b.keyStart, b.keyEnd);
}

/** Negative when the cursor's key is below `key`. */
export function compareWithKey(cursor: Cursor, key: Buffer): number {
  return compareBytes(cursor.keyBytes, cursor.keyStart, cursor.keyEnd, key, 0, key.length);
}
