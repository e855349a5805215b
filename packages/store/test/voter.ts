import { CairnError } from "@cairnkv/contract";
import { MemoryDisk } from "@cairnkv/wal";
import { encodeCommitRecord } from "@cairnkv/wal/internal";
import { onTestFinished } from "vitest";
import { openReplicated } from "../src/index.js";
import { DIR, TestClock, turn } from "./support.js";

const NEVER = Number.POSITIVE_INFINITY;

export const membership = (voters, sequence = 0) =>
  encodeCommitRecord({
    ...{ committed: sequence, terms: [], sequence, removed: [] },
    voters: voters.map((nodeId) => ({ nodeId, name: nodeId, address: nodeId })),
  });

/** One of several voters, whose test decides when entries commit and when a majority answers. */
export async function voter(options = {}) {
  const { disk = new MemoryDisk(), clock = new TestClock() } = options;
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  const { store, machine, attach } = await openReplicated(DIR, { onWarning, ...options, disk, clock });
  let role = "following";
  const node = {
    db: store,
    engine: store.engine,
    disk,
    clock,
    machine,
    warnings,
    /** While set, entries commit and rounds succeed by themselves. */
    connected: true,
    rounds: [],
    become(next) {
      role = next;
      machine.roleChanged(next);
    },
    async commit() {
      await machine.wal.sync();
      for await (const entry of machine.wal.entries(machine.appliedSequence + 1)) {
        if (entry.sequence > machine.appliedSequence) machine.apply(entry);
      }
      machine.progressed();
    },
    async lead() {
      await machine.wal.append(Buffer.from("a term begins"), { kind: "noop" });
      await node.commit();
      node.become("leading");
      await node.commit();
      return node;
    },
    /** Drops the uncommitted tail, as the next primary's log would. */
    async depose() {
      node.become("following");
      await machine.wal.truncateAfter(machine.appliedSequence);
    },
    async follow(primary) {
      await machine.wal.truncateAfter(machine.appliedSequence);
      for await (const { sequence, payload, kind } of primary.machine.wal.entries(
        machine.appliedSequence + 1,
      )) {
        if (sequence <= primary.machine.appliedSequence) await machine.wal.append(payload, { kind });
      }
      await node.commit();
    },
    async close() {
      node.become("following");
      await store.close();
    },
  };
  await attach({
    soleVoter: () => false,
    refusal: () => (role === "leading" ? undefined : new CairnError("NOT_PRIMARY", "A replica.")),
    append(payload) {
      machine.wal.enqueue(payload);
      if (node.connected) void node.commit();
    },
    linearize: () =>
      node.connected ? turn() : new Promise((resolve, reject) => node.rounds.push({ resolve, reject })),
    failed: () => node.become("following"),
    applied: async () => {},
    retention: () => ({ resyncs: NEVER, replicas: NEVER }),
  });
  onTestFinished(node.close);
  return node;
}

/** What a call has come to after a few turns: `pending`, `done`, or its error's code and reason. */
export function track(call) {
  let state = "pending";
  call.then(
    () => {
      state = "done";
    },
    ({ code, reason }) => {
      state = [code, reason].join(" ").trim();
    },
  );
  return async () => {
    for (let turns = 0; turns < 5; turns++) await turn();
    return state;
  };
}
