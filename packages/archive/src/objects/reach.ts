/** How far the log carries a base, judged from names alone. */
import type { Position } from "../format/names.js";

export interface Reach {
  /** Places in the list: the position that holds the revision after the base's, and the last that follows from it. */
  readonly first: number;
  readonly last: number;
  /**
   * What is at `last`: the end of the list, the record of a gap, or a record whose successor is missing. `first`
   * and `last` are -1 if every position is too late.
   */
  readonly stop: "end" | "gap" | "missing";
}

/** `positions` are those of the listed records, and then the one where the next record goes. */
export function reachOf(revision: number, positions: readonly Position[]): Reach {
  const first = positions.findLastIndex(({ firstRevision }) => firstRevision <= revision + 1);
  if (first < 0) return { first, last: first, stop: "missing" };
  for (let last = first; last < positions.length - 1; last++) {
    const next = positions[last + 1];
    if (next.slot > positions[last].slot + 1) return { first, last, stop: "missing" };
    if (next.isAfterGap) return { first, last, stop: "gap" };
  }
  return { first, last: positions.length - 1, stop: "end" };
}

/** Where the last stretch with no hole begins. A base must be at least this new to lead to the end. */
export function unbrokenFrom(positions: readonly Position[]): Position {
  const at = positions.findLastIndex(
    ({ slot, isAfterGap }, at) => at === 0 || isAfterGap || slot > positions[at - 1].slot + 1,
  );
  return positions[at];
}
