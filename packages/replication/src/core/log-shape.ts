import type { CommitRecord } from "@cairnkv/wal/internal";
import type { Membership, TermStart } from "../transport.js";
import { votingIds } from "./membership.js";

/** What Raft needs to know of a log without reading it: its ends, its terms and its memberships. */
export class LogShape {
  last: number;
  synced: number;
  /** Never above `synced`. */
  commit: number;
  voterIds: readonly string[];
  /** The `committed` of the commit record that is on disk. */
  private savedCommit: number;
  private terms: (readonly [sequence: number, term: number])[];
  /** The first is committed, though a log that is catching up from a snapshot may not reach it yet. */
  private memberships: Membership[];

  /** `isFixed`: its membership is a sole voter's that is stored nowhere, and so never changes. */
  constructor(
    { committed, terms, sequence, voters, removed }: CommitRecord,
    readonly isFixed = false,
  ) {
    this.last = committed;
    this.synced = committed;
    this.commit = committed;
    this.savedCommit = committed;
    this.terms = [...terms];
    this.memberships = [{ sequence, voters, removed }];
    this.voterIds = votingIds(this.membership);
  }

  /** 0 when it is from before the cluster, and so not known. */
  termAt(sequence: number): number {
    for (let at = this.terms.length - 1; at >= 0; at--) {
      if (this.terms[at][0] <= sequence) return this.terms[at][1];
    }
    return 0;
  }

  get lastTerm(): number {
    return this.termAt(this.last);
  }

  /** The term of the newest committed entry, and each one after it. Older terms may have been forgotten. */
  get newestTerms(): TermStart[] {
    const oldest = Math.max(1, this.termAt(this.commit));
    return this.terms.flatMap(([sequence, term]) => (term < oldest ? [] : { sequence, term }));
  }

  /** A membership counts from the moment that it is appended. */
  get membership(): Membership {
    return this.memberships[this.memberships.length - 1];
  }

  get committedMembership(): Membership {
    return this.memberships[this.committedAt(this.commit)];
  }

  /** Whether the log names the voters. A primary outside a cluster, and its replicas, store none. */
  get isOfCluster(): boolean {
    return !this.isFixed && this.membership.voters.length > 0;
  }

  /**
   * The newest entry that may be applied, and that a leader may call committed to its followers. An applied
   * entry may leave the log, so one that starts a term or a membership waits until a saved record covers it.
   */
  get applicable(): number {
    if (!this.isOfCluster) return this.commit;
    let limit = this.commit;
    for (let at = this.terms.length - 1; at >= 0 && this.terms[at][0] > this.savedCommit; at--) {
      limit = Math.min(limit, this.terms[at][0] - 1);
    }
    const unsaved = this.memberships[this.committedAt(this.savedCommit) + 1];
    return unsaved ? Math.min(limit, unsaved.sequence - 1) : limit;
  }

  append(sequence: number, term: number, membership?: Membership): void {
    if (term !== this.lastTerm) this.terms.push([sequence, term]);
    this.last = sequence;
    if (!membership || sequence <= this.memberships[0].sequence) return;
    this.memberships.push(membership);
    this.voterIds = votingIds(membership);
  }

  cutAfter(sequence: number): void {
    this.last = Math.min(this.last, sequence);
    this.synced = Math.min(this.synced, sequence);
    this.terms = this.terms.filter(([start]) => start <= sequence);
    this.memberships = this.memberships.filter(
      (membership, at) => at === 0 || membership.sequence <= sequence,
    );
    this.voterIds = votingIds(this.membership);
  }

  /** The log itself can tell the other terms, so only those just before its segments are kept. */
  commitRecord(segmentStarts: readonly number[]): CommitRecord {
    const needed = [...segmentStarts.map((start) => start - 1), this.commit];
    const terms = this.terms.filter(([start], at, all) => {
      const end = all[at + 1]?.[0] ?? Number.POSITIVE_INFINITY;
      if (start > this.savedCommit) return start <= this.commit;
      return needed.some((sequence) => sequence >= start && sequence < end);
    });
    return { committed: this.commit, terms, ...this.committedMembership };
  }

  saved({ committed, terms }: CommitRecord): void {
    this.savedCommit = committed;
    this.terms = [...terms, ...this.terms.filter(([start]) => start > committed)];
    this.memberships = this.memberships.slice(this.committedAt(committed));
  }

  private committedAt(commit: number): number {
    let at = this.memberships.length - 1;
    while (at > 0 && this.memberships[at].sequence > commit) at--;
    return at;
  }
}
