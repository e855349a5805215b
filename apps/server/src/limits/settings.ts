import { checkOptions, type Rules, wholeNumber } from "@cairnkv/contract";

/** What one node takes on at once. Past any of these a caller gets `OVERLOADED`, and others carry on. */
export interface Limits {
  /** On each client port. Default 10,000. */
  connections: number;
  /** Of those, from one IP address. Default: three quarters of `connections`. */
  connectionsPerAddress: number;
  /** gRPC calls and HTTP requests in progress. A client's session is one, and so is each lane. Default 20,000. */
  streams: number;
  /** Default 10,000. */
  watchers: number;
  /** Clients that registered for automatic ids in the last minute, and have not closed. Default 5,000. */
  registeredClients: number;
  /** Of requests that are arriving or unanswered, which includes writes that wait for the disk. Default 256 MiB. */
  pendingBytes: number;
  /** Of answers that their readers have not taken. Default 512 MiB. */
  unsentBytes: number;
  /** How long a client may take to send one HTTP request or one gRPC message. Default one minute. */
  requestTimeoutMs: number;
  /** An answer or a stream is ended when its reader takes nothing for this long. Default one minute. */
  stallTimeoutMs: number;
}

const MIB = 1024 * 1024;
/** 24 days. `setTimeout` turns anything much longer into 1 ms. */
const TIMER_MS_MAX = 24 * 86_400_000;

/** A request or an answer up to this size is never refused for the bytes that others hold. */
export const SMALL_BYTES: number = 64 * 1024;

const RULES: Rules = {
  connections: wholeNumber(1),
  connectionsPerAddress: wholeNumber(1),
  streams: wholeNumber(1),
  watchers: wholeNumber(1),
  // The store remembers this many, and then forgets the quietest.
  registeredClients: wholeNumber(1, 10_000),
  pendingBytes: wholeNumber(MIB),
  unsentBytes: wholeNumber(MIB),
  requestTimeoutMs: wholeNumber(1, TIMER_MS_MAX),
  stallTimeoutMs: wholeNumber(1, TIMER_MS_MAX),
};

/** The most of a limit that one token, or one address, may take, so that there is always room for others. */
export function shareOf(limit: number): number {
  return Math.ceil(limit * 0.75);
}

export function limitsFrom(given: Partial<Limits> | undefined): Limits {
  const {
    connections = 10_000,
    connectionsPerAddress = shareOf(connections),
    streams = 20_000,
    watchers = 10_000,
    registeredClients = 5000,
    pendingBytes = 256 * MIB,
    unsentBytes = 512 * MIB,
    requestTimeoutMs = 60_000,
    stallTimeoutMs = 60_000,
  } = checkOptions("limits", given, RULES);
  return {
    connections,
    connectionsPerAddress,
    streams,
    watchers,
    registeredClients,
    pendingBytes,
    unsentBytes,
    requestTimeoutMs,
    stallTimeoutMs,
  };
}
