import type { WalEntry } from "./wal.js";

export type AppendedEntry = Pick<WalEntry, "sequence" | "kind" | "payload">;

/** Entries that have been appended to a log, and wait in memory until they may be applied. */
export class CommitQueue {
  /** Of their payloads. */
  bytes = 0;
  #waiting: { readonly entry: AppendedEntry; readonly needsCommit: boolean }[] = [];

  /** 0 while none waits. */
  get lastSequence(): number {
    return this.#waiting.at(-1)?.entry.sequence ?? 0;
  }

  /** One that needs no commit, because it was appended with `sync: false`, may be applied once it is written. */
  add(entry: AppendedEntry, needsCommit: boolean): void {
    this.#waiting.push({ entry, needsCommit });
    this.bytes += entry.payload.length;
  }

  /** In order, so an entry that needs no commit still waits for those before it. Returns how many it applied. */
  apply(committed: number, written: number, apply: (entry: AppendedEntry) => void): number {
    const waiting = this.#waiting;
    let count = 0;
    for (; count < waiting.length; count++) {
      const { entry, needsCommit } = waiting[count];
      if (entry.sequence > (needsCommit ? committed : written)) break;
      this.bytes -= entry.payload.length;
      apply(entry);
    }
    waiting.splice(0, count);
    return count;
  }

  dropFrom(sequence: number): void {
    this.#waiting = this.#waiting.filter(({ entry }) => entry.sequence < sequence);
    this.bytes = this.#waiting.reduce((sum, { entry }) => sum + entry.payload.length, 0);
  }
}
