/** A timeline's number is its first sequence, so sequences jump at a fork. */

import { newTimelineStart } from "@cairnkv/wal/internal";
import type { Fork } from "../transport.js";

export const FORKS_MAX = 64;

export interface Lineage {
  readonly timeline: number;
  readonly forks: readonly Fork[];
}

/** `heardOf` is the old primary's newest known sequence. It may be of a later timeline, begun by a faster clock. */
export function forkedLineage(parent: Lineage, lastSequence: number, nowMs: number, heardOf = 0): Lineage {
  const timeline = Math.max(newTimelineStart(Math.max(lastSequence, heardOf), nowMs), parent.timeline + 1);
  const fork = { timeline, parentTimeline: parent.timeline, lastSequence };
  return { timeline, forks: [...parent.forks, fork].slice(-FORKS_MAX) };
}

/** The newest sequence up to which two nodes surely hold the same history; 0 if they know of none. */
export function sharedUpTo(one: Lineage, other: Lineage): number {
  const timelines = [one.timeline, ...one.forks.map((fork) => fork.parentTimeline).reverse()];
  for (const timeline of timelines) {
    const otherEnd = endOf(other, timeline);
    if (otherEnd !== undefined) return Math.min(otherEnd, endOf(one, timeline) ?? 0);
  }
  return 0;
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

function endOf(lineage: Lineage, timeline: number): number | undefined {
  if (timeline === lineage.timeline) return Number.POSITIVE_INFINITY;
  return lineage.forks.find((fork) => fork.parentTimeline === timeline)?.lastSequence;
}
