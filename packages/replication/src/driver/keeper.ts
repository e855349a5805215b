import type { Wal } from "@cairnkv/wal";
import type { RaftCore } from "../core/raft.js";
import { ignore } from "../waiting.js";
import { encodeStanding } from "../wire/membership.js";

/**
 * Puts in order all that changes the log other than by appending. A save writes what the core holds when
 * its turn comes, so a vote that is cast while a snapshot is installed reaches the new log.
 */
export class Keeper {
  private tail: Promise<unknown> = Promise.resolve();
  private changes = 0;
  private waitingSave: Promise<void> | undefined;

  constructor(
    private readonly owner: { readonly wal: Wal; readonly core: RaftCore },
    private readonly onSaved: (term: number, vote: string | null) => void,
  ) {}

  /** The log is being cut or replaced, or soon will be. */
  get isChanging(): boolean {
    return this.changes > 0;
  }

  get idle(): Promise<unknown> {
    return this.tail;
  }

  /** Resolves once the term and the vote are on disk, as they are now or later. */
  async durable(): Promise<void> {
    const { wal, core } = this.owner;
    const { term, vote } = core.election;
    if (wal.metadata.term !== term || wal.metadata.vote !== vote || this.isChanging) await this.save();
  }

  /** Writes the term, the vote and the standing. */
  save(): Promise<void> {
    this.waitingSave ??= this.enqueue(() => {
      this.waitingSave = undefined;
      return this.write();
    });
    return this.waitingSave;
  }

  async change<T>(work: () => Promise<T>): Promise<T> {
    this.changes++;
    try {
      return await this.enqueue(work);
    } finally {
      this.changes--;
    }
  }

  private async write(): Promise<void> {
    const { wal, core } = this.owner;
    const { term, vote } = core.election;
    const standing = core.log.standing(wal.segments().map(({ firstSequence }) => firstSequence));
    // A sole voter's stays null, which is what lets its directory be opened without replication.
    const membership = wal.metadata.membership && encodeStanding(standing);
    await wal.updateMetadata({ term, vote, membership });
    core.log.saved(standing);
    this.onSaved(term, vote);
  }

  private enqueue<T>(work: () => Promise<T>): Promise<T> {
    const result = this.tail.then(work);
    this.tail = result.catch(ignore);
    return result;
  }
}
