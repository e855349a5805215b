/**
 * Commands, answers and errors as bytes, in Node's structured serialization. Whatever crosses between a caller
 * and the state is copied this way, so a caller never holds a part of the state, nor the state a caller's object.
 */
import { inspect } from "node:util";
import { isNativeError, isPromise } from "node:util/types";
import { deserialize, serialize } from "node:v8";
import { isReplicationErrorCode, printable, ReplicationError } from "../errors.js";
import { ignore } from "../waiting.js";

const COMMAND_BYTES_MAX = 4 * 1024 * 1024;
/** Far more than lie between the event loop and `apply`. */
const SPARE_FRAMES = 300;

/** What `apply` returned or threw. */
export interface Outcome {
  readonly threw: boolean;
  readonly bytes: Uint8Array;
  /** The very error, with its class, on its way to a caller in this process. It is never stored. */
  readonly thrown?: unknown;
}

/** `deserialize` returns typed arrays that are views of its input, so it gets a copy. */
export function fromBytes<Value>(bytes: Uint8Array): Value {
  return deserialize(Buffer.from(bytes));
}

export function copyOf<Value>(value: Value, failure: string): Value {
  try {
    return deserialize(serialize(value));
  } catch (cause) {
    throw notSerializable(failure, cause);
  }
}

/** A command that is logged and cannot be read would stop every node, so it is read back first. */
export function encodeCommand(command: unknown): Buffer {
  let bytes: Buffer;
  try {
    bytes = serialize(command);
    if (bytes.length <= COMMAND_BYTES_MAX) readBack(bytes, SPARE_FRAMES);
  } catch (cause) {
    throw notSerializable("The command cannot be serialized", cause);
  }
  if (bytes.length <= COMMAND_BYTES_MAX) return bytes;
  throw new RangeError(`The command takes ${bytes.length} bytes, and the limit is ${COMMAND_BYTES_MAX}.`);
}

/** How deeply a value may be nested depends on the stack that is left, so this leaves less than `apply` will have. */
function readBack(bytes: Buffer, frames: number): void {
  if (frames === 0) deserialize(bytes);
  else readBack(bytes, frames - 1);
}

/** Runs `apply`, and never throws. */
export function outcomeOf(apply: () => unknown): Outcome {
  let answer: unknown;
  try {
    answer = notPromised("apply", apply());
  } catch (error) {
    return failure(error);
  }
  try {
    return { threw: false, bytes: serialize(answer) };
  } catch (cause) {
    return failure(notSerializable("The command was applied, but its answer cannot be serialized", cause));
  }
}

export function failure(thrown: unknown): Outcome {
  let bytes: Buffer;
  try {
    // Serialization alone would drop an error's own name, and members such as `code`.
    const members = isNativeError(thrown) ? { ...thrown, name: thrown.name } : undefined;
    bytes = serialize([thrown, members]);
  } catch {
    bytes = serialize([new Error(messageOf(thrown))]);
  }
  return { threw: true, bytes, thrown };
}

/** Returns the answer, or throws the error. */
export function unwrap<Answer>(outcome: Outcome): Answer {
  if (!outcome.threw) return fromBytes(outcome.bytes);
  if ("thrown" in outcome) throw outcome.thrown;
  const [error, members] = fromBytes<[Error, { name: string; code?: unknown } | undefined]>(outcome.bytes);
  if (members?.name === "ReplicationError" && isReplicationErrorCode(members.code))
    throw new ReplicationError(members.code, error.message);
  throw members ? Object.assign(error, members) : error;
}

export function notPromised<Value>(source: string, value: Value): Value {
  if (!isPromise(value)) return value;
  value.catch(ignore);
  throw new TypeError(`${source} returned a promise, but must finish its work before it returns.`);
}

export function messageOf(error: unknown): string {
  return isNativeError(error) ? String(error.message) : inspect(error);
}

function notSerializable(failure: string, cause: unknown): TypeError {
  return new TypeError(`${failure}: ${printable(messageOf(cause).slice(0, 200))}`, { cause });
}
