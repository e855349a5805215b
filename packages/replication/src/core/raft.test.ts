import { expect, test } from "vitest";
import { RaftCore } from "./raft.js";

const newCore = (otherVoters = []) =>
  new RaftCore({ term: 2, lastSequence: 5, otherVoters, windowBytes: 100 });
const commits = (effects) => effects.filter(({ type }) => type === "commit").map(({ sequence }) => sequence);
const id = (sequence, term = 2, crc = 7) => ({ sequence, term, crc });

function leader(otherVoters = [], noop = 6) {
  const core = newCore(otherVoters);
  expect(core.step({ type: "lead" })).toEqual([{ type: "raiseTerm", term: 3 }]);
  expect(core.term).toBe(2);
  expect(core.step({ type: "termSaved", term: 3 })).toEqual([{ type: "appendNoop" }]);
  core.step({ type: "noopAppended", sequence: noop });
  return core;
}

function send(core, peer, lastSequence, bytes = 1) {
  core.step({ type: "batchSent", peer, lastSequence, bytes, commitSequence: core.commitSequence });
}

function offer(core, changes) {
  const batch = {
    term: 2,
    firstSequence: 6,
    previous: id(5),
    commitSequence: 5,
    last: undefined,
    ...changes,
  };
  return core.step({ type: "batchReceived", batch });
}

test("a sole voter leads once its no-op is synced, and tries again if that is dropped", () => {
  const core = leader();
  core.step({ type: "dropped", fromSequence: 6 });
  expect(core.step({ type: "lead" })).toEqual([{ type: "appendNoop" }]);
  core.step({ type: "noopAppended", sequence: 6 });
  expect(core.leading).toBe(false);
  expect(commits(core.step({ type: "synced", sequence: 6 }))).toEqual([6]);
  expect(core.leading).toBe(true);
});

test("an entry commits with a majority of voters, and only from the current term on", () => {
  const core = leader(["b", "c"], 8);
  expect(commits(core.step({ type: "synced", sequence: 9 }))).toEqual([]);
  for (const peer of ["b", "learner"]) {
    core.step({ type: "streamOpened", peer, startSequence: 6 });
    send(core, peer, 9);
  }
  const acknowledge = (peer, sequence) => commits(core.step({ type: "acknowledged", peer, sequence }));
  expect(acknowledge("learner", 9)).toEqual([]);
  expect(acknowledge("b", 7)).toEqual([]);
  expect(acknowledge("b", 8)).toEqual([8]);
  expect(core.due("learner")).toBe("mark");
});

test("a replica is due only synced entries, within its window, while it is healthy", () => {
  const core = leader();
  const peer = "r";
  expect(core.step({ type: "streamOpened", peer, startSequence: 6 })).toEqual([{ type: "send", peer }]);
  send(core, peer, 5);
  expect(core.due(peer)).toBeUndefined();
  expect(core.step({ type: "synced", sequence: 9 })).toContainEqual({ type: "send", peer });
  send(core, peer, 6, 60);
  expect(core.due(peer)).toBe("entries");
  send(core, peer, 7, 60);
  expect(core.due(peer)).toBeUndefined();
  expect(core.step({ type: "acknowledged", peer, sequence: 6 })).toEqual([{ type: "send", peer }]);
  expect(core.step({ type: "healthChanged", peer, healthy: false })).toEqual([]);
  core.step({ type: "resendAsked", peer, fromSequence: 7, attempt: 2 });
  core.step({ type: "resendAsked", peer, fromSequence: 6, attempt: 1 });
  expect(core.progress(peer)).toMatchObject({ next: 7, attempt: 2, inFlightBytes: 0 });
  expect(core.step({ type: "acknowledged", peer, sequence: 8 })).toEqual([{ type: "disconnect", peer }]);
});

test("a follower commits what is both synced and committed, and acknowledges what is synced", () => {
  const core = newCore();
  expect(offer(core, { last: id(8), commitSequence: 7 })).toEqual([{ type: "append" }]);
  expect(core.step({ type: "synced", sequence: 8 })).toEqual([
    { type: "commit", sequence: 7 },
    { type: "acknowledge", sequence: 8 },
  ]);
  expect(commits(offer(core, { firstSequence: 9, previous: id(8), commitSequence: 20 }))).toEqual([8]);
});

test.each([
  [{ firstSequence: 7, previous: id(6) }, "askResend"],
  [{ firstSequence: 5, previous: id(4) }, "askResend"],
  [{ term: 1 }, "diverged"],
  [{ previous: id(5, 1) }, "diverged"],
  [{ term: 3, previous: id(5, 2, 8) }, "diverged"],
  [{ term: 3 }, "adoptTerm"],
  [{ previous: undefined }, "append"],
])("log matching: %j gives %s", (changes, type) => {
  const core = newCore();
  core.step({ type: "lastEntryKnown", entry: id(5) });
  expect(offer(core, changes)).toMatchObject([{ type }]);
});

test("a follower that no longer holds its last entry still knows that it is of no later term", () => {
  expect(offer(newCore(), { term: 3, previous: id(5, 3) })).toMatchObject([{ type: "diverged" }]);
});
