import { copyOut, lowerBound } from "../../1-format/encoding/bytes.js";
import { RecordView } from "../../1-format/encoding/record.js";

/**
 * Decides which records of a key outlive a merge: the one that each reader sees, and the history that it
 * names. The readers are the open snapshots and the present. Nothing here depends on a setting or a
 * clock, so no read depends on whether a merge has run.
 */
export class Retention {
  /** Newest first. */
  readonly #snapshots: readonly number[];
  readonly #bottommost: boolean;
  /** How many snapshots see a record already offered. -1 before the first, which the present sees. */
  #served = -1;
  /** How many more records some reader's history includes. */
  #owed = 0;
  /** With nothing deeper to hide, a tombstone is needed only if an older record survives this merge. */
  readonly #heldTombstones: RecordView[] = [];

  constructor(snapshots: readonly number[], bottommost: boolean) {
    this.#snapshots = snapshots;
    this.#bottommost = bottommost;
  }

  /** True when no older record of this key can be needed. */
  get satisfied(): boolean {
    return this.#served === this.#snapshots.length && this.#owed === 0;
  }

  startKey(): void {
    this.#served = -1;
    this.#owed = 0;
    if (this.#heldTombstones.length > 0) this.#heldTombstones.length = 0;
  }

  /** Takes the key's next record, newest first, and passes what must be kept to `keep`. */
  offer(record: RecordView, keep: (record: RecordView) => void): void {
    const snapshots = this.#snapshots;
    const served =
      snapshots.length === 0 ? 0 : lowerBound(snapshots.length, (at) => snapshots[at] >= record.revision);
    const seen = served > this.#served;
    const needed = seen || this.#owed > 0;
    this.#served = served;
    this.#owed = Math.max(this.#owed - 1, seen ? record.kept - 1 : 0, 0);
    if (!needed) return;
    if (record.deleted && this.#bottommost) {
      if (this.satisfied) return;
      const copy = copyOut(record.bytes, record.start, record.end);
      this.#heldTombstones.push(new RecordView().decode(copy, 0, copy.length));
      return;
    }
    if (this.#heldTombstones.length > 0)
      for (const tombstone of this.#heldTombstones.splice(0)) keep(tombstone);
    keep(record);
  }
}
