/** Nothing that a peer sends is used before it has passed here. */
import { isUint8Array } from "node:util/types";
import type { ReplicaState } from "../api.js";
import { FORKS_MAX } from "../core/timelines.js";
import { ReplicationError } from "../errors.js";
import {
  type Acknowledgement,
  type EntryId,
  type Heartbeat,
  MESSAGE_BYTES_MAX,
  type NegativeAcknowledgement,
  type ReadIndexRequest,
  type SnapshotChunk,
  type SnapshotRequest,
  type StreamRequest,
  type WalBatch,
} from "../transport.js";
import { batchCrc, chunkCrc } from "./checksums.js";

export const PROTOCOL_VERSION = 1;
export const NAME_LENGTH_MAX = 256;
export const ADDRESS_LENGTH_MAX = 1024;
export const INFO_BYTES_MAX = 16 * 1024;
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
  if (!identity) throw malformed("it has no identity");
  const { clusterId, nodeId, instanceId, name, timeline } = identity;
  checkNames({ clusterId, nodeId, instanceId, name });
  checkNumbers({ timeline });
}

export function checkHeartbeat(heartbeat: Heartbeat): void {
  checkCaller(heartbeat);
  const { mode, info, term, lastSequence, forks, primaryAddress } = heartbeat;
  checkNames({ mode });
  checkNumbers({ term, lastSequence });
  if (!isInfo(info)) throw malformed(`its info is not strings of at most ${INFO_BYTES_MAX} bytes in all`);
  if (typeof primaryAddress !== "string" || primaryAddress.length > ADDRESS_LENGTH_MAX) {
    throw malformed("its primaryAddress is not an address");
  }
  if (!Array.isArray(forks) || forks.length > FORKS_MAX) throw malformed("it has too many forks");
  for (const fork of forks) {
    checkNumbers({
      timeline: fork?.timeline,
      parent: fork?.parentTimeline,
      lastSequence: fork?.lastSequence,
    });
  }
}

export function checkSnapshotRequest(request: SnapshotRequest): void {
  checkCaller(request);
  if (!Array.isArray(request.codecs) || request.codecs.length > CODECS_MAX) {
    throw malformed("it has too many codecs");
  }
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
  checkNumbers({ sequence: chunk.sequence, index: chunk.index });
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
