import type { Wal } from "@cairnkv/wal";
import { encodeCommitRecord } from "@cairnkv/wal/internal";
import type { RaftEvent } from "../core/messages.js";
import type { Raft } from "../core/raft.js";
import { ignore } from "../waiting.js";

/**
 * Puts in order all that changes the log other than by appending. A save writes what the core holds when
 * its turn comes, so a vote that is cast while a snapshot is installed reaches the new log.
 */
export class LogChanges {
  private tail: Promise<unknown> = Promise.resolve();
  private changes = 0;
  private waitingSave: Promise<void> | undefined;

  constructor(
    private readonly driver: { readonly wal: Wal; readonly core: Raft; step(event: RaftEvent): unknown },
  ) {}

  get idle(): Promise<unknown> {
    return this.tail;
  }

  /** Resolves once the term and the vote are on disk, as they are now or later. */
  async durable(): Promise<void> {
    const { wal, core } = this.driver;
    const { term, vote } = core.state;
    if (wal.metadata.term !== term || wal.metadata.vote !== vote || this.changes > 0) await this.save();
  }

  /** Writes the term, the vote and the commit record. */
  save(): Promise<void> {
    this.waitingSave ??= this.enqueue(() => {
      this.waitingSave = undefined;
      return this.write();
    });
    return this.waitingSave;
  }

  /** Runs a step that cuts or replaces the log. */
  async change<T>(work: () => Promise<T>): Promise<T> {
    this.driver.step({ type: "logChanging", isChanging: ++this.changes > 0 });
    try {
      return await this.enqueue(work);
    } finally {
      this.driver.step({ type: "logChanging", isChanging: --this.changes > 0 });
    }
  }

  private async write(): Promise<void> {
    const { wal, core } = this.driver;
    const { term, vote, log } = core.state;
    const record = log.commitRecord(wal.segments().map(({ firstSequence }) => firstSequence));
    // Outside a cluster a primary's stays null, which is what lets its directory be opened without replication.
    const membership = wal.metadata.membership && encodeCommitRecord(record);
    await wal.updateMetadata({ term, vote, membership });
    this.driver.step({ type: "saved", term, vote, record });
  }

  private enqueue<T>(work: () => Promise<T>): Promise<T> {
    const result = this.tail.then(work);
    this.tail = result.catch(ignore);
    return result;
  }
}
