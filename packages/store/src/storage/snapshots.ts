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
  readonly #counts = new Map<number, number>();
  readonly #abandoned = new FinalizationRegistry<number>((revision) => this.#release(revision));

  /** Newest first. */
  get revisions(): number[] {
    return [...this.#counts.keys()].sort((a, b) => b - a);
  }

  /** The revision must be the applied one, or one that is still held. */
  hold(revision: number): Hold {
    this.#counts.set(revision, (this.#counts.get(revision) ?? 0) + 1);
    const hold: Hold = {
      release: () => {
        if (this.#abandoned.unregister(hold)) this.#release(revision);
      },
    };
    this.#abandoned.register(hold, revision, hold);
    return hold;
  }

  #release(revision: number): void {
    const count = this.#counts.get(revision) ?? 0;
    if (count > 1) this.#counts.set(revision, count - 1);
    else this.#counts.delete(revision);
  }
}
