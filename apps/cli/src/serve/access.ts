/** What `serve` does about tokens and limits. */
import type { Limits } from "@cairnkv/server";
import { byteSize, duration, positiveNumber } from "../arguments/values.js";
import { safeJson } from "../output/escape.js";

export interface LimitFlags {
  maxConnections?: number;
  maxConnectionsPerAddress?: number;
  maxStreams?: number;
  maxWatchers?: number;
  maxRegisteredClients?: number;
  maxPendingSize?: number;
  maxUnsentSize?: number;
  requestTimeout?: number;
  stallTimeout?: number;
}

export const LIMIT_FLAGS: readonly [flags: string, description: string, parse: (text: string) => number][] = [
  ["--max-connections <n>", "on each client port; 10000", positiveNumber],
  ["--max-connections-per-address <n>", "from one IP address; three quarters of that", positiveNumber],
  ["--max-streams <n>", "gRPC calls and HTTP requests in progress; 20000", positiveNumber],
  ["--max-watchers <n>", "open watches; 10000", positiveNumber],
  ["--max-registered-clients <n>", "clients that began to write in the last minute; 5000", positiveNumber],
  ["--max-pending-size <size>", "of requests that are arriving or unanswered; 256MiB", byteSize],
  ["--max-unsent-size <size>", "of answers that wait for their readers; 512MiB", byteSize],
  ["--request-timeout <duration>", "the time to send one request; 1m", duration],
  ["--stall-timeout <duration>", "how long a reader may take nothing; 1m", duration],
];

export function serverLimits(flags: LimitFlags): Partial<Limits> {
  return {
    connections: flags.maxConnections,
    connectionsPerAddress: flags.maxConnectionsPerAddress,
    streams: flags.maxStreams,
    watchers: flags.maxWatchers,
    registeredClients: flags.maxRegisteredClients,
    pendingBytes: flags.maxPendingSize,
    unsentBytes: flags.maxUnsentSize,
    requestTimeoutMs: flags.requestTimeout,
    stallTimeoutMs: flags.stallTimeout,
  };
}

/** Prints the first admin token on stdout, and so not in the log: with the start-up lines, or after them. */
export class FirstToken {
  readonly #json: boolean;
  #token: string | undefined;
  #started = false;

  constructor(json: boolean | undefined) {
    this.#json = json === true;
  }

  readonly receive = (token: string): void => {
    if (!this.#started) this.#token = token;
    else process.stdout.write(`${this.#json ? safeJson({ token }) : firstTokenLines(token).join("\n")}\n`);
  };

  /** The token for the start-up lines, if it has been made by now. */
  atStart(): string | undefined {
    this.#started = true;
    return this.#token;
  }
}

export function firstTokenLines(token: string): string[] {
  return [
    "This is the first admin token. It is shown only now, so keep it:",
    `  export CAIRN_TOKEN=${token}`,
  ];
}
