/** Each call of `cairn.replication.v1`, with its messages as `@cairnkv/replication` sees them. */
import { replication as wire } from "@cairnkv/protocol";
import {
  type Acknowledgement,
  type Announcement,
  type Ballot,
  type ForwardRequest,
  type Fragment,
  type Heartbeat,
  type Identity,
  isReplicationErrorCode,
  type NegativeAcknowledgement,
  type ReadIndexRequest,
  type ReadIndexResponse,
  ReplicationError,
  type SnapshotChunk,
  type SnapshotRequest,
  type StreamRequest,
  type VoteRequest,
  type WalBatch,
} from "@cairnkv/replication";

export interface Codec<Message> {
  encode(message: Message): Buffer;
  /** Bytes in the result are copies, which do not keep `bytes` alive. */
  decode(bytes: Buffer): Message;
}

/** `decode` throws the error that `encodeFailure` was given. */
export interface StreamCodec<Message> extends Codec<Message> {
  encodeFailure(error: ReplicationError): Buffer;
}

export interface Method<Request, Response> {
  readonly path: string;
  readonly request: Codec<Request>;
  readonly response: Codec<Response>;
}

export interface StreamMethod<Request, Response> extends Method<Request, Response> {
  readonly response: StreamCodec<Response>;
}

interface Generated<Wire> {
  encode(message: Wire): { toBuffer(): Buffer };
  decode(bytes: Uint8Array): Wire;
}

const NOTHING = Buffer.alloc(0);
const FRAGMENTS: readonly Fragment[] = ["FULL", "FIRST", "MIDDLE", "LAST"];

function codec<Message, Wire>(
  type: Generated<Wire>,
  toWire: (message: Message) => Wire,
  fromWire: (message: Wire) => Message,
): Codec<Message> {
  return {
    encode: (message) => type.encode(toWire(message)).toBuffer(),
    decode: (bytes) => fromWire(type.decode(bytes)),
  };
}

function streamCodec<Message, Wire extends { failure: wire.Failure | undefined }>(
  type: Generated<Wire>,
  toWire: (message: Message) => Wire,
  fromWire: (message: Wire) => Message,
): StreamCodec<Message> {
  return {
    ...codec(type, toWire, (message) => {
      if (message.failure === undefined) return fromWire(message);
      const { code, message: text } = message.failure;
      throw new ReplicationError(isReplicationErrorCode(code) ? code : "UNAVAILABLE", text);
    }),
    encodeFailure: ({ code, message }) =>
      type.encode({ ...type.decode(NOTHING), failure: { code, message } }).toBuffer(),
  };
}

function same<Message>(message: Message): Message {
  return message;
}

function identified<Wire extends { identity: Identity | undefined }>(
  message: Wire,
): Wire & { identity: Identity } {
  const { identity } = message;
  if (identity === undefined) throw new RangeError("it has no identity");
  return { ...message, identity };
}

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

const empty: Codec<void> = { encode: () => NOTHING, decode: () => undefined };

const beat = codec<Heartbeat, wire.Beat>(
  wire.Beat,
  ({ relays = false, route, tree = [], ...message }) => ({
    ...message,
    tiers: { relays, route: route && { ...route, path: [...route.path] }, tree: [...tree] },
    forks: message.forks.map(({ termStarts, ...fork }) => ({
      ...fork,
      tail: termStarts && { termStarts: [...termStarts] },
    })),
    founders: [...message.founders],
    members: [...message.members],
  }),
  ({ tiers, ...message }) => ({
    ...identified(message),
    ...(tiers?.relays && { relays: true }),
    ...(tiers?.route && { route: tiers.route }),
    ...(tiers?.tree.length && { tree: tiers.tree }),
    forks: message.forks.map(({ tail, ...fork }) => ({ ...fork, ...tail })),
  }),
);

const ballot = codec<Ballot, wire.Ballot>(wire.Ballot, same, identified);

const calls = wire.ReplicationServiceService;

export const STREAM_WAL: StreamMethod<StreamRequest, WalBatch> = {
  path: calls.streamWal.path,
  request: codec<StreamRequest, wire.StreamRequest>(
    wire.StreamRequest,
    (request) => ({ ...request, codecs: [...request.codecs] }),
    identified,
  ),
  response: streamCodec<WalBatch, wire.WalBatch>(
    wire.WalBatch,
    (batch) => ({
      ...batch,
      fragment: wire.Fragment[batch.fragment],
      data: asBuffer(batch.data),
      failure: undefined,
    }),
    ({ failure: _none, ...batch }) => {
      const fragment = FRAGMENTS.find((name) => wire.Fragment[name] === batch.fragment);
      if (fragment === undefined) throw new RangeError(`${batch.fragment} is not a kind of fragment`);
      return { ...batch, fragment };
    },
  ),
};

export const FETCH_SNAPSHOT: StreamMethod<SnapshotRequest, SnapshotChunk> = {
  path: calls.fetchSnapshot.path,
  request: codec<SnapshotRequest, wire.SnapshotRequest>(
    wire.SnapshotRequest,
    (request) => ({ ...request, codecs: [...request.codecs] }),
    identified,
  ),
  response: streamCodec<SnapshotChunk, wire.SnapshotChunk>(
    wire.SnapshotChunk,
    ({ membership, ...chunk }) => ({
      ...chunk,
      membership: membership && {
        ...membership,
        voters: [...membership.voters],
        removed: [...membership.removed],
      },
      data: asBuffer(chunk.data),
      failure: undefined,
    }),
    ({ failure: _none, ...chunk }) => chunk,
  ),
};

export const ACKNOWLEDGE: Method<Acknowledgement, void> = {
  path: calls.acknowledge.path,
  request: codec<Acknowledgement, wire.Acknowledgement>(
    wire.Acknowledgement,
    same,
    ({ commitMayWait, ...rest }) => (commitMayWait ? { ...rest, commitMayWait } : rest),
  ),
  response: empty,
};

export const NEGATIVE_ACKNOWLEDGE: Method<NegativeAcknowledgement, void> = {
  path: calls.negativeAcknowledge.path,
  request: codec<NegativeAcknowledgement, wire.NegativeAcknowledgement>(
    wire.NegativeAcknowledgement,
    same,
    same,
  ),
  response: empty,
};

export const HEARTBEAT: Method<Heartbeat, Heartbeat> = {
  path: calls.heartbeat.path,
  request: beat,
  response: beat,
};

export const READ_INDEX: Method<ReadIndexRequest, ReadIndexResponse> = {
  path: calls.readIndex.path,
  request: codec<ReadIndexRequest, wire.ReadIndexRequest>(wire.ReadIndexRequest, same, identified),
  response: codec<ReadIndexResponse, wire.ReadIndexResponse>(wire.ReadIndexResponse, same, same),
};

export const REQUEST_VOTE: Method<VoteRequest, Ballot> = {
  path: calls.requestVote.path,
  request: codec<VoteRequest, wire.VoteRequest>(wire.VoteRequest, same, identified),
  response: ballot,
};

export const ANNOUNCE: Method<Announcement, Ballot> = {
  path: calls.announce.path,
  request: codec<Announcement, wire.Announcement>(wire.Announcement, same, identified),
  response: ballot,
};

export const FORWARD: Method<ForwardRequest, void> = {
  path: calls.forward.path,
  request: codec<ForwardRequest, wire.ForwardRequest>(
    wire.ForwardRequest,
    (request) => ({ ...request, data: asBuffer(request.data) }),
    same,
  ),
  response: empty,
};
