import type { World } from "../world/world.js";
import type { History } from "./history.js";
import { LogCopy, type Logged, sameEntry } from "./log-copy.js";

export interface Members {
  readonly voters: readonly { readonly nodeId: string; readonly name: string }[];
  readonly removed: readonly string[];
}

/** Raft's safety properties, judged from outside: by what nodes log, apply and say to each other. */
export class Consensus {
  /** Every entry that some node has applied. */
  readonly committed: Logged[] = [];
  /** The newest committed membership. */
  members: Members = { voters: [], removed: [] };
  /** By node id. A wiped node's is taken out. */
  readonly logs = new Map<string, LogCopy>();
  readonly #primaries = new Map<number, string>();
  readonly #votes = new Map<string, string>();
  /** By sequence and term, with the term of the entry before. */
  readonly #synced = new Map<string, { entry: Logged; previousTerm: number }>();
  /** By sequence and term: the entries that left a primary before it had synced them. */
  readonly #sentEarly = new Map<string, Logged>();

  constructor(
    private readonly world: World,
    private readonly history: History,
  ) {}

  /** Whether some log holds a membership that may yet be committed. */
  get changePending(): boolean {
    const pending = ({ kind, sequence }: Logged): boolean =>
      kind === "membership" && sequence > this.committed.length;
    return [...this.logs.values()].some(({ entries }) => entries.some(pending));
  }

  /** Returns whether this is the first that is heard of that term's primary. */
  actedAsPrimary(name: string, nodeId: string, term: number): boolean {
    const known = this.#primaries.get(term);
    if (known !== undefined) {
      if (known !== nodeId) this.world.fail(`One primary per term: ${name} is the second in term ${term}.`);
      return false;
    }
    this.#primaries.set(term, nodeId);
    this.voted(name, nodeId, term, nodeId);
    const newest = this.committed.findLast((entry) => entry.term < term);
    const log = this.logs.get(nodeId);
    if (newest && log && !this.#holds(log, newest))
      this.world.fail(`Nothing committed is lost: ${name} leads term ${term} without ${newest.sequence}.`);
    return true;
  }

  voted(name: string, nodeId: string, term: number, candidateId: string): void {
    const key = `${nodeId} ${term}`;
    if ((this.#votes.get(key) ?? candidateId) !== candidateId)
      this.world.fail(`One vote per term: ${name} has voted for two nodes in term ${term}.`);
    this.#votes.set(key, candidateId);
  }

  /** Whether this node leads that term, or did. */
  isPrimaryOf(nodeId: string, term: number): boolean {
    return this.#primaries.get(term) === nodeId;
  }

  /** Returns whether the sender has yet to sync the entry. */
  sent(name: string, nodeId: string, to: Members["voters"][number], entry: Logged): boolean {
    const log = this.logs.get(nodeId);
    if (log === undefined || entry.sequence <= log.last) return false;
    this.#sentEarly.set(`${entry.sequence} ${entry.term}`, entry);
    if (!this.#membersIn(log).voters.some((voter) => voter.nodeId === to.nodeId)) {
      const what = `${name} sends ${entry.sequence} to ${to.name} before syncing it`;
      this.world.fail(`Only voters get unsynced entries: ${what}.`);
    }
    return true;
  }

  appended(name: string, entry: Logged): void {
    const sent = this.#sentEarly.get(`${entry.sequence} ${entry.term}`);
    if (sent && !sameEntry(sent, entry))
      this.world.fail(`Matching logs: ${name} uses ${entry.sequence} again in term ${entry.term}.`);
  }

  /** A primary's full disk has dropped the entry, so its writer is told that nothing was written. */
  dropped(name: string, { sequence, term }: Logged): void {
    if (this.#sentEarly.has(`${sequence} ${term}`))
      this.world.fail(`A refused write has no effect: ${name} drops ${sequence}, which it has sent.`);
  }

  /** A node has opened its log, or a snapshot has replaced it. */
  opened(name: string, nodeId: string, base: number, entries: readonly Logged[]): void {
    const old = this.logs.get(nodeId);
    const log = new LogCopy();
    log.base = base;
    this.logs.set(nodeId, log);
    if (base > this.committed.length) this.world.fail(`Only committed data: ${name} starts after ${base}.`);
    for (const entry of entries) this.synced(name, nodeId, entry);
    const lastTerm = this.#lastTerm(log);
    if (old && this.isPrimaryOf(nodeId, lastTerm) && this.#sentEarly.has(`${log.last + 1} ${lastTerm}`))
      this.world.count("primaries that lost an entry which they had sent");
    const held = old && this.committed.findLast((entry) => this.#holds(old, entry));
    if (held && !this.#holds(log, held))
      this.world.fail(`Nothing committed is lost: ${name} had synced ${held.sequence}, and has it no more.`);
  }

  /** Two logs that agree in one entry's term agree in that entry and, by induction, in all before it. */
  synced(name: string, nodeId: string, entry: Logged): void {
    const log = this.logs.get(nodeId) as LogCopy;
    const key = `${entry.sequence} ${entry.term}`;
    const previousTerm = this.#lastTerm(log);
    const known = this.#synced.get(key) ?? { entry, previousTerm };
    this.#synced.set(key, known);
    if (
      entry.sequence !== log.last + 1 ||
      !sameEntry(known.entry, entry) ||
      known.previousTerm !== previousTerm
    )
      this.world.fail(`Matching logs: ${name} has another entry ${entry.sequence} of term ${entry.term}.`);
    log.entries.push(entry);
  }

  /** A damaged node has set its files aside, and with them its vote. */
  discarded(name: string, nodeId: string): void {
    this.logs.delete(nodeId);
    const { voters } = this.members;
    if (voters.filter((voter) => this.logs.has(voter.nodeId)).length <= voters.length / 2)
      this.world.fail(`One refill at a time: without ${name}, no majority has its files.`);
  }

  cutting(name: string, nodeId: string, after: number): void {
    const log = this.logs.get(nodeId) as LogCopy;
    const first = this.committed[after];
    if (first !== undefined && this.#holds(log, first))
      this.world.fail(`Nothing committed is lost: ${name} cuts off ${first.sequence}.`);
    log.cutAfter(after);
  }

  applied(name: string, entry: Logged): void {
    const { committed, world } = this;
    const known = committed[entry.sequence - 1];
    if (known !== undefined) {
      if (!sameEntry(known, entry))
        world.fail(`Nothing committed is changed: ${name} applies another entry at ${entry.sequence}.`);
      return;
    }
    if (entry.sequence !== committed.length + 1)
      world.fail(`Matching logs: ${name} skips to ${entry.sequence}.`);
    committed.push(entry);
    this.#checkSafe(entry);
    if (entry.kind === "data") this.history.committed(entry.sequence, entry.payload);
    if (entry.kind === "membership") {
      this.members = JSON.parse(entry.payload.toString());
      world.count("membership changes");
    }
  }

  /** A majority may hold an entry before the primary does, whose tables and watches must still wait for it. */
  checkSyncedHere(name: string, nodeId: string, entry: Logged): void {
    if (!this.#holds(this.logs.get(nodeId) as LogCopy, entry))
      this.world.fail(`Nothing is ahead of the log: ${name} applies ${entry.sequence} before syncing it.`);
  }

  #membersIn(log: LogCopy): Members {
    const isMembership = ({ kind }: Logged): boolean => kind === "membership";
    const newest =
      log.entries.findLast(isMembership) ?? this.committed.slice(0, log.base).findLast(isMembership);
    return newest ? JSON.parse(newest.payload.toString()) : { voters: [], removed: [] };
  }

  /** The loss need not happen in this run: it is enough that a voter which lacks the entry could win now. */
  #checkSafe(entry: Logged): void {
    const voters = this.members.voters.filter(({ nodeId }) => nodeId !== "");
    const logs = voters.map(({ nodeId }) => this.logs.get(nodeId));
    for (const [index, log] of logs.entries()) {
      if (log === undefined || this.#holds(log, entry)) continue;
      const wouldVote = (other: LogCopy | undefined): boolean =>
        other !== undefined && (this.#lastTerm(log) - this.#lastTerm(other) || log.last - other.last) >= 0;
      if (logs.filter(wouldVote).length <= voters.length / 2) continue;
      const risk = `${voters[index].name} lacks it and could be elected`;
      this.world.fail(`Nothing committed is lost: ${entry.sequence} is applied, but ${risk}.`);
    }
  }

  #holds(log: LogCopy, { sequence, term }: Logged): boolean {
    return sequence <= log.base || log.at(sequence)?.term === term;
  }

  #lastTerm(log: LogCopy): number {
    return (log.entries.at(-1) ?? this.committed[log.base - 1])?.term ?? 0;
  }
}
