/** Each change adds or removes one vote at most, so that the majorities before and after it overlap. */
import type { Founder } from "../api.js";
import type { Membership, Voter } from "../transport.js";

export const VOTERS_MAX = 9;
export const REMOVED_MAX = 64;
export const NO_MEMBERSHIP: Membership = { sequence: 0, voters: [], removed: [] };

/** A membership that has no entry yet. */
export type Change = Omit<Membership, "sequence">;

export function votingIds({ voters }: Change): string[] {
  return voters.map(({ nodeId }) => nodeId).filter((nodeId) => nodeId !== "");
}

/** The founders that have yet to arrive. They have a name and no vote. */
export function vacancies({ voters }: Change): Voter[] {
  return voters.filter(({ nodeId }) => nodeId === "");
}

export function voterOf({ voters }: Change, nodeId: string): Voter | undefined {
  return voters.find((voter) => voter.nodeId === nodeId);
}

export function voterNamed({ voters }: Change, name: string): Voter | undefined {
  return voters.find((voter) => voter.name === name);
}

export function isMajority(voterIds: readonly string[], counts: (nodeId: string) => boolean): boolean {
  return voterIds.filter(counts).length > voterIds.length / 2;
}

/** The first founder votes, and the others are vacancies. */
export function foundingMembership(founders: readonly Founder[], nodeId: string): Membership {
  const voters = founders.map(({ name, address }, at) => ({ nodeId: at === 0 ? nodeId : "", name, address }));
  return { sequence: 0, voters, removed: [] };
}

/** Adds a voter, fills the vacancy of its name, or changes its address. */
export function withVoter({ voters, removed }: Change, voter: Voter): Change {
  const at = voters.findIndex(({ name }) => name === voter.name);
  return { voters: at < 0 ? [...voters, voter] : voters.map((old, i) => (i === at ? voter : old)), removed };
}

export function withoutVoter({ voters, removed }: Change, { name, nodeId }: Voter): Change {
  return {
    voters: voters.filter((voter) => voter.name !== name),
    removed: nodeId === "" ? removed : [...removed, nodeId].slice(-REMOVED_MAX),
  };
}
