/** Stories of the synchronous core. Each gives a node one event at a time, and says what the node then does. */
import { describe, expect, test } from "vitest";
import { LogShape } from "../../src/core/log-shape.js";
import { Raft } from "../../src/core/raft.js";

/** With this `random`, a wait of "one to two times" something is one and a half times it. */
const CONFIG = {
  heartbeatIntervalMs: 100,
  heartbeatTimeoutMs: 300,
  stallTimeoutMs: 2000,
  windowBytes: 100,
  random: () => 0.5,
};

const voter = (nodeId, name = nodeId) => ({ nodeId, name, address: name });
const id = (sequence, term = 2, crc = 7) => ({ sequence, term, crc });

/** An effect in words. Those that only keep the driver's machinery going have none. */
function inWords(effect, raft) {
  const { candidacy, call, membership, error, failure } = effect;
  return {
    askVotes: () => `asks for ${candidacy.preVote ? "pre-votes" : "votes"} in term ${candidacy.term}`,
    ballot: () => (effect.granted ? "grants" : "refuses"),
    elected: () => "is elected",
    deposed: () => "is deposed",
    roleChanged: () => `is ${raft.role.name}`,
    announce: () => (call.takeOver ? `asks ${call.address} to take over` : `calls ${call.address}`),
    append: () =>
      membership
        ? `appends voters ${membership.voters.map(({ nodeId }) => nodeId).join(" ")}`
        : "appends a no-op",
    acknowledge: () => `acknowledges ${effect.sequence}`,
    askReadIndex: () => "asks for a read index",
    readsSettled: () => `${failure ? "fails" : "answers"} read ${effect.ids.join(" and ")}`,
    transferEnded: () => error?.message ?? `has handed over to ${effect.to.name}`,
    refusal: () => error.message,
    warning: () => effect.message,
    disconnect: () => `disconnects ${effect.peer}`,
    leaveLeader: () => "leaves its leader",
  }[effect.type]?.();
}

/** A core, in term 2 with five committed entries, and a driver whose disk is done at once unless it is held. */
class Node {
  now = 0;
  /** The calls that have no answer yet, by address. */
  calls = new Map();
  /** The newest of each kind of effect. */
  last = {};
  #held;

  constructor(nodeId, voterIds) {
    const voters = voterIds.map((one) => voter(one));
    this.log = new LogShape({ committed: 5, terms: [[1, 2]], sequence: 0, voters, removed: [] });
    this.raft = new Raft({ ...CONFIG, nodeId }, { term: 2, vote: null, log: this.log });
    this.nodeId = nodeId;
    this.step({ type: "applied", sequence: 5 });
  }

  get term() {
    return this.raft.state.term;
  }

  /** Returns what the node does, up to the point where it waits for another node or for a held disk. */
  step(event) {
    const effects = this.raft.step(event, this.now);
    const told = effects.flatMap((effect) => inWords(effect, this.raft) ?? []);
    return [...told, ...effects.flatMap((effect) => this.#carryOut(effect))];
  }

  start() {
    return this.step({ type: "start", address: this.nodeId });
  }

  wait(ms) {
    const [end, told] = [this.now + ms, []];
    while (this.raft.deadline <= end) {
      this.now = Math.max(this.now, this.raft.deadline);
      told.push(...this.step({ type: "tick" }));
    }
    this.now = end;
    return told;
  }

  holdDisk() {
    this.#held = [];
  }

  releaseDisk() {
    const held = this.#held;
    this.#held = undefined;
    return held.flatMap((event) => this.step(event));
  }

  append(term = this.term, change) {
    const sequence = this.log.last + 1;
    const told = this.step({
      type: "appended",
      sequence,
      term,
      membership: change && { ...change, sequence },
    });
    return [...told, ...this.#onDisk({ type: "synced", sequence })];
  }

  read(readId) {
    return this.step({ type: "read", id: readId, plain: true });
  }

  /** Another node asks for its vote, by default in term 3 with a log like its own. */
  askedBy(from, changes) {
    const candidacy = { term: 3, lastSequence: 5, lastTerm: 2, preVote: false, transfer: false, ...changes };
    return this.step({ type: "voteAsked", from, candidacy });
  }

  grantedBy(from, candidacy = this.last.askVotes.candidacy) {
    return this.step({ type: "voteGranted", from, candidacy });
  }

  /** The node at this address answers the leader's call. */
  answeredBy(address, acceptedBy = address) {
    const call = this.calls.get(address);
    this.calls.delete(address);
    return this.step({ type: "announcementAnswered", call, acceptedBy });
  }

  sees(nodeId, { name = nodeId, ...changes } = {}) {
    const well = { healthy: true, connected: true, diskFull: false, clockWrong: false, wantsRefill: false };
    return this.step({ type: "peerChanged", peer: { ...voter(nodeId, name), ...well, ...changes } });
  }

  connects(peer, changes) {
    return [...this.sees(peer, changes), ...this.step({ type: "streamOpened", peer, startSequence: 6 })];
  }

  sends(peer, lastSequence, bytes = 1) {
    this.step({ type: "batchSent", peer, lastSequence, bytes, commitSequence: this.log.applicable });
  }

  /** The peer is sent the log up to here, and acknowledges it. */
  replicatesTo(peer, sequence = this.log.last) {
    this.sends(peer, sequence);
    return this.step({ type: "acknowledged", peer, sequence });
  }

  /** A leader's batch arrives. Returns the verdict, and then what the node does. */
  receives(changes) {
    const usual = {
      term: 2,
      firstSequence: 6,
      previous: id(5),
      commitSequence: 5,
      entries: [],
      elected: true,
    };
    const batch = { ...usual, ...changes };
    const told = this.step({ type: "batchReceived", batch });
    const { verdict } = this.last.verdict;
    const added = verdict.type === "append" ? batch.entries.slice(verdict.held) : [];
    return [verdict, ...told, ...added.flatMap(({ term }) => this.append(term))];
  }

  #carryOut(effect) {
    this.last[effect.type] = effect;
    const { term, vote } = this.raft.state;
    if (effect.type === "announce") this.calls.set(effect.call.address, effect.call);
    if (effect.type === "append") return this.append(effect.term, effect.membership);
    if (effect.type === "apply") return this.step({ type: "applied", sequence: this.log.applicable });
    if (effect.type !== "save") return [];
    return this.#onDisk({ type: "saved", term, vote, record: this.log.commitRecord([1]) });
  }

  #onDisk(event) {
    if (this.#held === undefined) return this.step(event);
    this.#held.push(event);
    return [];
  }
}

const THREE = ["a", "b", "c"];
const FIVE = [...THREE, "d", "e"];

/** A voter that has just heard the leader of term 2. */
function follower(nodeId = "a", voterIds = THREE) {
  const node = new Node(nodeId, voterIds);
  node.start();
  node.step({ type: "leaderHeard", term: 2 });
  return node;
}

/** Node `a`, elected in term 3. Every voter is connected, and none has its no-op yet. */
function newLeader(voterIds = THREE, a = follower("a", voterIds)) {
  a.step({ type: "campaign" });
  for (const other of voterIds.slice(1)) a.grantedBy(other);
  for (const other of voterIds.slice(1)) {
    a.answeredBy(other);
    a.connects(other);
  }
  return a;
}

/** The same, once every voter has the no-op, which is entry 6. */
function leader(voterIds = THREE) {
  const a = newLeader(voterIds);
  for (const other of voterIds.slice(1)) a.replicatesTo(other);
  expect(a.raft.role.name).toBe("leading");
  return a;
}

describe("an election", () => {
  test("follows a leader's silence: a pre-vote, a vote, a no-op, and only then proposals", () => {
    const [a, b] = [follower("a"), follower("b")];
    expect(a.wait(449)).toEqual([]);
    b.wait(449);
    expect(a.wait(1)).toEqual(["asks for pre-votes in term 3"]);
    expect(b.askedBy("a", a.last.askVotes.candidacy)).toEqual(["grants"]);
    expect([a.term, b.term]).toEqual([2, 2]);

    expect(a.grantedBy("b")).toEqual(["asks for votes in term 3"]);
    expect(b.askedBy("a", a.last.askVotes.candidacy)).toEqual(["grants"]);
    expect(b.raft.state).toMatchObject({ term: 3, vote: "a" });
    expect(a.grantedBy("b")).toEqual(["is elected", "appends a no-op", "calls b", "calls c"]);

    expect(a.connects("b")).toEqual([]);
    expect(a.replicatesTo("b")).toEqual(["is leading"]);
    expect(a.raft.role).toEqual({ name: "leading", epoch: 1 });
  });

  test("begins within milliseconds when the connection to the leader breaks", () => {
    const a = follower();
    a.step({ type: "leaderLost" });
    expect(a.wait(6)).toEqual(["asks for pre-votes in term 3"]);
  });

  test("is not won until the candidate's own vote is on disk", () => {
    const a = follower();
    a.holdDisk();
    expect(a.step({ type: "campaign" })).toEqual(["asks for votes in term 3"]);
    expect([...a.grantedBy("b"), ...a.grantedBy("c")]).toEqual([]);
    expect(a.releaseDisk()).toContain("is elected");
  });

  test("is not entered with entries that a crash could still take away", () => {
    const a = follower();
    a.holdDisk();
    a.append();
    expect(a.step({ type: "campaign" })).toEqual(["leaves its leader"]);
    a.releaseDisk();
    expect(a.step({ type: "campaign" })).toEqual(["asks for votes in term 3"]);
  });

  test("has one vote from each voter, for a log that is no older than the voter's", () => {
    const a = new Node("a", THREE);
    expect(a.askedBy("b", { lastSequence: 4 })).toEqual(["refuses"]);
    expect(a.askedBy("b", { lastSequence: 9, lastTerm: 1 })).toEqual(["refuses"]);
    expect(a.askedBy("b")).toEqual(["grants"]);
    expect(a.askedBy("c")).toEqual(["refuses"]);
    expect(a.askedBy("b")).toEqual(["grants"]);
    expect(a.askedBy("c", { term: 4, lastSequence: 1, lastTerm: 3 })).toEqual(["grants"]);
  });

  test("ends for a candidate that hears the winner, and for a leader that sees a later term", () => {
    const b = follower("b");
    b.step({ type: "campaign" });
    b.step({ type: "leaderHeard", term: 3 });
    expect(b.grantedBy("c")).toEqual([]);
    expect(leader().step({ type: "termSeen", term: 4 })).toEqual(["is deposed", "is following"]);
  });
});

describe("a pre-vote", () => {
  test("keeps a node that is cut off in its term, so that it deposes nobody when it is back", () => {
    const c = follower("c");
    expect(new Set(c.wait(5000))).toEqual(new Set(["asks for pre-votes in term 3"]));
    expect(c.term).toBe(2);
    const a = leader();
    expect(a.askedBy("c", { term: 4, lastSequence: 6, lastTerm: 3, preVote: true })).toEqual(["refuses"]);
    expect(a.raft.role.name).toBe("leading");
  });

  test("is refused by a voter that hears its leader, as is any vote but for the chosen successor", () => {
    const a = follower();
    expect([...a.askedBy("b", { preVote: true }), ...a.askedBy("b")]).toEqual(["refuses", "refuses"]);
    a.step({ type: "leaderLost" });
    expect(a.askedBy("b", { preVote: true })).toEqual(["grants"]);
    expect(a.raft.state).toMatchObject({ term: 2, vote: null });
    a.step({ type: "leaderHeard", term: 2 });
    expect(a.askedBy("b", { transfer: true })).toEqual(["grants"]);
  });

  test("counts neither a stranger nor an answer to an earlier round", () => {
    const a = follower();
    a.wait(450);
    const earlier = a.last.askVotes.candidacy;
    expect(a.wait(450)).toEqual(["asks for pre-votes in term 3"]);
    expect(a.grantedBy("stranger")).toEqual([]);
    expect(a.grantedBy("b", earlier)).toEqual([]);
    expect(a.grantedBy("b")).toEqual(["asks for votes in term 3"]);
  });

  test("lets one of two nodes that ask each other at once go on", () => {
    const [a, b] = [follower("a"), follower("b")];
    for (const node of [a, b]) node.wait(450);
    expect(a.askedBy("b", b.last.askVotes.candidacy)).toEqual(["refuses"]);
    expect(b.askedBy("a", a.last.askVotes.candidacy)).toEqual(["grants"]);
    expect(b.grantedBy("c")).toEqual([]);
    expect(a.grantedBy("b")).toEqual(["asks for votes in term 3"]);
  });

  test("from a node that is behind makes the voter stand in its place", () => {
    const a = follower();
    a.step({ type: "leaderLost" });
    expect(a.askedBy("b", { preVote: true, lastSequence: 4 })).toEqual([
      "refuses",
      "asks for pre-votes in term 3",
    ]);
  });
});

describe("a leader", () => {
  test("commits with a majority of the voters, and an earlier term's entry only with one of its own", () => {
    const a = follower();
    a.append();
    a.append();
    newLeader(THREE, a);
    a.connects("learner", { address: "" });
    a.replicatesTo("learner", 8);
    a.replicatesTo("b", 7);
    expect(a.log.commit).toBe(5);
    expect(a.replicatesTo("b", 8)).toEqual(["is leading"]);
    expect([a.log.commit, a.raft.leader.peers.due("learner")]).toEqual([8, "mark"]);
  });

  test("tells of no commit that it may not apply yet, and sends the news once it may", () => {
    const a = newLeader();
    a.holdDisk();
    expect(a.replicatesTo("b")).toEqual([]);
    expect([a.log.commit, a.log.applicable, a.raft.leader.peers.due("b")]).toEqual([6, 5, undefined]);
    expect(a.releaseDisk()).toEqual(["is leading"]);
    expect(a.raft.leader.peers.due("b")).toBe("mark");
  });

  test("sends a peer only synced entries, within its window, while it is healthy", () => {
    const a = leader();
    const { peers } = a.raft.leader;
    a.sends("b", 6);
    a.holdDisk();
    for (let count = 0; count < 3; count++) a.append();
    expect(peers.due("b")).toBeUndefined();
    a.releaseDisk();
    a.sends("b", 7, 60);
    expect(peers.due("b")).toBe("entries");
    a.sends("b", 8, 60);
    expect(peers.due("b")).toBeUndefined();
    expect(a.raft.step({ type: "acknowledged", peer: "b", sequence: 7 }, 0)).toContainEqual({
      type: "send",
      peer: "b",
    });
    a.sees("b", { healthy: false });
    expect(peers.due("b")).toBeUndefined();

    a.step({ type: "resendAsked", peer: "b", fromSequence: 8, attempt: 2 });
    a.step({ type: "resendAsked", peer: "b", fromSequence: 7, attempt: 1 });
    expect(peers.progress("b")).toMatchObject({ next: 8, attempt: 2, inFlightBytes: 0 });
    expect(a.step({ type: "acknowledged", peer: "b", sequence: 9 })).toEqual(["disconnects b"]);
  });
});

describe("check-quorum", () => {
  const LOST = ["This primary has lost touch with a majority of the voters.", "is deposed", "is following"];

  test("keeps a leader that has a majority, and deposes it two timeouts after it has lost that", () => {
    const a = leader();
    a.sees("c", { healthy: false });
    expect(a.wait(5000)).toEqual(["calls c"]);
    a.sees("b", { connected: false });
    expect(a.wait(600)).toEqual(["calls b"]);
    expect(a.wait(100)).toEqual(LOST);
  });

  test("starts its count again when a voter comes back", () => {
    const a = leader();
    a.wait(100);
    for (const peer of ["b", "c"]) a.sees(peer, { healthy: false });
    a.wait(600);
    a.sees("b");
    a.wait(100);
    a.sees("b", { healthy: false });
    expect(a.wait(600)).toEqual([]);
    expect(a.wait(100)).toEqual(LOST);
  });

  test("does not take a pause of the leader's own process for a lost majority", () => {
    const a = leader();
    for (const peer of ["b", "c"]) a.sees(peer, { healthy: false });
    a.now += 60_000;
    expect(a.step({ type: "tick" })).toEqual(["calls b", "calls c"]);
  });

  test("also deposes a leader whose disk hangs", () => {
    const a = leader();
    a.holdDisk();
    a.append();
    expect(a.wait(2000)).toEqual([]);
    expect(a.wait(200)).toEqual([
      "This primary's disk has synced nothing for 2000 ms.",
      "is deposed",
      "is following",
    ]);
  });
});

describe("a follower", () => {
  /** It has the uncommitted entries 6 and 7 of term 2 and 8 of term 3, and follows the leader of term 4. */
  function withTail() {
    const a = follower();
    for (const term of [2, 2, 3]) a.append(term);
    a.step({ type: "leaderHeard", term: 4 });
    a.step({ type: "streamAsked" });
    return a;
  }

  test("acknowledges what is synced, and commits what is both synced and committed", () => {
    const a = follower();
    a.holdDisk();
    expect(a.receives({ entries: [id(6), id(7), id(8)], commitSequence: 7 })).toEqual([
      { type: "append", held: 0 },
      "acknowledges 5",
    ]);
    expect(a.log.commit).toBe(5);
    expect(a.releaseDisk().at(-1)).toBe("acknowledges 8");
    expect(a.log.commit).toBe(7);
    a.receives({ firstSequence: 9, previous: id(8), commitSequence: 20 });
    expect(a.log.commit).toBe(8);
  });

  test("compares its tail from the commit on, and cuts only from the first entry that differs", () => {
    const a = withTail();
    const from = (firstSequence, previous, entries = []) =>
      a.receives({ term: 4, commitSequence: 9, firstSequence, previous, entries });
    expect(from(9, id(8, 4))).toEqual([{ type: "askResend", fromSequence: 6, gap: false }]);
    expect(from(6, id(5), [id(6)])).toEqual([{ type: "append", held: 1 }, "acknowledges 6"]);
    expect(from(7, id(6), [id(7), id(8, 4)])).toEqual([{ type: "cutAfter", sequence: 7 }]);
    a.step({ type: "dropped", fromSequence: 8 });
    expect(from(7, id(6), [id(7), id(8, 4)])[0]).toEqual({ type: "append", held: 1 });
    expect(a.log).toMatchObject({ last: 8, lastTerm: 4, commit: 8 });
  });

  test("takes no batch of another term, and in a new term acknowledges nothing until it has matched", () => {
    const a = withTail();
    expect(a.receives({ term: 3, firstSequence: 9, previous: id(8, 3) })).toEqual([{ type: "stale" }]);
    a.holdDisk();
    a.receives({ term: 4, firstSequence: 9, previous: id(8, 3), entries: [id(9, 4)] });
    a.step({ type: "termSeen", term: 5 });
    expect(a.releaseDisk()).toEqual([]);
  });

  test.each([
    [{ firstSequence: 7, previous: id(6) }, "askResend"],
    [{ firstSequence: 5, previous: id(4) }, "askResend"],
    [{ term: 1 }, "diverged"],
    [{ previous: id(5, 1) }, "diverged"],
    [{ term: 3, previous: id(5, 2, 8) }, "diverged"],
    [{ term: 3 }, "adoptTerm"],
    [{ previous: undefined }, "append"],
  ])("of a primary outside a cluster meets %j with %s", (changes, type) => {
    const replica = new Node("r", []);
    replica.step({ type: "streamAsked", lastEntry: id(5) });
    expect(replica.receives({ elected: false, ...changes })[0].type).toBe(type);
  });

  test("that no longer holds its last entry still knows that it is of no later term", () => {
    const replica = new Node("r", []);
    expect(replica.receives({ elected: false, term: 3, previous: id(5, 3) })).toMatchObject([
      { type: "diverged" },
    ]);
  });

  test("counts a membership once it is appended, undoes it with a cut, and applies it only once saved", () => {
    const a = withTail();
    const add = () => a.append(4, { voters: [...THREE, "d"].map((one) => voter(one)), removed: [] });
    add();
    expect(a.log.voterIds).toEqual([...THREE, "d"]);
    a.step({ type: "dropped", fromSequence: 9 });
    expect(a.log.voterIds).toEqual(THREE);
    add();
    a.holdDisk();
    a.step({ type: "commitKnown", sequence: 9 });
    expect(a.raft.state.applied).toBe(7);
    a.releaseDisk();
    const record = a.log.commitRecord([1]);
    expect([a.raft.state.applied, record.sequence, new LogShape(record).lastTerm]).toEqual([9, 9, 4]);
  });
});

describe("a read", () => {
  test("waits for a majority's word, and those that arrive meanwhile share the next round", () => {
    const a = leader();
    expect(a.read(1)).toEqual(["calls b"]);
    expect([...a.read(2), ...a.read(3)]).toEqual([]);
    expect(a.answeredBy("b")).toEqual(["answers read 1", "calls b"]);
    expect(a.answeredBy("b")).toEqual(["answers read 2 and 3"]);
    expect(a.log.last).toBe(6);
  });

  test("asks the other voters when the first is slow, and does not count a call from before it arrived", () => {
    const a = leader();
    a.read(1);
    expect(a.wait(10)).toEqual(["calls c"]);
    expect(a.answeredBy("c")).toEqual(["answers read 1"]);
    expect(a.read(2)).toEqual(["calls c"]);
    expect(a.answeredBy("b")).toEqual(["calls b"]);
    expect(a.answeredBy("b")).toEqual(["answers read 2"]);
  });

  test("fails on a leader that no voter confirms", () => {
    const a = leader();
    a.read(1);
    expect(a.wait(299)).toEqual(["calls c"]);
    expect(a.wait(1)).toEqual(["fails read 1"]);
  });

  test("waits on a new leader for its no-op, since an earlier leader may have committed more", () => {
    const a = newLeader();
    a.read(1);
    expect(a.answeredBy("b")).toEqual([]);
    expect(a.replicatesTo("b")).toEqual(["answers read 1", "is leading"]);
  });

  test("on a follower waits for a leader to ask, for the read index, and for that to be applied", () => {
    const b = follower("b");
    expect(b.read(1)).toEqual([]);
    expect(b.receives({ entries: [id(6)] })).toContain("asks for a read index");
    expect(b.step({ type: "readIndexGiven", round: b.last.askReadIndex.round, sequence: 6 })).toEqual([]);
    expect(b.receives({ firstSequence: 7, previous: id(6), commitSequence: 6 })).toContain("answers read 1");
  });

  test("on a follower takes no index that was given to an earlier read", () => {
    const b = follower("b");
    b.receives({});
    b.read(1);
    const { round } = b.last.askReadIndex;
    expect(b.wait(300)).toEqual(["fails read 1"]);
    expect(b.read(2)).toEqual(["asks for a read index"]);
    expect(b.step({ type: "readIndexGiven", round, sequence: 5 })).toEqual([]);
  });
});

describe("a transfer", () => {
  test("stops proposals, brings the successor up to date, and has it elected with no pre-vote", () => {
    const a = leader();
    a.append();
    a.replicatesTo("c");
    expect(a.step({ type: "transfer", name: "b" })).toEqual(["is handingOver"]);
    // Two rounds of reads come first, for the snapshots that were opened among the last writes.
    expect(a.replicatesTo("b")).toEqual(["calls b"]);
    expect(a.answeredBy("b")).toEqual(["calls b"]);
    expect(a.answeredBy("b")).toEqual(["asks b to take over"]);

    const b = follower("b");
    b.step({ type: "leaderHeard", term: 3 });
    b.receives({ term: 3, entries: [id(6, 3), id(7, 3)] });
    expect(b.step({ type: "takeOver" })).toEqual(["asks for votes in term 4"]);
    expect(a.askedBy("b", b.last.askVotes.candidacy)).toEqual([
      "is deposed",
      "has handed over to b",
      "grants",
      "is following",
    ]);
    expect(b.grantedBy("a")).toContain("is elected");
  });

  test("is given up when the successor does not catch up, and the leader carries on in the same epoch", () => {
    const a = leader();
    a.append();
    a.step({ type: "transfer", name: "b" });
    expect(a.wait(599)).toEqual([]);
    expect(a.wait(1)).toEqual(['"b" could not take over: it did not catch up in time.', "is leading"]);
    expect(a.raft.role.epoch).toBe(1);
  });

  test("with no name prefers a sound voter to one that is further ahead", () => {
    const a = leader();
    a.append();
    a.replicatesTo("b");
    a.sees("b", { diskFull: true });
    a.step({ type: "transfer", name: undefined });
    expect(a.wait(600)[0]).toMatch(/^"c" could not take over/);
  });

  test("is refused to the leader, a stranger and an absent voter, and during another", () => {
    const a = leader();
    const to = (name) => a.step({ type: "transfer", name });
    a.sees("c", { healthy: false });
    expect(to("a")).toEqual(['"a" is the primary already.']);
    expect(to("x")).toEqual(['No voter is named "x". The voters are "a", "b", "c".']);
    expect(to("c")).toEqual(['"c" could not take over: it is not following the primary.']);
    to("b");
    expect(to("b")).toEqual(["The primary is handing over already."]);
  });
});

describe("the membership", () => {
  const remove = (node, name) => node.step({ type: "removeVoter", name });

  test("gains a learner once that has been reached and has caught up, and counts its vote at once", () => {
    const a = leader();
    a.connects("d");
    expect(a.wait(100)).toEqual(["calls d"]);
    a.answeredBy("d");
    expect(a.wait(100)).toEqual(["calls d"]);
    a.replicatesTo("d");
    expect(a.wait(100)).toEqual(["appends voters a b c d"]);
    a.replicatesTo("b");
    expect(a.log.commit).toBe(6);
    a.replicatesTo("d");
    expect(a.log.commit).toBe(7);
  });

  test("does not gain a learner that the leader cannot reach", () => {
    const a = leader();
    a.connects("d");
    a.replicatesTo("d");
    expect(a.wait(5000)).toEqual(["calls d"]);
  });

  test("changes only after the leader's no-op, and one voter at a time", () => {
    const a = newLeader(FIVE);
    expect(remove(a, "e")).toEqual(["The primary has yet to commit an entry of its term."]);
    for (const peer of ["b", "c"]) a.replicatesTo(peer);
    expect(remove(a, "e")).toEqual(["appends voters a b c d"]);
    expect(remove(a, "d")).toEqual(["Another membership change is pending."]);
    for (const peer of ["b", "c"]) a.replicatesTo(peer);
    expect(remove(a, "d")).toEqual(["appends voters a b c"]);
  });

  test("keeps a voter without which no majority would be healthy", () => {
    const a = leader();
    a.sees("c", { healthy: false });
    expect(remove(a, "b")).toEqual([expect.stringContaining("no majority of the voters would be healthy")]);
    expect(remove(a, "c")).toEqual(["appends voters a b"]);
  });

  test("loses a wiped node's old id before it gains the new one, and never takes the old one back", () => {
    const a = leader();
    a.step({ type: "peerForgotten", peer: "c" });
    a.connects("c2", { name: "c" });
    a.replicatesTo("c2");
    a.wait(100);
    a.answeredBy("c", "c2");
    expect(a.wait(100)).toContain("appends voters a b");
    expect(a.replicatesTo("b")).toEqual(["appends voters a b c2"]);
    expect(a.raft.leader.changes.whyNeverVoter(voter("c")).message).toContain("has been removed");
  });

  test("loses its leader, whose own log no longer counts, and which then hands over", () => {
    const a = leader();
    expect(remove(a, "a")).toEqual(["appends voters b c"]);
    expect(a.replicatesTo("b")).toEqual([]);
    expect(a.replicatesTo("c")).toContain("is handingOver");
    expect(a.wait(600)).toContain("is deposed");
    expect(a.wait(5000)).toEqual([]);
  });
});

describe("a refill", () => {
  const allowed = (node) => FIVE.filter((one) => node.raft.leader.changes.mayRefill(one));

  function twoDamaged() {
    const a = leader(FIVE);
    for (const peer of ["d", "e"]) a.sees(peer, { wantsRefill: true });
    a.wait(100);
    expect(allowed(a)).toEqual(["d"]);
    a.step({ type: "peerForgotten", peer: "d" });
    return a;
  }

  test("is allowed to one voter at a time, and to the next once the first has its vote again", () => {
    const a = twoDamaged();
    a.connects("d2", { name: "d" });
    a.wait(5000);
    expect(allowed(a)).toEqual(["d"]);

    a.answeredBy("d", "d2");
    a.replicatesTo("d2");
    expect(a.wait(100)).toContain("appends voters a b c e");
    a.replicatesTo("b");
    expect(a.replicatesTo("c")).toEqual(["appends voters a b c e d2"]);
    expect(allowed(a)).toEqual(["d"]);
    for (const peer of ["b", "c"]) a.replicatesTo(peer);
    expect(allowed(a)).toEqual(["e"]);
  });

  test("passes to the next when the first stays away", () => {
    const a = twoDamaged();
    a.wait(1900);
    expect(allowed(a)).toEqual(["d"]);
    a.wait(100);
    expect(allowed(a)).toEqual(["e"]);
  });

  test("is not allowed while the others would be no majority", () => {
    const a = leader();
    a.sees("b", { healthy: false });
    a.sees("c", { wantsRefill: true });
    a.wait(1000);
    expect(allowed(a)).toEqual([]);
    a.sees("b");
    a.wait(100);
    expect(allowed(a)).toEqual(["c"]);
  });
});

describe("a sole voter", () => {
  test("elects itself at once, and appends only when its term is on disk", () => {
    const a = new Node("a", ["a"]);
    a.holdDisk();
    expect(a.start()).toEqual(["is elected"]);
    expect(a.releaseDisk()).toEqual(["appends a no-op", "is leading"]);
  });

  test("commits what it has synced, reads with no call, and is never deposed by time", () => {
    const a = new Node("a", ["a"]);
    a.start();
    a.holdDisk();
    a.append();
    expect(a.log.commit).toBe(6);
    expect(a.read(1)).toEqual(["answers read 1"]);
    expect(a.wait(60_000)).toEqual([]);
    a.releaseDisk();
    expect(a.log.commit).toBe(7);
    expect(a.step({ type: "removeVoter", name: "a" })).toEqual([
      '"a" is the last voter, and cannot be removed.',
    ]);
  });

  test("serves reads while a full disk refuses its no-op, and appends that again at the next beat", () => {
    const a = new Node("a", ["a"]);
    a.holdDisk();
    a.start();
    const saved = { type: "saved", term: 3, vote: "a", record: a.log.commitRecord([1]) };
    expect(a.step(saved)).toEqual(["appends a no-op"]);
    a.step({ type: "dropped", fromSequence: 6 });
    expect(a.step({ type: "diskRefused" })).toEqual([]);
    expect(a.read(1)).toEqual(["answers read 1"]);
    expect(a.wait(100)).toEqual(["appends a no-op"]);
    expect(a.releaseDisk()).toEqual(["is leading"]);
  });

  test("needs a round for its reads as soon as a second voter is appended", () => {
    const a = new Node("a", ["a"]);
    a.start();
    a.connects("b");
    a.replicatesTo("b");
    a.wait(100);
    a.answeredBy("b");
    expect(a.raft.leader.needsNoRound).toBe(true);
    expect(a.wait(100)).toContain("appends voters a b");
    expect(a.raft.leader.needsNoRound).toBe(false);
  });
});
