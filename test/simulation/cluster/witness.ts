/** Tells the checks what the nodes do, and the faults when. It changes nothing. */
import type { Announcement, Ballot, StreamRequest, VoteRequest, WalBatch } from "@cairnkv/replication";
import type { Store } from "@cairnkv/store";
import type { Machine } from "@cairnkv/store/internal";
import type { Wal, WalError } from "@cairnkv/wal";
import { unpackEntries } from "../../../packages/replication/src/wire/entries.js";
import type { Logged } from "../checks/log-copy.js";
import type { Stage } from "./stage.js";

const COMPARE_EVERY = 16;
const RECEIPTS_COMPARED = 2;

export function witnessNetwork(stage: Stage): void {
  const { world, consensus } = stage;
  stage.network.tap = (from, call, message, request) => {
    world.trace?.(
      `${from} ${request === undefined ? "sends" : "answers"} ${call} ${describe(message, request)}`,
    );
    if (stage.forked) return;
    if (call === "acknowledge") stage.moment("acknowledgement", from);
    if (call === "streamWal" && request !== undefined)
      witnessBatch(stage, from, message as WalBatch, request as StreamRequest);
    if (call === "announce" && request === undefined) {
      const { identity, term } = message as Announcement;
      if (consensus.actedAsPrimary(from, identity.nodeId, term)) stage.moment("election", from);
    }
    if (call !== "requestVote") return;
    const { identity: candidate, term, preVote } = (request ?? message) as VoteRequest;
    const { identity: voter, granted } = message as Ballot;
    if (preVote || (request !== undefined && !granted)) return;
    if (request !== undefined) consensus.voted(from, voter.nodeId, term, candidate.nodeId);
    stage.moment(request === undefined ? "candidacy" : "vote", from);
  };
}

function witnessBatch(stage: Stage, from: string, batch: WalBatch, { identity }: StreamRequest): void {
  const { fragment, data, firstSequence, term } = batch;
  const sender = stage.appended.get(from);
  if (sender === undefined) return;
  const entries =
    fragment === "FULL"
      ? unpackEntries(Buffer.from(data), firstSequence, term)
      : [sender.entries.get(firstSequence) ?? []].flat();
  const early = entries.filter((entry) => stage.consensus.sent(from, sender.nodeId, identity, entry));
  if (early.length > 0) stage.moment("early send", from);
}

/** Has the steps of a store's machine reported, and those of its log. */
export async function witnessMachine(
  stage: Stage,
  name: string,
  machine: Machine,
  store: Store,
): Promise<void> {
  if (stage.forked) return;
  const { world, consensus, states } = stage;
  const { nodeId } = machine.wal.metadata;
  const entries = await readLog(machine.wal);
  let appended = witnessLog(stage, name, machine.wal, entries);
  states.check(name, store);
  const { apply, restore, roleChanged } = machine;
  machine.apply = (entry) => {
    if (stage.forked) return apply.call(machine, entry);
    const term = appended.get(entry.sequence)?.term ?? -1;
    world.trace?.(`${name} applies ${entry.sequence} (${entry.kind}, term ${term})`);
    consensus.applied(name, { ...entry, term });
    consensus.checkSyncedHere(name, nodeId, { ...entry, term });
    apply.call(machine, entry);
    if (entry.kind === "data") {
      stage.time.applied(name, machine.state.storage.time, consensus.members.voters.length);
    }
    if (entry.sequence % COMPARE_EVERY === 0) states.check(name, store, RECEIPTS_COMPARED);
    else if (
      machine.state.storage.catalogRevision === entry.sequence &&
      machine.state.log.epoch !== undefined
    )
      states.checkIndexes(name, store);
  };
  machine.restore = async (snapshot, metadata) => {
    stage.moment("snapshot", name);
    await restore.call(machine, snapshot, metadata);
    world.trace?.(`${name} has installed a snapshot of ${snapshot.sequence}`);
    world.count("snapshots installed");
    appended = witnessLog(stage, name, machine.wal, []);
    states.check(name, store);
  };
  machine.roleChanged = (role, epoch) => {
    world.trace?.(`${name} is ${role}`);
    roleChanged.call(machine, role, epoch);
    if (role !== "leading" || stage.forked) return;
    consensus.actedAsPrimary(name, nodeId, appended.get(machine.wal.lastSequence)?.term ?? -1);
    stage.moment("leading", name);
  };
}

/** The store may drop old segments meanwhile. */
async function readLog(wal: Wal): Promise<Logged[]> {
  const entries: Logged[] = [];
  try {
    for await (const entry of wal.entries()) entries.push(entry);
  } catch (error) {
    if ((error as WalError).code !== "REVISION_GONE") throw error;
    return readLog(wal);
  }
  return entries.filter(({ sequence }) => sequence >= wal.firstSequence);
}

/** Returns the newest entry that was appended at each sequence. */
function witnessLog(stage: Stage, name: string, wal: Wal, held: readonly Logged[]): Map<number, Logged> {
  const { world, consensus } = stage;
  const { nodeId } = wal.metadata;
  const appended = new Map(held.map((entry) => [entry.sequence, entry]));
  stage.appended.set(name, { nodeId, entries: appended });
  let reported = wal.lastSequence;
  consensus.opened(name, nodeId, wal.firstSequence - 1, held);
  const { enqueue, truncateAfter } = wal;
  wal.enqueue = (payload, options) => {
    const sequence = enqueue.call(wal, payload, options);
    const { term = 0, kind = "data" } = options ?? {};
    const entry = { sequence, term, kind, payload: Buffer.from(payload) };
    appended.set(sequence, entry);
    if (!stage.forked) consensus.appended(name, entry);
    world.trace?.(`${name} appends ${sequence} (term ${term}) ${kind === "membership" ? payload : kind}`);
    if (kind === "membership") stage.moment("membership", name);
    else if (consensus.isPrimaryOf(nodeId, term)) stage.moment("proposal", name);
    return sequence;
  };
  wal.truncateAfter = async (sequence) => {
    world.trace?.(`${name} cuts its log after ${sequence}`);
    stage.moment("cut", name);
    consensus.cutting(name, nodeId, sequence);
    try {
      await truncateAfter.call(wal, sequence);
    } finally {
      consensus.logs.get(nodeId)?.cutAfter(sequence);
      reported = Math.min(reported, sequence);
      progress();
    }
  };
  const progress = (): void => {
    reported = Math.min(reported, consensus.logs.get(nodeId)?.last ?? 0);
    while (reported < wal.syncedSequence) consensus.synced(name, nodeId, appended.get(++reported) as Logged);
  };
  const dropped = (fromSequence: number): void => {
    const entry = appended.get(fromSequence);
    if (entry === undefined || stage.forked || !isLeading()) return;
    world.count("proposals dropped by a full disk");
    consensus.dropped(name, entry);
  };
  const failed = (): void => {
    if (isLeading() && wal.writtenSequence > wal.syncedSequence) world.count("failed syncs of a primary");
  };
  const isLeading = (): boolean => consensus.isPrimaryOf(nodeId, wal.metadata.term);
  wal.observe({ progress, dropped, failed });
  return appended;
}

function describe(message: unknown, request: unknown): string {
  const hidden = ["protocolVersion", "identity", "info", "forks", "members", "codec", "codecs", "streamId"];
  const text = JSON.stringify({ ...(message as object), data: undefined }, (key, value) =>
    hidden.includes(key) ? undefined : value,
  );
  const asker = (request as Partial<VoteRequest> | undefined)?.identity?.name;
  return `${asker === undefined ? "" : `to ${asker} `}${text.replaceAll('"', "")}`;
}
