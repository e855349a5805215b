import type { Address } from "@cairnkv/protocol/internal";
import type { Connection } from "@cairnkv/replication";
import type { PeerTls } from "./api.js";
import { asFailure } from "./failures.js";
import { Link } from "./link.js";
import { resolvingMembers } from "./member-names.js";
import {
  ACKNOWLEDGE,
  ANNOUNCE,
  FETCH_SNAPSHOT,
  FORWARD,
  HEARTBEAT,
  type Method,
  NEGATIVE_ACKNOWLEDGE,
  READ_INDEX,
  REQUEST_VOTE,
  STREAM_WAL,
} from "./methods.js";
import { OutgoingCall } from "./outgoing-call.js";
import { pump } from "./pump.js";

/** Two sockets: TCP delivers in order, so on one a heartbeat would wait for the megabytes before it. */
export function connectTo(address: Address, tls: PeerTls | undefined): Connection {
  const bulk = new Link(address, tls);
  const control = new Link(address, tls);
  return {
    streamWal: (request, signal) => ask(bulk, STREAM_WAL, request, signal),
    fetchSnapshot: (request, signal) => ask(bulk, FETCH_SNAPSHOT, request, signal),
    forward: (request, signal) => ask(bulk, FORWARD, request, signal).single(),
    acknowledge: (acknowledgements, signal) => streamTo(control, ACKNOWLEDGE, acknowledgements, signal),
    negativeAcknowledge: (request, signal) => ask(control, NEGATIVE_ACKNOWLEDGE, request, signal).single(),
    heartbeat: (request, signal) => ask(control, HEARTBEAT, request, signal).single().then(resolvingMembers),
    readIndex: (request, signal) => ask(control, READ_INDEX, request, signal).single(),
    requestVote: (request, signal) => ask(control, REQUEST_VOTE, request, signal).single(),
    announce: (request, signal) => ask(control, ANNOUNCE, request, signal).single(),
    progress: () => bulk.flow.progress,
    close() {
      bulk.close();
      control.close();
    },
  };
}

function ask<Request, Response>(
  link: Link,
  method: Method<Request, Response>,
  request: Request,
  signal: AbortSignal,
): OutgoingCall<Request, Response> {
  const call = new OutgoingCall(link, method, signal);
  void call.send(request);
  call.endRequests();
  return call;
}

async function streamTo<Request, Response>(
  link: Link,
  method: Method<Request, Response>,
  requests: AsyncIterable<Request>,
  signal: AbortSignal,
): Promise<Response> {
  const call = new OutgoingCall(link, method, signal);
  const ended = new AbortController();
  pump(requests, (request) => call.send(request), ended.signal).then(
    () => call.endRequests(),
    (error: unknown) => call.fail(asFailure(error)),
  );
  try {
    return await call.single();
  } finally {
    ended.abort();
  }
}
