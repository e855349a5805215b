/** A timeline's number is its first sequence, so sequences jump at a fork. */

import { newTimelineStart } from "@cairnkv/wal/internal";
import type { Fork, TermStart } from "../transport.js";

export const FORKS_MAX = 64;
export const TERM_STARTS_MAX = 16;

export interface Lineage {
  readonly timeline: number;
  readonly forks: readonly Fork[];
}

/** `heardOf` is the old primary's newest known sequence. It may be of a later timeline, begun by a faster clock. */
export function forkedLineage(
  parent: Lineage,
  lastSequence: number,
  nowMs: number,
  heardOf = 0,
  termStarts: readonly TermStart[] = [],
): Lineage {
  const timeline = Math.max(newTimelineStart(Math.max(lastSequence, heardOf), nowMs), parent.timeline + 1);
  const fork = {
    timeline,
    parentTimeline: parent.timeline,
    lastSequence,
    termStarts: termStarts.slice(-TERM_STARTS_MAX),
  };
  return { timeline, forks: [...parent.forks, fork].slice(-FORKS_MAX) };
}

/** How two lineages left the newest timeline that both have been on. One that is still on it has no fork. */
export interface Parting {
  /** They share no entry after this one. In a cluster, those just before it may differ too. */
  readonly sequence: number;
  readonly one?: Fork | undefined;
  readonly other?: Fork | undefined;
}

export function partingOf(one: Lineage, other: Lineage): Parting {
  const timelines = [one.timeline, ...one.forks.map((fork) => fork.parentTimeline).reverse()];
  const common = timelines.find((timeline) => timeline === other.timeline || forkFrom(other, timeline));
  if (common === undefined) return { sequence: 0 };
  const forks = [forkFrom(one, common), forkFrom(other, common)];
  const sequence = Math.min(...forks.map((fork) => fork?.lastSequence ?? Number.POSITIVE_INFINITY));
  return { sequence, one: forks[0], other: forks[1] };
}

/** The term of the entry that a promoted node had at this sequence, if its fork says. */
export function termIn({ termStarts }: Fork, sequence: number): number | undefined {
  return termStarts?.findLast((start) => start.sequence <= sequence)?.term;
}

/** Whether the promoted node had another entry than one of this term, at a sequence that its log reached. */
export function contradicts(fork: Fork, sequence: number, term: number): boolean {
  const known = termIn(fork, sequence);
  // Terms only rise along a log, so before the oldest that is listed there was no later one.
  return known === undefined ? term > (fork.termStarts?.[0]?.term ?? term) : term !== known;
}

/** How many entries lie after `fromSequence`, up to `toSequence`, leaving out the jumps. */
export function entriesBetween(lineage: Lineage, fromSequence: number, toSequence: number): number {
  const from = Math.max(fromSequence, (lineage.forks[0]?.parentTimeline ?? lineage.timeline) - 1);
  let count = toSequence - from;
  for (const { lastSequence, timeline } of lineage.forks) {
    count -= Math.max(0, Math.min(timeline - 1, toSequence) - Math.max(lastSequence, from));
  }
  return Math.max(0, count);
}

function forkFrom(lineage: Lineage, timeline: number): Fork | undefined {
  return lineage.forks.find((fork) => fork.parentTimeline === timeline);
}
