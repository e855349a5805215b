import type { Membership } from "../transport.js";
import { isCluster } from "./membership.js";

export type TermStart = readonly [sequence: number, term: number];

/** What must be remembered of committed entries, since the log may drop them once they are applied. */
export interface Standing extends Membership {
  readonly committed: number;
  /** Oldest first. It is exact from `committed` on, and just before each segment of the log. */
  readonly terms: readonly TermStart[];
}

/** What Raft needs to know of a log without reading it: its ends, its terms and its memberships. */
export class LogShape {
  last: number;
  synced: number;
  /** Never above `synced`. */
  commit: number;
  /** The `committed` of the standing that is on disk. */
  private savedCommit: number;
  private terms: TermStart[];
  /** The first is committed, though a log that is catching up from a snapshot may not reach it yet. */
  private memberships: Membership[];

  constructor({ committed, terms, sequence, voters, removed }: Standing) {
    this.last = committed;
    this.synced = committed;
    this.commit = committed;
    this.savedCommit = committed;
    this.terms = [...terms];
    this.memberships = [{ sequence, voters, removed }];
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

  /** A membership counts from the moment that it is appended. */
  get membership(): Membership {
    return this.memberships[this.memberships.length - 1];
  }

  get committedMembership(): Membership {
    return this.memberships[this.committedAt(this.commit)];
  }

  /** In a cluster, an entry that starts a term or a membership waits until a saved standing covers it. */
  get applicable(): number {
    if (!isCluster(this.membership)) return this.commit;
    let limit = this.commit;
    for (let at = this.terms.length - 1; at >= 0 && this.terms[at][0] > this.savedCommit; at--) {
      limit = Math.min(limit, this.terms[at][0] - 1);
    }
    const unsaved = this.memberships[this.committedAt(this.savedCommit) + 1];
    return unsaved ? Math.min(limit, unsaved.sequence - 1) : limit;
  }

  append(sequence: number, term: number, membership?: Membership): void {
    if (term !== this.lastTerm) this.terms.push([sequence, term]);
    if (membership && sequence > this.memberships[0].sequence) this.memberships.push(membership);
    this.last = sequence;
  }

  cutAfter(sequence: number): void {
    this.last = Math.min(this.last, sequence);
    this.synced = Math.min(this.synced, sequence);
    this.terms = this.terms.filter(([start]) => start <= sequence);
    this.memberships = this.memberships.filter(
      (membership, at) => at === 0 || membership.sequence <= sequence,
    );
  }

  /** The log itself can tell the other terms, so only those just before its segments are kept. */
  standing(segmentStarts: readonly number[]): Standing {
    const needed = [...segmentStarts.map((start) => start - 1), this.commit];
    this.terms = this.terms.filter(([start], at, all) => {
      const end = all[at + 1]?.[0] ?? Number.POSITIVE_INFINITY;
      return start > this.savedCommit || needed.some((sequence) => sequence >= start && sequence < end);
    });
    const terms = this.terms.filter(([start]) => start <= this.commit);
    return { committed: this.commit, terms, ...this.committedMembership };
  }

  saved({ committed }: Standing): void {
    this.savedCommit = committed;
    this.memberships = this.memberships.slice(this.committedAt(committed));
  }

  private committedAt(commit: number): number {
    let at = this.memberships.length - 1;
    while (at > 0 && this.memberships[at].sequence > commit) at--;
    return at;
  }
}
