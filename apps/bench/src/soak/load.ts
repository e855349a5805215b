import { setTimeout as pause } from "node:timers/promises";
import type { Member } from "../processes/clusters.js";

/** Enough that nothing is let go within 15 minutes, so the nodes must end it themselves. */
const HELD_MAX = 512;

/** Keeps something open and unattended until the run ends, or newer things take its place. */
export type Hold = (release: () => unknown) => void;

export interface Load {
  name: string;
  /** Between the end of one round and the start of the next. */
  pauseMs: number;
  /** Whether every round must succeed. Of the others, most must, or the load was not really applied. */
  wellBehaved?: boolean;
  /** The rounds take the members in turn. */
  round(turn: { number: number; member: Member; hold: Hold }): Promise<unknown>;
}

export interface Tally {
  name: string;
  wellBehaved: boolean;
  rounds: number;
  failures: number;
  firstFailure: string | undefined;
  longestMs: number;
}

/** Plays one round at a time, and at least one, until `end`. Then it lets go of all that they held. */
export async function play(load: Load, members: Member[], end: AbortSignal): Promise<Tally> {
  const { name, wellBehaved = false } = load;
  const tally: Tally = { name, wellBehaved, rounds: 0, failures: 0, firstFailure: undefined, longestMs: 0 };
  const held: (() => unknown)[] = [];
  do {
    const startedAt = performance.now();
    const number = tally.rounds++;
    try {
      await load.round({ number, member: members[number % members.length], hold: (one) => held.push(one) });
    } catch (error) {
      tally.failures++;
      tally.firstFailure ??= String(error);
    }
    tally.longestMs = Math.max(tally.longestMs, performance.now() - startedAt);
    while (held.length > HELD_MAX) await held.shift()?.();
    await pause(load.pauseMs, undefined, { signal: end }).catch(() => "The run has ended.");
  } while (!end.aborted);
  await Promise.all(held.map((release) => release()));
  return tally;
}
