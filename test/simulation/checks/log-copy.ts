import type { WalEntryKind } from "@cairnkv/wal";

export interface Logged {
  readonly sequence: number;
  readonly term: number;
  readonly kind: WalEntryKind;
  readonly payload: Buffer;
}

/** The entries that one node's log has reported as synced. It outlasts the node's process. */
export class LogCopy {
  /** The entry before the first, which a snapshot or the tables cover. */
  base = 0;
  entries: Logged[] = [];

  get last(): number {
    return this.base + this.entries.length;
  }

  at(sequence: number): Logged | undefined {
    return this.entries[sequence - this.base - 1];
  }

  cutAfter(sequence: number): void {
    this.entries.length = Math.min(this.entries.length, Math.max(0, sequence - this.base));
  }
}

export function sameEntry(a: Omit<Logged, "term">, b: Omit<Logged, "term">): boolean {
  return a.kind === b.kind && a.payload.equals(b.payload);
}
