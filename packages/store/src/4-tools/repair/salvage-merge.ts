/** Merges what is readable of any tables. It goes by revisions, so it needs no manifest to say which is newer. */
import type { Disk } from "@cairnkv/wal";
import { compareKeys, lowerBound } from "../../1-format/encoding/bytes.js";
import type { TableRecord } from "../inspect/block-checker.js";
import { readTable, type TablePiece, type TableSource } from "../inspect/table-reader.js";

export interface MergeInput extends TableSource {
  /** At or below its first readable key. The table is opened only when the merge gets there. */
  readonly firstKey: Uint8Array;
}

class Stream {
  readonly #pieces: Generator<TablePiece, void>;
  readonly #onRead: (bytes: number) => void;
  #records: readonly TableRecord[] = [];
  #index = 0;

  constructor(pieces: Generator<TablePiece, void>, onRead: (bytes: number) => void) {
    this.#pieces = pieces;
    this.#onRead = onRead;
  }

  get head(): TableRecord {
    return this.#records[this.#index];
  }

  /** Returns false at the end. */
  step(): boolean {
    for (this.#index++; this.#index >= this.#records.length; ) {
      const { done, value } = this.#pieces.next();
      if (done) return false;
      if (value.kind !== "block") continue;
      this.#onRead(value.sizeBytes);
      this.#records = value.records;
      this.#index = 0;
    }
    return true;
  }

  close(): void {
    this.#pieces.return();
  }
}

/** Keys rise and each key's revisions fall. A record that several tables hold comes as often. */
export function* mergeReadable(
  disk: Disk,
  inputs: readonly MergeInput[],
  onRead: (bytes: number) => void,
): Iterable<TableRecord> {
  const waiting = inputs.toSorted((a, b) => compareKeys(b.firstKey, a.firstKey));
  /** The next to come up is last, in both lists. */
  const active: Stream[] = [];
  const advance = (stream: Stream): void => {
    if (!stream.step()) return;
    const place = lowerBound(active.length, (index) => compare(active[index].head, stream.head) > 0);
    active.splice(place, 0, stream);
  };
  try {
    for (let input = waiting.at(-1); input !== undefined || active.length > 0; input = waiting.at(-1)) {
      const next = active.at(-1);
      if (next !== undefined && (input === undefined || compareKeys(next.head.key, input.firstKey) < 0)) {
        yield next.head;
        active.pop();
        advance(next);
      } else if (input !== undefined) {
        waiting.pop();
        advance(new Stream(readTable(disk, input), onRead));
      }
    }
  } finally {
    for (const stream of active) stream.close();
  }
}

function compare(a: TableRecord, b: TableRecord): number {
  return compareKeys(a.key, b.key) || b.revision - a.revision;
}
