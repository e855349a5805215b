import { DeletedRanges } from "../tree/deleted-ranges.js";

/** What a read sees: the writes up to a revision, less the keys that have expired by a time. */
export interface Moment {
  readonly revision: number;
  readonly time: number;
}

/** Releases its revision once. */
export interface Hold {
  release(): void;
}

/**
 * The revisions that scans, snapshots and transactions still read at. Compaction keeps what they can see.
 * A reader holds no file and no memtable, so one that is abandoned costs only some old versions, and
 * only until it is garbage collected.
 */
export class Snapshots {
  /** As of the applied revision. Whoever applies a put takes its key out. */
  readonly deletedNow: DeletedRanges = new DeletedRanges();
  readonly #held = new Map<number, { count: number; readonly deleted: DeletedRanges }>();
  readonly #abandoned = new FinalizationRegistry<number>((revision) => this.#release(revision));

  /** Newest first. */
  get revisions(): number[] {
    return [...this.#held.keys()].sort((a, b) => b - a);
  }

  /** The ranges that are known to be deleted at a revision that is held. */
  deletedAt(revision: number): DeletedRanges {
    return this.#held.get(revision)?.deleted ?? new DeletedRanges();
  }

  /** The revision must be the applied one, or one that is still held. */
  hold(revision: number): Hold {
    const held = this.#held.get(revision);
    if (held === undefined) this.#held.set(revision, { count: 1, deleted: this.deletedNow.copy() });
    else held.count++;
    const hold: Hold = {
      release: () => {
        if (this.#abandoned.unregister(hold)) this.#release(revision);
      },
    };
    this.#abandoned.register(hold, revision, hold);
    return hold;
  }

  #release(revision: number): void {
    const held = this.#held.get(revision);
    if (held !== undefined && --held.count === 0) this.#held.delete(revision);
  }
}
