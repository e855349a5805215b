import {
  CALL_RULES,
  CairnError,
  type Consistency,
  checkOptions,
  oneOf,
  READ_RULES,
  type ReadFrom,
  type Rule,
  type Rules,
  wholeNumber,
} from "@cairnkv/contract";
import { TRANSPORT } from "@cairnkv/protocol/internal";

export interface RetryOptions {
  /** How often one call is sent again. Default 3. */
  maxRetries?: number | undefined;
  /** Default 100. */
  initialBackoffMs?: number | undefined;
  /** Default 2,000. */
  maxBackoffMs?: number | undefined;
  /** Default 1.5. */
  backoffFactor?: number | undefined;
  /** Each wait is changed at random by up to this share. Default 0.2. */
  jitter?: number | undefined;
}

/** Each is a path, or the PEM itself. */
export interface TlsOptions {
  ca?: string | Uint8Array | undefined;
  cert?: string | Uint8Array | undefined;
  key?: string | Uint8Array | undefined;
}

export interface ConnectOptions {
  /** Default 5,000. */
  connectTimeoutMs?: number | undefined;
  /** Default 10,000. Time behind this client's own writes does not count while they are being acknowledged. */
  requestTimeoutMs?: number | undefined;
  /** Connections per node. All but the first are opened on demand, for scans, watches and large reads. Default 5. */
  poolSize?: number | undefined;
  /** Waiting for a connection uses no retry: it lasts until the call's timeout. */
  retry?: RetryOptions | undefined;
  /** The limit on the keys and values of one request, or of one entry read. Default 16 MiB. */
  maxMessageBytes?: number | undefined;
  /** `true` trusts the system's authorities. */
  tls?: boolean | TlsOptions | undefined;
  /** Sent as a bearer token. */
  token?: string | undefined;
  /** Cancels the connecting, and nothing after it. */
  signal?: AbortSignal | undefined;
  /** Default true. With `false`, every call goes to the node given. */
  discoverTopology?: boolean | undefined;
  /** Default true. With `false`, writes go to the node first reached, and a replica refuses them. */
  autoRouteWrites?: boolean | undefined;
  /** Default true. With `false`, a read without `preferReplica` goes to the node first reached. */
  autoRouteReads?: boolean | undefined;
  /** For a read that names none. Default `strong`. */
  consistency?: Consistency | undefined;
  /** With `consistency: "eventual"`: the bound for an eventual read that names none. */
  maxStalenessMs?: number | undefined;
  /** For a read that names none. It takes the place of `region`. */
  readFrom?: ReadFrom | undefined;
  /** Replicas in this region are read first. */
  region?: string | undefined;
}

export interface Settings {
  connectTimeoutMs: number;
  requestTimeoutMs: number;
  poolSize: number;
  retry: Required<RetryOptions>;
  maxMessageBytes: number;
  token: string | undefined;
}

/** A timer turns any longer delay into 1 ms. */
const DELAY_MS_MAX = 2 ** 31 - 1;
const flag = oneOf(true, false);
const checkedLater: Rule = () => undefined;

function between(min: number, max: number): Rule {
  return (value) =>
    typeof value === "number" && value >= min && value <= max ? undefined : `a number from ${min} to ${max}`;
}

export const CONNECT_RULES: Rules = {
  connectTimeoutMs: wholeNumber(1, DELAY_MS_MAX),
  requestTimeoutMs: wholeNumber(1, DELAY_MS_MAX),
  poolSize: wholeNumber(1, TRANSPORT.lanes + 1),
  retry: checkedLater,
  maxMessageBytes: wholeNumber(1024, 2 ** 30),
  tls: checkedLater,
  token: checkedLater,
  discoverTopology: flag,
  autoRouteWrites: flag,
  autoRouteReads: flag,
  consistency: oneOf("strong", "causal", "eventual"),
  maxStalenessMs: READ_RULES.maxStalenessMs,
  readFrom: READ_RULES.readFrom,
  region: (value) => (typeof value === "string" ? undefined : "a string"),
  ...CALL_RULES,
};

const RETRY_RULES: Rules = {
  maxRetries: wholeNumber(0),
  initialBackoffMs: between(0, DELAY_MS_MAX),
  maxBackoffMs: between(0, DELAY_MS_MAX),
  backoffFactor: between(1, 100),
  jitter: between(0, 1),
};

export function toSettings(options: ConnectOptions | undefined): Settings {
  const given = checkOptions("connect", options, CONNECT_RULES);
  const { connectTimeoutMs = 5000, requestTimeoutMs = 10_000, poolSize = 5, token } = given;
  const { maxMessageBytes = TRANSPORT.messageBytes } = given;
  const {
    maxRetries = 3,
    initialBackoffMs = 100,
    maxBackoffMs = 2000,
    backoffFactor = 1.5,
    jitter = 0.2,
  } = checkOptions("retry", given.retry, RETRY_RULES);
  if (token !== undefined && !(typeof token === "string" && /^[!-~]{1,4096}$/.test(token))) {
    // The value is a secret, so it is not shown.
    throw new CairnError(
      "INVALID_ARGUMENT",
      "token must be 1 to 4,096 printable ASCII characters, with no space.",
    );
  }
  const retry = { maxRetries, initialBackoffMs, maxBackoffMs, backoffFactor, jitter };
  return { connectTimeoutMs, requestTimeoutMs, poolSize, retry, maxMessageBytes, token };
}

/** The wait after `failures` failures in a row, counted from 1. */
export function backoffMs(
  retry: Required<RetryOptions>,
  failures: number,
  random: number = Math.random(),
): number {
  const growth = Math.min(retry.backoffFactor ** (failures - 1), DELAY_MS_MAX);
  const base = Math.min(retry.initialBackoffMs * growth, retry.maxBackoffMs);
  return Math.min(base * (1 + retry.jitter * (2 * random - 1)), DELAY_MS_MAX);
}
