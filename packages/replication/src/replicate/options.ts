/** Checks what a user gives `replicate` and its node. Each refusal is a `TypeError` or a `RangeError`. */
import { inspect } from "node:util";
import { isAsyncFunction, isUint8Array } from "node:util/types";
import { deserialize, serialize } from "node:v8";
import { type Disk, realDisk } from "@cairnkv/wal";
import type { Clock, ReplicationOptions } from "../api.js";
import { VOTERS_MAX } from "../core/membership.js";
import { codeOf, printable, quote } from "../errors.js";
import { checkNodeOptions } from "../settings.js";
import type { CallOptions, ExecuteOptions, ReplicateOptions } from "./api.js";
import { ID_LENGTH_MAX, IDS_KEPT_MAX } from "./batch.js";
import { copyOf, messageOf } from "./values.js";

const DAY_MS = 24 * 60 * 60 * 1000;
const OPTION_NAMES = [
  "directory",
  "name",
  "members",
  "transport",
  "initial",
  "apply",
  "save",
  "load",
  "listenAddress",
  "timeoutMs",
  "snapshotBytes",
  "idsKept",
  "heartbeatIntervalMs",
  "heartbeatTimeoutMs",
  "logger",
  "disk",
  "clock",
  "random",
] satisfies (keyof ReplicateOptions<object, unknown, unknown>)[];

/** The options, checked and with their defaults. */
export interface ReplicateSettings<State = unknown> {
  readonly node: Omit<ReplicationOptions, "machine">;
  readonly directory: string;
  readonly disk: Disk;
  readonly clock: Clock;
  readonly timeoutMs: number;
  readonly snapshotBytes: number;
  readonly idsKept: number;
  readonly initialState: State;
  apply(state: State, command: unknown): unknown;
  save(state: State): Uint8Array;
  load(bytes: Buffer): State;
  /** For trouble that fails no call. */
  warn(message: string): void;
}

export function replicateSettings<State, Command, Answer>(
  options: ReplicateOptions<State, Command, Answer>,
): ReplicateSettings<State> {
  checkNames(options, OPTION_NAMES);
  const { directory, disk = realDisk, logger } = options;
  const { timeoutMs = 30_000, snapshotBytes = 4 * 1024 * 1024, idsKept = 10_000 } = options;
  if (typeof directory !== "string" || directory === "" || directory.includes("\0"))
    throw wrongType("directory", "a path", directory);
  if (typeof disk?.open !== "function") throw wrongType("disk", "a Disk", disk);
  checkRange("timeoutMs", timeoutMs, 1, DAY_MS);
  checkRange("snapshotBytes", snapshotBytes, 1, Number.MAX_SAFE_INTEGER);
  checkRange("idsKept", idsKept, 1, IDS_KEPT_MAX);
  return {
    ...{ directory, disk, timeoutMs, snapshotBytes, idsKept },
    ...nodeOptions(options),
    ...machineOptions(options),
    warn: (message) => (logger ? logger.warn(message) : process.emitWarning(message)),
  };
}

export function checkCallOptions(options: CallOptions, ...otherNames: string[]): void {
  checkNames(options, ["signal", "timeoutMs", ...otherNames]);
  const { signal, timeoutMs } = options;
  if (signal !== undefined && typeof signal?.throwIfAborted !== "function")
    throw wrongType("signal", "an AbortSignal", signal);
  if (timeoutMs !== undefined) checkRange("timeoutMs", timeoutMs, 1, DAY_MS);
}

export function checkExecuteOptions(options: ExecuteOptions): void {
  checkCallOptions(options, "id");
  const { id } = options;
  if (id === undefined) return;
  if (typeof id !== "string") throw wrongType("id", "a string", id);
  checkRange("The length of id", id.length, 1, ID_LENGTH_MAX);
}

export function checkSynchronous(name: string, value: unknown): void {
  if (typeof value !== "function" || isAsyncFunction(value))
    throw wrongType(name, "a function that is not async", value);
}

function nodeOptions<State, Command, Answer>(
  options: ReplicateOptions<State, Command, Answer>,
): Pick<ReplicateSettings, "node" | "clock"> {
  const { directory, disk, name, members, transport, logger, clock, random } = options;
  const { heartbeatIntervalMs = 300, heartbeatTimeoutMs = 3 * heartbeatIntervalMs } = options;
  checkRange("heartbeatIntervalMs", heartbeatIntervalMs, 1, DAY_MS);
  checkRange("heartbeatTimeoutMs", heartbeatTimeoutMs, heartbeatIntervalMs + 1, 3 * DAY_MS);
  const isMember = (member: unknown): boolean =>
    [Object(member).name, Object(member).address].every((text) => typeof text === "string" && text !== "");
  if (!Array.isArray(members) || !members.every(isMember))
    throw wrongType("members", "a list of { name, address }", members);
  checkRange("The number of members", members.length, 1, VOTERS_MAX);
  const own = members.find((member) => member.name === name);
  if (own === undefined)
    throw wrongType("name", `one of ${members.map((member) => quote(member.name)).join(", ")}`, name);
  const node: ReplicateSettings["node"] = {
    ...{ name, transport, logger, clock, random, heartbeatIntervalMs, heartbeatTimeoutMs },
    mode: "cluster",
    founders: members,
    listenAddress: options.listenAddress ?? own.address,
    orphans: { directory, disk },
  };
  try {
    const checked = checkNodeOptions(node);
    // Only the transport knows what an address looks like. It connects with the first call, so this is free.
    for (const member of members) if (member !== own) transport.dial(member.address).close();
    return { node, clock: checked.clock };
  } catch (cause) {
    throw codeOf(cause) === "INVALID_ARGUMENT" ? new TypeError(messageOf(cause), { cause }) : cause;
  }
}

/** Tries a snapshot now. Otherwise the first to fail would be weeks away, or at a restart. */
function machineOptions<State, Command, Answer>(
  options: ReplicateOptions<State, Command, Answer>,
): Pick<ReplicateSettings<State>, "initialState" | "apply" | "save" | "load"> {
  const { initial, apply, save = serialize, load = deserialize } = options;
  for (const [name, value] of Object.entries({ initial, apply, save, load })) checkSynchronous(name, value);
  if ((options.save === undefined) !== (options.load === undefined))
    throw new TypeError("Give save and load together, or neither.");
  const initialState = checkState("initial", initial());
  if (options.save === undefined) {
    const advice = "The state needs save and load, since Node's serialization";
    // By their descriptions, which name each class, since a test runner may have its own `Object`.
    const [before, after] = [initialState, copyOf(initialState, `${advice} refuses it`)].map((state) =>
      inspect(state, { depth: null }),
    );
    if (before !== after)
      throw new TypeError(`${advice} would change it. Does it hold an instance of a class?`);
  }
  const checked = {
    save(state: State): Uint8Array {
      const bytes = save(state);
      if (!isUint8Array(bytes)) throw wrongType("What save returns", "a Uint8Array", bytes);
      return bytes;
    },
    load: (bytes: Buffer): State => checkState("load", load(bytes)),
  };
  checked.load(Buffer.from(checked.save(initialState)));
  return { initialState, apply, ...checked };
}

function checkState<State>(source: string, state: State): State {
  if (typeof state === "object" && state !== null && !(state instanceof Promise)) return state;
  throw wrongType(`What ${source} returns`, "an object for apply to change, such as { total: 0 }", state);
}

function checkNames(options: object, known: readonly string[]): void {
  if (typeof options !== "object" || options === null) throw wrongType("The options", "an object", options);
  for (const name in options) {
    if (!known.includes(name))
      throw new TypeError(`Unknown option ${quote(name)}. Known: ${known.join(", ")}.`);
  }
}

function checkRange(name: string, value: number, min: number, max: number): void {
  if (typeof value !== "number") throw wrongType(name, "a number", value);
  if (!Number.isInteger(value) || value < min || value > max)
    throw new RangeError(`${name} must be a whole number from ${min} to ${max}, but is ${value}.`);
}

function wrongType(name: string, expected: string, value: unknown): TypeError {
  const shown = inspect(value, { depth: 1, breakLength: Number.POSITIVE_INFINITY }).slice(0, 100);
  return new TypeError(`${name} must be ${expected}, but is ${printable(shown)}.`);
}
