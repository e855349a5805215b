import type { ArchiveOptions } from "@cairnkv/archive";
import { CairnError, checkOptions, oneOf, type Rule, type Rules, wholeNumber } from "@cairnkv/contract";
import type { OpenOptions, Store } from "@cairnkv/store";
import { type Logger, pino } from "pino";
import { type Limits, limitsFrom } from "./limits/settings.js";
import { type Address, isHost, parseAddress } from "./network/address.js";
import { type ReplicationSettings, replicationSettingsFrom } from "./replication/settings.js";
import { Certificates, type TlsOptions } from "./tls/certificates.js";

export interface ServerOptions {
  /** The database's directory, which is created if need be. Give this or `store`. */
  directory?: string;
  /** A store that is already open. The server does not close it. */
  store?: Store;
  /** For opening `directory`. */
  storeOptions?: OpenOptions;
  /** Backs `directory` up continuously. Give every node of a cluster the same. */
  archive?: ArchiveOptions | undefined;
  /** Restores the archive's latest state first, if `directory` has no database. Not on a replica or in a cluster. */
  restoreIfEmpty?: boolean | undefined;
  /** Default `127.0.0.1:50051`. Port 0 picks a free one, and an address with no host binds loopback. */
  grpc?: string;
  /** Default `127.0.0.1:8000`. `false` opens no HTTP port. */
  http?: string | false;
  /** Puts TLS on every port. With `ca` it is mutual. */
  tls?: TlsOptions;
  /** Lets a port listen beyond loopback without the TLS and the credentials that it otherwise needs. */
  insecure?: boolean;
  /** More names for the `Host` of an HTTP request, which is checked unless `auth` is on. */
  allowedHosts?: readonly string[];
  /** Default `standalone`. A `primary` streams its log to each `replica`, and both need `directory`. */
  mode?: "standalone" | "primary" | "replica";
  /** For a replica: the primary's replication address. */
  primary?: string;
  /**
   * In place of `mode`: a cluster's first voters by replication address, the same on each, with `id` among
   * them. The first may bring data. Later starts follow the stored membership.
   */
  cluster?: readonly { name: string; address: string }[];
  /** In place of `cluster`: replication addresses of members. The node votes once it has caught up. */
  join?: readonly string[];
  /** For a replica: the replication addresses to take the log from, best first, before its primary's. */
  upstreams?: readonly string[];
  /** Default `127.0.0.1:50053`, or its own address in `cluster`. Without this, a replica opens no such port until it is promoted. */
  replicationListen?: string;
  /** How long flushed log is kept for replicas and watches to resume from. Default one hour. */
  retentionMs?: number;
  /** The most that one message of entries holds. Default 512 KiB. */
  replicationBatchBytes?: number;
  /** Default true. Entries travel compressed when both nodes want it. */
  replicationCompression?: boolean;
  /** The most for all the resyncs that this node feeds together, and for its own. Default: no limit. */
  transferBytesPerSecond?: number;
  /** The node's name. Default: the id that was generated with its directory. */
  id?: string;
  /** The host in the addresses that the node gives out. Default: the one it listens on. */
  advertiseHost?: string;
  region?: string;
  /** A part of the region that can fail by itself. */
  zone?: string;
  /** In a cluster, the healthy voter with the highest priority leads. From 0, the default, to 1,000. */
  priority?: number;
  meta?: Record<string, string>;
  /** What `version` in an HTTP PUT must be: the `current` one (the default), or one above it. */
  putVersion?: "current" | "next";
  /** Whether Kevo's writes `always` wait for the fsync (the default), or only when `sync` is set. */
  kevoSync?: "always" | "honor";
  /** Between periodic compactions. Default one hour. */
  compactionIntervalMs?: number;
  /** An unforced request for a compaction does nothing this soon after the last. Default 10 minutes. */
  minCompactionIntervalMs?: number;
  /** Default 300. A node with no peers only reports it. */
  heartbeatIntervalMs?: number;
  /** Default three intervals. */
  heartbeatTimeoutMs?: number;
  /** Default false. Every call but the health checks then needs a token. */
  auth?: boolean;
  /**
   * With `auth`: receives the first admin token, if the database has never had one and this node is the
   * primary that makes it. That may be after the start. Without this, none is made.
   */
  onFirstToken?: (token: string) => void;
  limits?: Partial<Limits>;
  /** Default: silent. Values are never logged. */
  logger?: Logger;
  /** Gives `logger` a warning for each read or write that takes this long. 0 logs them all. Default: none. */
  slowLogMs?: number | undefined;
}

type Roles = "mode" | "primary" | "upstreams" | "cluster" | "join" | "replicationListen";
type Undefaulted =
  | "directory"
  | "store"
  | "storeOptions"
  | "archive"
  | "restoreIfEmpty"
  | "id"
  | "advertiseHost"
  | "region"
  | "zone"
  | "priority"
  | "onFirstToken"
  | "slowLogMs"
  | "retentionMs"
  | "replicationBatchBytes"
  | "transferBytesPerSecond"
  | "replicationCompression";

/** The options, checked and with their defaults filled in. */
export interface Settings
  extends Pick<ServerOptions, Undefaulted>,
    Required<Omit<ServerOptions, Undefaulted | "tls" | "grpc" | "http" | Roles>> {
  limits: Limits;
  grpc: Address;
  http: Address | undefined;
  tls: Certificates | undefined;
  replication: ReplicationSettings | undefined;
}

const MINUTE_MS = 60_000;
/** `setTimeout` turns anything longer into 1 ms. */
const timerMs: Rule = wholeNumber(1, 2 ** 31 - 1);

function rule(wanted: string, holds: (value: unknown) => boolean): Rule {
  return (value) => (holds(value) ? undefined : wanted);
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

const label: Rule = rule(
  "1 to 256 characters, none of them a control character",
  (value) => typeof value === "string" && /^\P{Cc}{1,256}$/u.test(value),
);

const RULES: Rules = {
  directory: rule("a path", (value) => typeof value === "string" && value !== ""),
  store: rule("a store from open() or openMemory()", (value) => isObject(value) && isObject(value.engine)),
  storeOptions: rule("an object", isObject),
  // The archive checks its own, and a complaint here would show a target that may hold a secret.
  archive: () => undefined,
  restoreIfEmpty: oneOf(true, false),
  grpc: rule("HOST:PORT", (value) => typeof value === "string"),
  http: rule("HOST:PORT or false", (value) => typeof value === "string" || value === false),
  tls: rule("{ cert, key, ca }", isObject),
  insecure: oneOf(true, false),
  allowedHosts: rule(
    "a list of host names, with no ports",
    (value) => Array.isArray(value) && value.every((host) => typeof host === "string" && isHost(host)),
  ),
  mode: oneOf("standalone", "primary", "replica"),
  primary: rule("HOST:PORT", (value) => typeof value === "string"),
  cluster: rule(
    "a list of { name, address }",
    (value) =>
      Array.isArray(value) &&
      value.every((one) => isObject(one) && label(one.name) === undefined && typeof one.address === "string"),
  ),
  upstreams: rule(
    "a list of 1 to 16 HOST:PORT",
    (value) =>
      Array.isArray(value) &&
      value.length > 0 &&
      value.length <= 16 &&
      value.every((one) => typeof one === "string"),
  ),
  join: rule(
    "a list of HOST:PORT",
    (value) => Array.isArray(value) && value.length > 0 && value.every((one) => typeof one === "string"),
  ),
  replicationListen: rule("HOST:PORT", (value) => typeof value === "string"),
  retentionMs: wholeNumber(0),
  replicationBatchBytes: wholeNumber(1024, 16 * 1024 * 1024),
  transferBytesPerSecond: wholeNumber(1024),
  replicationCompression: oneOf(true, false),
  id: label,
  advertiseHost: rule(
    "a host name or an IP address that clients can dial, with no port",
    (value) => typeof value === "string" && isHost(value) && value !== "0.0.0.0" && value !== "::",
  ),
  region: label,
  zone: label,
  priority: wholeNumber(0, 1000),
  meta: rule(
    "an object of strings",
    (value) => isObject(value) && Object.values(value).every((member) => typeof member === "string"),
  ),
  putVersion: oneOf("current", "next"),
  kevoSync: oneOf("always", "honor"),
  compactionIntervalMs: wholeNumber(1),
  minCompactionIntervalMs: wholeNumber(0),
  heartbeatIntervalMs: timerMs,
  heartbeatTimeoutMs: timerMs,
  auth: oneOf(true, false),
  onFirstToken: rule("a function", (value) => typeof value === "function"),
  limits: rule("an object", isObject),
  slowLogMs: wholeNumber(0),
  logger: rule("a pino logger", (value) => isObject(value) && typeof value.isLevelEnabled === "function"),
};

function checkArchiving({ archive, restoreIfEmpty, store, mode, cluster, join }: ServerOptions): void {
  const refuse = (message: string): never => {
    throw new CairnError("INVALID_ARGUMENT", message);
  };
  if (archive !== undefined && store !== undefined)
    refuse("archive needs directory. For a store of your own, use openArchived from @cairnkv/archive.");
  if (!restoreIfEmpty) return;
  if (archive === undefined) refuse("restoreIfEmpty needs an archive to restore from.");
  if (mode === "replica" || cluster !== undefined || join !== undefined)
    refuse(
      "restoreIfEmpty would fork the database on a replica or in a cluster, where an empty node fills from its peers.",
    );
}

export function settingsFrom(given: ServerOptions): Settings {
  const options = checkOptions("startServer", given, RULES);
  const { heartbeatIntervalMs = 300, heartbeatTimeoutMs = 3 * heartbeatIntervalMs } = options;
  if ((options.directory === undefined) === (options.store === undefined)) {
    throw new CairnError("INVALID_ARGUMENT", "startServer needs a directory or a store, and not both.");
  }
  if (options.store !== undefined && options.storeOptions !== undefined) {
    throw new CairnError("INVALID_ARGUMENT", "storeOptions cannot change a store that is already open.");
  }
  if (options.slowLogMs !== undefined && options.logger === undefined) {
    throw new CairnError("INVALID_ARGUMENT", "slowLogMs needs a logger, such as createLogger().");
  }
  if (heartbeatTimeoutMs <= heartbeatIntervalMs) {
    throw new CairnError(
      "INVALID_ARGUMENT",
      `The heartbeat timeout (${heartbeatTimeoutMs} ms) must be above its interval (${heartbeatIntervalMs} ms).`,
    );
  }
  checkArchiving(options);
  const replication = replicationSettingsFrom(options);
  return {
    ...options,
    grpc: parseAddress("gRPC", options.grpc ?? "127.0.0.1:50051"),
    http: options.http === false ? undefined : parseAddress("HTTP", options.http ?? "127.0.0.1:8000"),
    tls: options.tls && new Certificates(options.tls, replication !== undefined),
    insecure: options.insecure ?? false,
    allowedHosts: [...(options.allowedHosts ?? [])],
    replication,
    meta: { ...options.meta },
    putVersion: options.putVersion ?? "current",
    kevoSync: options.kevoSync ?? "always",
    compactionIntervalMs: options.compactionIntervalMs ?? 60 * MINUTE_MS,
    minCompactionIntervalMs: options.minCompactionIntervalMs ?? 10 * MINUTE_MS,
    heartbeatIntervalMs,
    heartbeatTimeoutMs,
    auth: options.auth ?? false,
    limits: limitsFrom(options.limits),
    logger: options.logger ?? pino({ level: "silent" }, { write: () => {} }),
  };
}
