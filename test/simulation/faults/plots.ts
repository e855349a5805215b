import type { Moment } from "../cluster/stage.js";
import type { FAULTS } from "./faults.js";

export interface Scene {
  /** It strikes the node at which this next happens. The first scene strikes the primary at once. */
  readonly at?: Moment;
  readonly fault: keyof typeof FAULTS;
  readonly lasts: "briefly" | "long" | "until the next scene";
}

/** Chains of faults that chance alone would seldom put in this order. */
export const PLOTS: Readonly<Record<string, readonly Scene[]>> = {
  "two candidates share a term, and a voter restarts between their requests": [
    { fault: "kill", lasts: "briefly" },
    { at: "candidacy", fault: "isolation", lasts: "long" },
    { at: "vote", fault: "power cut", lasts: "briefly" },
  ],
  // Figure 8 of the Raft paper.
  "a primary returns with an old tail, which its successor's entry could still replace": [
    { fault: "isolation", lasts: "until the next scene" },
    { at: "election", fault: "isolation", lasts: "long" },
  ],
  "a node comes back to a log that has been dropped": [
    { fault: "kill", lasts: "long" },
    { at: "leading", fault: "compaction", lasts: "briefly" },
    { at: "answer", fault: "compaction", lasts: "briefly" },
  ],
};
