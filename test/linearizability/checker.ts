/**
 * Searches for an order of the calls that agrees with real time and with a map, as Wing and Gong do, and never
 * visits a position twice. Keys that no call connects are checked apart.
 */
import type { Operation, Values } from "./history.js";

const POSITIONS_MAX = 5_000_000;

export type Verdict = { linearizable: true } | { linearizable: false; stuckAt: Operation };

interface Position {
  /** Every certain call before this one is placed, and it is not. */
  first: number;
  /** The later calls that are placed too, in ascending order. The open ones count after all that are certain. */
  placed: number[];
  state: Values;
}

export function check(history: Operation[]): Verdict {
  for (const part of connected(history.filter(({ outcome }) => outcome !== "fail"))) {
    const stuckAt = search(part);
    if (stuckAt) return { linearizable: false, stuckAt };
  }
  return { linearizable: true };
}

const keysOf = ({ reads, differs, writes }: Operation) => Object.keys({ ...reads, ...differs, ...writes });

function connected(history: Operation[]): Operation[][] {
  const parents = new Map<string, string>();
  const root = (key: string) => (parents.has(key) ? root(parents.get(key)) : key);
  for (const [first, ...others] of history.map(keysOf)) {
    for (const other of others) if (root(other) !== root(first)) parents.set(root(other), root(first));
  }
  const parts = new Map<string, Operation[]>();
  for (const operation of history) {
    const part = root(keysOf(operation)[0]);
    if (!parts.has(part)) parts.set(part, []);
    parts.get(part).push(operation);
  }
  return [...parts.values()];
}

/** Returns the call that no order gets past, if there is one. */
function search(history: Operation[]): Operation | undefined {
  const certain = history.filter(({ outcome }) => outcome === "ok").sort((a, b) => a.start - b.start);
  const all = [...certain, ...history.filter(({ outcome }) => outcome === "unknown")];
  const pairsOf = (values: Values) => Object.entries(values).map((pair) => JSON.stringify(pair));
  const read = new Set(history.flatMap(({ reads }) => pairsOf(reads)));
  const denied = new Set(history.flatMap(({ differs }) => pairsOf(differs)));
  // An open call may never have happened, so it is tried only where some other call could tell.
  const couldShow = ({ writes }: Operation, state: Values) =>
    pairsOf(writes).some((pair) => read.has(pair)) ||
    Object.keys(writes).some((key) => denied.has(JSON.stringify([key, state[key] ?? null])));

  const seen = new Set<string>();
  const stack: Position[] = [{ first: 0, placed: [], state: {} }];
  let furthest = 0;
  for (let position = stack.pop(); position; position = stack.pop()) {
    const { first, placed, state } = position;
    if (first === certain.length) return undefined;
    furthest = Math.max(furthest, first);
    // A call can come next only if it began before every call that is still to be placed had ended.
    const next: number[] = [];
    let deadline = Number.POSITIVE_INFINITY;
    for (let at = first; at < certain.length && certain[at].start <= deadline; at++) {
      if (placed.includes(at)) continue;
      next.push(at);
      deadline = Math.min(deadline, certain[at].end);
    }
    for (let at = certain.length; at < all.length; at++) {
      if (!placed.includes(at) && couldShow(all[at], state)) next.push(at);
    }
    for (const at of next.reverse()) {
      if (all[at].start > deadline || !fits(all[at], state)) continue;
      const successor = place(position, at, all[at].writes, certain.length);
      const name = JSON.stringify([
        successor.first,
        successor.placed,
        Object.entries(successor.state).sort(),
      ]);
      if (!seen.has(name)) stack.push(successor);
      seen.add(name);
    }
    if (seen.size > POSITIONS_MAX) throw new Error(`The checker gave up after ${POSITIONS_MAX} positions.`);
  }
  return certain[furthest];
}

function fits({ reads, differs }: Operation, state: Values): boolean {
  const holds = ([key, value]) => (state[key] ?? null) === value;
  return Object.entries(reads).every(holds) && !Object.entries(differs).some(holds);
}

function place(position: Position, at: number, writes: Values, certainCount: number): Position {
  const placed = [...position.placed, at].sort((a, b) => a - b);
  let { first } = position;
  for (; first < certainCount && placed[0] === first; first++) placed.shift();
  return { first, placed, state: { ...position.state, ...writes } };
}
