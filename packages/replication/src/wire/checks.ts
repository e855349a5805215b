/** Nothing that a peer sends is used before it has passed here. */
import { isUint8Array } from "node:util/types";
import type { ReplicaState } from "../api.js";
import { REMOVED_MAX, VOTERS_MAX } from "../core/membership.js";
import { FORKS_MAX, TERM_STARTS_MAX } from "../core/timelines.js";
import { TREE_NODES_MAX } from "../core/upstreams.js";
import { ReplicationError } from "../errors.js";
import {
  type Acknowledgement,
  type Announcement,
  type Ballot,
  type EntryId,
  type Heartbeat,
  type Identity,
  MESSAGE_BYTES_MAX,
  type Membership,
  type NegativeAcknowledgement,
  type ReadIndexRequest,
  type ResumePoint,
  type SnapshotChunk,
  type SnapshotRequest,
  type StreamRequest,
  type VoteRequest,
  type Voter,
  type WalBatch,
} from "../transport.js";
import { batchCrc, chunkCrc } from "./checksums.js";

export const PROTOCOL_VERSION = 1;
export const NAME_LENGTH_MAX = 256;
export const ADDRESS_LENGTH_MAX = 1024;
/** In bytes a second. */
export const TRANSFER_RATE_MIN = 1024;
export const INFO_BYTES_MAX = 16 * 1024;
export const REPLICAS_MAX = 64;
const CODECS_MAX = 16;
const FRAGMENTS: readonly string[] = ["FULL", "FIRST", "MIDDLE", "LAST"];
const STATES: readonly ReplicaState[] = [
  "CONNECTING",
  "STREAMING_ENTRIES",
  "APPLYING_ENTRIES",
  "FSYNC_PENDING",
  "ACKNOWLEDGING",
  "WAITING_FOR_DATA",
  "RESYNCING",
  "ERROR",
];

export function malformed(reason: string): ReplicationError {
  return new ReplicationError("CORRUPTED", `A message from the peer cannot be used: ${reason}.`);
}

export function isInfo(info: unknown): boolean {
  if (typeof info !== "object" || info === null || Array.isArray(info)) return false;
  if (!Object.values(info).every((value) => typeof value === "string")) return false;
  return Buffer.byteLength(JSON.stringify(info)) <= INFO_BYTES_MAX;
}

export function replicaState(state: string): ReplicaState {
  const known = STATES.find((name) => name === state);
  if (known === undefined) throw malformed("its state is unknown");
  return known;
}

/** The version comes first, since another one may mean anything by the rest. */
export function checkCaller({ protocolVersion, identity }: ReadIndexRequest): void {
  checkNumbers({ protocolVersion });
  if (protocolVersion !== PROTOCOL_VERSION) {
    const message =
      `One node speaks replication protocol version ${protocolVersion}, and the other version ` +
      `${PROTOCOL_VERSION}. Run releases with the same protocol version on both.`;
    throw new ReplicationError("UNSUPPORTED_FORMAT", message);
  }
  checkIdentity(identity);
}

function checkIdentity(identity: Identity): void {
  if (!identity) throw malformed("it has no identity");
  const { clusterId, nodeId, instanceId, name, timeline } = identity;
  checkNames({ clusterId, nodeId, instanceId, name });
  checkNumbers({ timeline });
}

export function checkHeartbeat(heartbeat: Heartbeat): void {
  checkCaller(heartbeat);
  const { mode, info, term, lastSequence, lastTerm, forks, primaryAddress, address, founders, members } =
    heartbeat;
  checkNames({ mode });
  checkNumbers({
    term,
    lastSequence,
    lastTerm,
    clockMs: heartbeat.clockMs ?? 0,
    format: heartbeat.format ?? 0,
    priority: heartbeat.priority ?? 0,
    roundTripMs: heartbeat.roundTripMs ?? 0,
    progress: heartbeat.progress ?? 0,
  });
  checkInfo(info);
  checkTexts({ primaryAddress, address }, ADDRESS_LENGTH_MAX);
  checkList("founders", founders, VOTERS_MAX);
  for (const founder of founders) checkTexts({ founder }, NAME_LENGTH_MAX + 1 + ADDRESS_LENGTH_MAX);
  checkList("members", members, VOTERS_MAX + REPLICAS_MAX);
  for (const member of members) {
    checkVoter(member);
    checkInfo(member.info);
    checkNumbers({ priority: member.priority ?? 0, roundTripMs: member.roundTripMs ?? 0 });
    checkNumbers({ lastSequence: member.lastSequence, lag: member.lag, clockMs: member.clockMs ?? 0 });
  }
  checkTiers(heartbeat);
  checkList("forks", forks, FORKS_MAX);
  for (const fork of forks) {
    checkNumbers({
      timeline: fork?.timeline,
      parent: fork?.parentTimeline,
      lastSequence: fork?.lastSequence,
    });
    const { termStarts = [] } = fork;
    checkList("termStarts", termStarts, TERM_STARTS_MAX);
    for (const start of termStarts) checkNumbers({ sequence: start?.sequence, term: start?.term });
  }
}

function checkTiers({ route, tree = [] }: Heartbeat): void {
  checkList("replicas", tree, TREE_NODES_MAX);
  for (const node of tree) {
    checkNames({ nodeId: node?.nodeId, name: node?.name, upstreamId: node?.upstreamId });
    checkNumbers({ lastSequence: node.lastSequence, lag: node.lag, format: node.format });
    checkInfo(node.info);
    replicaState(node.state);
  }
  if (!route) return;
  checkList("tiers", route.path, TREE_NODES_MAX);
  for (const nodeId of route.path) checkNames({ nodeId });
  checkNames({ primaryId: route.path[0], name: route.name });
  checkNumbers({ lastSequence: route.lastSequence, behindMs: route.behindMs });
  checkInfo(route.info);
}

function checkResumePoint({ snapshotId, offset }: ResumePoint): void {
  checkNames({ snapshotId });
  checkNumbers({ offset });
}

export function checkSnapshotRequest(request: SnapshotRequest): void {
  if (request.resume) checkResumePoint(request.resume);
  checkNumbers({ bytesPerSecond: request.bytesPerSecond ?? TRANSFER_RATE_MIN }, TRANSFER_RATE_MIN);
  checkCaller(request);
  checkList("codecs", request.codecs, CODECS_MAX);
}

export function checkVoteRequest(request: VoteRequest): void {
  checkCaller(request);
  checkNumbers({ term: request.term, lastSequence: request.lastSequence, lastTerm: request.lastTerm });
}

export function checkAnnouncement(request: Announcement): void {
  checkCaller(request);
  checkNumbers({ term: request.term });
  checkTexts({ address: request.address }, ADDRESS_LENGTH_MAX);
}

export function checkBallot({ identity, term }: Ballot): void {
  checkIdentity(identity);
  checkNumbers({ term });
}

export function checkMembership({ sequence, voters, removed }: Membership): void {
  checkNumbers({ sequence });
  checkList("voters", voters, VOTERS_MAX);
  for (const voter of voters) checkVoter(voter);
  checkList("removed nodes", removed, REMOVED_MAX);
  for (const nodeId of removed) checkNames({ nodeId });
}

export function checkStreamRequest(request: StreamRequest): void {
  checkSnapshotRequest(request);
  checkNames({ streamId: request.streamId });
  checkNumbers({ startSequence: request.startSequence }, 1);
}

export function checkAcknowledgement({ streamId, acknowledgedUpTo }: Acknowledgement): void {
  checkNames({ streamId });
  checkNumbers({ acknowledgedUpTo });
}

export function checkNegative({ streamId, missingFromSequence, attempt }: NegativeAcknowledgement): void {
  checkNames({ streamId });
  checkNumbers({ missingFromSequence, attempt }, 1);
}

export function checkBatch(batch: WalBatch): void {
  const { attempt, term, firstSequence, commitSequence } = batch;
  checkNumbers({ attempt, term, firstSequence, commitSequence });
  checkData(batch);
  if (batchCrc(batch) !== batch.crc) throw malformed("a batch fails its checksum");
  if (!FRAGMENTS.includes(batch.fragment)) throw malformed("its kind of fragment is unknown");
  checkEntryId(batch.previous, firstSequence - 1);
}

export function checkChunk(chunk: SnapshotChunk): void {
  checkNumbers({ sequence: chunk.sequence, term: chunk.term, index: chunk.index });
  if (chunk.membership) checkMembership(chunk.membership);
  if (chunk.start) checkResumePoint(chunk.start);
  checkData(chunk);
  if (chunkCrc(chunk) !== chunk.crc) throw malformed("a chunk of the snapshot fails its checksum");
  checkEntryId(chunk.entry, chunk.sequence);
}

export function checkNumbers(fields: Record<string, number>, min = 0): void {
  for (const name in fields) {
    if (!Number.isSafeInteger(fields[name]) || fields[name] < min)
      throw malformed(`its ${name} is out of range`);
  }
}

function checkNames(fields: Record<string, string>): void {
  for (const name in fields) {
    const text = fields[name];
    if (typeof text !== "string" || text === "" || text.length > NAME_LENGTH_MAX) {
      throw malformed(`its ${name} is not 1 to ${NAME_LENGTH_MAX} characters`);
    }
  }
}

/** These may be empty. */
function checkTexts(fields: Record<string, string>, lengthMax: number): void {
  for (const name in fields) {
    if (typeof fields[name] !== "string" || fields[name].length > lengthMax) {
      throw malformed(`its ${name} is not text of at most ${lengthMax} characters`);
    }
  }
}

function checkList(name: string, list: unknown, lengthMax: number): void {
  if (!Array.isArray(list) || list.length > lengthMax) throw malformed(`it has too many ${name}`);
}

function checkInfo(info: unknown): void {
  if (!isInfo(info)) throw malformed(`its info is not strings of at most ${INFO_BYTES_MAX} bytes in all`);
}

function checkVoter(voter: Voter): void {
  checkNames({ name: voter?.name });
  checkTexts({ nodeId: voter.nodeId }, NAME_LENGTH_MAX);
  checkTexts({ address: voter.address }, ADDRESS_LENGTH_MAX);
}

function checkData({ codec, data }: WalBatch | SnapshotChunk): void {
  checkNames({ codec });
  if (!isUint8Array(data) || data.length > MESSAGE_BYTES_MAX)
    throw malformed("its data is missing or too large");
}

function checkEntryId(entry: EntryId | undefined, sequence: number): void {
  if (!entry) return;
  checkNumbers({ term: entry.term, crc: entry.crc });
  if (entry.sequence !== sequence) throw malformed(`it names another entry than ${sequence}`);
}
