import { expect, test } from "vitest";
import { LogShape } from "./log-shape.js";
import { RaftCore } from "./raft.js";

const seats = (ids) => ids.map((id) => ({ nodeId: id, name: id, address: id }));

/** Node `a`, in term 2, with five committed entries. */
function newCore(otherVoters = []) {
  const voters = otherVoters.length > 0 ? seats(["a", ...otherVoters]) : [];
  const log = new LogShape({ committed: 5, terms: [[1, 2]], sequence: 0, voters, removed: [] });
  return new RaftCore({ nodeId: "a", term: 2, vote: null, log, windowBytes: 100 });
}

const types = (effects) => effects.map(({ type }) => type);
const commits = (effects) => effects.filter(({ type }) => type === "commit").map(({ sequence }) => sequence);
const id = (sequence, term = 2, crc = 7) => ({ sequence, term, crc });

function stand(core, preVote = false) {
  return core.step({ type: "stand", preVote, transfer: false }).find(({ type }) => type === "askVotes")
    .candidacy;
}

function leader(otherVoters = [], noop = 6) {
  const core = newCore(otherVoters);
  const candidacy = stand(core);
  for (const peer of otherVoters) core.step({ type: "voteGranted", peer, candidacy });
  expect(core.isLeader).toBe(false);
  expect(core.step({ type: "saved", term: 3, vote: "a" })).toEqual([{ type: "elected" }]);
  core.step({ type: "noopAppended", sequence: noop });
  return core;
}

function ask(core, peer, changes = {}) {
  const candidacy = { term: 3, lastSequence: 5, lastTerm: 2, preVote: false, transfer: false, ...changes };
  return core.step({ type: "voteAsked", peer, candidacy }).at(-1).granted;
}

/** A voter with uncommitted entries 6 and 7 of term 2 and 8 of term 3, which follows the primary of term 4. */
function voterWithTail() {
  const core = newCore(["b", "c"]);
  for (const [sequence, term] of [
    [6, 2],
    [7, 2],
    [8, 3],
  ])
    core.log.append(sequence, term);
  core.step({ type: "synced", sequence: 8 });
  core.step({ type: "primaryHeard", term: 4 });
  core.step({ type: "streamAsked" });
  return core;
}

function send(core, peer, lastSequence, bytes = 1) {
  core.step({ type: "batchSent", peer, lastSequence, bytes, commitSequence: core.log.commit });
}

function offer(core, changes) {
  const usual = {
    term: 2,
    firstSequence: 6,
    previous: id(5),
    commitSequence: 5,
    entries: [],
    elected: false,
  };
  const batch = { ...usual, ...changes };
  const [{ verdict }, ...effects] = core.step({ type: "batchReceived", batch });
  if (verdict.type === "append") {
    for (const { sequence, term } of batch.entries.slice(verdict.held)) core.log.append(sequence, term);
  }
  return [verdict, ...effects];
}

test("a sole voter leads once its no-op is synced, and tries again if that is dropped", () => {
  const core = leader();
  core.step({ type: "dropped", fromSequence: 6 });
  expect(core.termStart).toBeUndefined();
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
  core.log.saved(core.log.standing([1]));
  expect(core.due("learner")).toBe("mark");
});

test("a leader tells of no commit that it may not apply yet, and sends the news once it may", () => {
  const core = leader(["b", "c"]);
  core.log.append(6, 3);
  core.step({ type: "synced", sequence: 6 });
  core.step({ type: "streamOpened", peer: "b", startSequence: 6 });
  send(core, "b", 6);
  expect(commits(core.step({ type: "acknowledged", peer: "b", sequence: 6 }))).toEqual([6]);
  expect([core.commitMark, core.due("b")]).toEqual([5, undefined]);
  core.log.saved(core.log.standing([1]));
  expect(core.step({ type: "saved", term: 3, vote: "a" })).toEqual([{ type: "send", peer: "b" }]);
  expect(core.commitMark).toBe(6);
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
  expect(offer(core, { entries: [id(6), id(7), id(8)], commitSequence: 7 })).toEqual([
    { type: "append", held: 0 },
    { type: "acknowledge", sequence: 5 },
  ]);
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
  expect(offer(core, changes)[0].type).toBe(type);
});

test("a follower that no longer holds its last entry still knows that it is of no later term", () => {
  expect(offer(newCore(), { term: 3, previous: id(5, 3) })).toMatchObject([{ type: "diverged" }]);
});

test("a tail is compared from the commit on, and cut only from the first entry that differs", () => {
  const core = voterWithTail();
  const from = (firstSequence, previous, entries = []) =>
    offer(core, { elected: true, term: 4, commitSequence: 9, firstSequence, previous, entries });
  expect(from(9, id(8, 4))).toEqual([{ type: "askResend", fromSequence: 6, gap: false }]);
  expect(from(6, id(5), [id(6)])).toEqual([
    { type: "append", held: 1 },
    { type: "commit", sequence: 6 },
    { type: "acknowledge", sequence: 6 },
  ]);
  expect(from(7, id(6), [id(7), id(8, 4)])).toEqual([{ type: "cutAfter", sequence: 7 }]);
  core.step({ type: "dropped", fromSequence: 8 });
  expect(from(7, id(6), [id(7), id(8, 4)])[0]).toEqual({ type: "append", held: 1 });
  expect(core.log).toMatchObject({ last: 8, lastTerm: 4, commit: 7 });
});

test("a batch of another term is stale, and a new term acknowledges nothing until it has matched", () => {
  const core = voterWithTail();
  expect(offer(core, { elected: true, term: 3, firstSequence: 9, previous: id(8, 3) })).toEqual([
    { type: "stale" },
  ]);
  offer(core, { elected: true, term: 4, firstSequence: 9, previous: id(8, 3), entries: [id(9, 4)] });
  core.step({ type: "termSeen", term: 5 });
  expect(core.step({ type: "synced", sequence: 9 })).toEqual([]);
});

test("a voter has one vote a term, for a log that is no older than its own", () => {
  const core = newCore(["b", "c"]);
  expect(ask(core, "b", { lastSequence: 4 })).toBe(false);
  expect(ask(core, "b", { lastSequence: 9, lastTerm: 1 })).toBe(false);
  expect([ask(core, "b"), ask(core, "c"), ask(core, "b")]).toEqual([true, false, true]);
  expect(ask(core, "c", { term: 4, lastSequence: 1, lastTerm: 3 })).toBe(true);
});

test("a voter that hears its primary helps nobody but the primary's chosen successor", () => {
  const core = newCore(["b", "c"]);
  core.step({ type: "primaryHeard", term: 2 });
  expect([ask(core, "b", { preVote: true }), ask(core, "b"), core.term]).toEqual([false, false, 2]);
  core.step({ type: "primaryLost" });
  expect([ask(core, "b", { preVote: true }), core.term, core.election.vote]).toEqual([true, 2, null]);
  core.step({ type: "primaryHeard", term: 2 });
  expect(ask(core, "b", { transfer: true })).toBe(true);
});

test("a pre-vote changes no term, and neither strangers nor an earlier round count", () => {
  const core = newCore(["b", "c"]);
  const earlier = stand(core, true);
  const candidacy = stand(core, true);
  expect(core.step({ type: "voteGranted", peer: "stranger", candidacy })).toEqual([]);
  expect(core.step({ type: "voteGranted", peer: "b", candidacy: earlier })).toEqual([]);
  expect(types(core.step({ type: "voteGranted", peer: "b", candidacy }))).toEqual(["preVoteWon"]);
  expect(core.term).toBe(2);
});

test("a membership counts once appended, is undone by a cut, and is applied only once saved", () => {
  const core = voterWithTail();
  const { log } = core;
  const add = () => log.append(9, 4, { sequence: 9, voters: seats(["a", "b", "c", "d"]), removed: [] });
  add();
  expect(core.voterIds).toEqual(["a", "b", "c", "d"]);
  core.step({ type: "dropped", fromSequence: 9 });
  expect(core.voterIds).toEqual(["a", "b", "c"]);
  add();
  core.step({ type: "synced", sequence: 9 });
  core.step({ type: "commitKnown", sequence: 9 });
  expect(log.applicable).toBe(7);
  const standing = log.standing([1]);
  log.saved(standing);
  expect([log.applicable, standing.sequence, new LogShape(standing).lastTerm]).toEqual([9, 9, 4]);
});
