import { type Disk, realDisk } from "@cairnkv/wal";
import type { Clock, Founder, Logger, PeerInfo, ReplicationOptions } from "./api.js";
import { VOTERS_MAX } from "./core/membership.js";
import { PRIORITY_MAX } from "./core/priority.js";
import { quote, ReplicationError } from "./errors.js";
import { ignore } from "./waiting.js";
import {
  ADDRESS_LENGTH_MAX,
  INFO_BYTES_MAX,
  isInfo,
  NAME_LENGTH_MAX,
  TRANSFER_RATE_MIN,
} from "./wire/checks.js";
import { DATA_BYTES_MAX } from "./wire/codec.js";
import { FRAGMENT_BYTES_MIN } from "./wire/fragments.js";

const DAY_MS = 24 * 60 * 60 * 1000;
const WINDOW_BYTES_MIN = 8 * 1024 * 1024;
const UPSTREAMS_MAX = 16;
/** Both ends keep a broken resync for this many stall timeouts, so that it can go on. */
export const RESUME_STALL_TIMEOUTS = 4;
const MODES: readonly string[] = ["primary", "replica", "cluster"];
const OPTION_NAMES: readonly string[] = [
  "machine",
  "transport",
  "mode",
  "name",
  "info",
  "founders",
  "join",
  "priority",
  "advertise",
  "listenAddress",
  "listenAsReplica",
  "primaryAddress",
  "upstreams",
  "orphans",
  "batchBytes",
  "compression",
  "heartbeatIntervalMs",
  "heartbeatTimeoutMs",
  "stallTimeoutMs",
  "transferBytesPerSecond",
  "clock",
  "random",
  "logger",
] satisfies (keyof ReplicationOptions)[];

/** What a node tells the others of its machine, with each heartbeat. */
export interface MachineCondition {
  /** The clock that the machine's entries go by, in Unix milliseconds. */
  readonly clockMs?: number;
  /** It has room only for entries that free some. */
  readonly diskFull?: boolean;
  /** The newest format of entries and snapshots that it can read. Default 1. */
  readonly format?: number;
  /** It has found damage in its files, and will discard them once the leader agrees. */
  readonly wantsRefill?: boolean;
  /** In place of the node's priority, while the machine should not be given the leader's role. */
  readonly priority?: 0;
}

/** The options, checked and with their defaults. Those of another mode are empty. */
export interface Settings extends Readonly<Required<ReplicationOptions>> {
  readonly condition: () => MachineCondition;
  readonly orphans: { readonly directory: string; readonly disk: Disk };
  readonly instanceId: string;
  readonly windowBytes: number;
}

export const systemClock: Clock = {
  now: () => Date.now(),
  monotonicNow: () => performance.now(),
  setTimer(callback, delayMs) {
    const timer = setTimeout(callback, delayMs);
    return { cancel: () => clearTimeout(timer) };
  },
};
const silentLogger: Logger = { info: ignore, warn: ignore };

export function settingsFrom(options: ReplicationOptions, condition: () => MachineCondition): Settings {
  const checked = checkNodeOptions(options);
  const { machine } = options;
  checkMethods("machine", machine, ["apply", "snapshot", "restore", "fork"]);
  checkMethods("machine.wal", machine.wal, ["enqueue", "observe"]);
  checkInteger("machine.appliedSequence", machine.appliedSequence, 0, Number.MAX_SAFE_INTEGER);
  return { ...checked, machine, condition, instanceId: randomId(checked.random) };
}

/** Checks all that can be checked before there is a machine, and fills in the defaults. */
export function checkNodeOptions(
  options: Omit<ReplicationOptions, "machine">,
): Omit<Settings, "machine" | "condition" | "instanceId"> {
  if (typeof options !== "object" || options === null) throw invalid("The options", "an object", options);
  for (const name in options) {
    if (OPTION_NAMES.includes(name)) continue;
    const message = `Unknown option ${quote(name)}. Known: ${OPTION_NAMES.join(", ")}.`;
    throw new ReplicationError("INVALID_ARGUMENT", message);
  }
  const { transport, mode, name, listenAddress, primaryAddress, orphans } = options;
  const { info = {}, listenAsReplica = false, batchBytes = 512 * 1024, compression = true } = options;
  const { heartbeatIntervalMs = 300, stallTimeoutMs = 30_000, clock = systemClock } = options;
  const { heartbeatTimeoutMs = 3 * heartbeatIntervalMs, logger = silentLogger } = options;
  const { founders, join, advertise = (bound) => bound, random = Math.random } = options;
  checkMethods("transport", transport, ["listen", "dial"]);
  checkMethods("clock", clock, ["now", "monotonicNow", "setTimer"]);
  checkMethods("logger", logger, ["info", "warn"]);
  if (!MODES.includes(mode)) throw invalid("mode", '"primary", "replica" or "cluster"', mode);
  checkText("name", name, NAME_LENGTH_MAX);
  checkText("listenAddress", listenAddress, ADDRESS_LENGTH_MAX);
  if (mode === "replica") checkText("primaryAddress", primaryAddress, ADDRESS_LENGTH_MAX);
  else if (primaryAddress !== undefined)
    throw invalid("primaryAddress", `left out in ${mode} mode`, primaryAddress);
  checkCluster(options);
  checkUpstreams(options);
  const { priority = 0 } = options;
  checkInteger("priority", priority, 0, PRIORITY_MAX);
  if (priority > 0 && mode !== "cluster") throw invalid("priority", `left out in ${mode} mode`, priority);
  for (const [option, value] of Object.entries({ advertise, random })) {
    if (typeof value !== "function") throw invalid(option, "a function", value);
  }
  checkText("orphans.directory", orphans?.directory, 4096);
  const { directory, disk = realDisk } = orphans;
  checkMethods("orphans.disk", disk, ["open"]);
  if (!isInfo(info)) throw invalid("info", `an object of strings, of at most ${INFO_BYTES_MAX} bytes`, info);
  for (const [flag, value] of Object.entries({ listenAsReplica, compression })) {
    if (typeof value !== "boolean") throw invalid(flag, "true or false", value);
  }
  checkInteger("batchBytes", batchBytes, FRAGMENT_BYTES_MIN, DATA_BYTES_MAX);
  checkInteger("heartbeatIntervalMs", heartbeatIntervalMs, 1, DAY_MS);
  checkInteger("heartbeatTimeoutMs", heartbeatTimeoutMs, heartbeatIntervalMs + 1, 3 * DAY_MS);
  checkInteger("stallTimeoutMs", stallTimeoutMs, 1, 3 * DAY_MS);
  const { transferBytesPerSecond = Number.POSITIVE_INFINITY } = options;
  if (transferBytesPerSecond !== Number.POSITIVE_INFINITY) {
    checkInteger(
      "transferBytesPerSecond",
      transferBytesPerSecond,
      TRANSFER_RATE_MIN,
      Number.MAX_SAFE_INTEGER,
    );
  }
  return {
    ...{ transport, mode, name, listenAddress, listenAsReplica, batchBytes, compression },
    ...{ heartbeatIntervalMs, heartbeatTimeoutMs, stallTimeoutMs, clock, logger, advertise, random },
    founders: (founders ?? []).map(({ name, address }) => ({ name, address })),
    join: [...(join ?? [])],
    upstreams: [...new Set(options.upstreams)],
    priority,
    info: copyInfo(info),
    primaryAddress: primaryAddress ?? "",
    orphans: { directory, disk },
    transferBytesPerSecond,
    windowBytes: Math.max(WINDOW_BYTES_MIN, 2 * batchBytes),
  };
}

/** 128 bits in hex. */
export function randomId(random: () => number): string {
  const word = (): string =>
    Math.floor(random() * 2 ** 32)
      .toString(16)
      .padStart(8, "0");
  return word() + word() + word() + word();
}

function checkCluster({ mode, name, founders, join }: Omit<ReplicationOptions, "machine">): void {
  const given = [founders, join].filter((list) => list !== undefined).length;
  if (given !== (mode === "cluster" ? 1 : 0)) {
    const message = "Cluster mode needs either founders or join, and no other mode takes them.";
    throw new ReplicationError("INVALID_ARGUMENT", message);
  }
  for (const [option, list] of Object.entries({ founders, join })) {
    if (list === undefined || (Array.isArray(list) && list.length > 0 && list.length <= VOTERS_MAX)) continue;
    throw invalid(option, `a list of 1 to ${VOTERS_MAX}`, list);
  }
  for (const address of join ?? []) checkText("An address to join", address, ADDRESS_LENGTH_MAX);
  if (founders !== undefined) checkFounders(founders, name);
}

function checkUpstreams({ mode, upstreams }: Omit<ReplicationOptions, "machine">): void {
  if (upstreams === undefined) return;
  if (mode !== "replica") throw invalid("upstreams", `left out in ${mode} mode`, upstreams);
  if (!Array.isArray(upstreams) || upstreams.length > UPSTREAMS_MAX)
    throw invalid("upstreams", `a list of at most ${UPSTREAMS_MAX}`, upstreams);
  for (const address of upstreams) checkText("An upstream's address", address, ADDRESS_LENGTH_MAX);
}

function checkFounders(founders: readonly Founder[], own: string): void {
  for (const founder of founders) {
    checkText("A founder's name", founder?.name, NAME_LENGTH_MAX);
    checkText("A founder's address", founder.address, ADDRESS_LENGTH_MAX);
  }
  for (const field of ["name", "address"] as const) {
    const values = founders.map((founder) => founder[field]);
    const repeated = values.find((value, at) => values.indexOf(value) !== at);
    if (repeated === undefined) continue;
    throw new ReplicationError(
      "INVALID_ARGUMENT",
      `The cluster's list has the ${field} ${quote(repeated)} twice.`,
    );
  }
  if (founders.some(({ name }) => name === own)) return;
  const names = founders.map(({ name }) => quote(name)).join(", ");
  throw new ReplicationError(
    "INVALID_ARGUMENT",
    `This node, ${quote(own)}, is not in the cluster's list: ${names}.`,
  );
}

export function copyInfo(info: PeerInfo): PeerInfo {
  return Object.freeze({ ...info });
}

export function checkInteger(name: string, value: number, min: number, max: number): void {
  if (!Number.isInteger(value) || value < min || value > max) {
    throw invalid(name, `a whole number from ${min} to ${max}`, value);
  }
}

function checkText(name: string, value: unknown, lengthMax: number): void {
  if (typeof value !== "string" || value === "" || value.length > lengthMax) {
    throw invalid(name, `a string of 1 to ${lengthMax} characters`, value);
  }
}

function checkMethods<T>(name: string, value: T, methods: readonly (keyof T & string)[]): void {
  if (methods.some((method) => typeof value?.[method] !== "function")) {
    throw invalid(name, `an object with the methods ${methods.join(", ")}`, value);
  }
}

function invalid(name: string, expected: string, value: unknown): ReplicationError {
  let shown = typeof value === "string" ? quote(value.slice(0, 60)) : "another object";
  if (typeof value !== "string" && Object(value) !== value) shown = String(value);
  return new ReplicationError("INVALID_ARGUMENT", `${name} must be ${expected}, but is ${shown}.`);
}
