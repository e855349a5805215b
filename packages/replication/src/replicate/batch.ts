/** The payload of a log entry: the commands that one node sends together, in Node's structured serialization. */
import { isUint8Array } from "node:util/types";
import { deserialize, serialize } from "node:v8";
import { ReplicationError } from "../errors.js";

const FORMAT = 1;
export const ID_LENGTH_MAX = 256;
export const IDS_KEPT_MAX = 1_000_000;

export interface Command {
  /** The one that its caller chose. */
  readonly id: string | undefined;
  readonly bytes: Uint8Array;
}

export interface Batch {
  /** The name of the node that sent it. */
  readonly origin: string;
  /** Random, so that the origin knows it again. */
  readonly id: string;
  /** The sequence of the origin's last batch, or 0. It is applied only while that is still the last. */
  readonly previous: number;
  /** The origin's setting. It travels in the log, so that nodes with different settings forget the same ids. */
  readonly idsKept: number;
  readonly commands: readonly Command[];
}

export function encodeBatch(batch: Batch): Buffer {
  return serialize({ format: FORMAT, ...batch });
}

/** The commands' bytes are views of the payload. */
export function decodeBatch(payload: Uint8Array): Batch {
  let cause: unknown;
  try {
    const { format, ...batch } = deserialize(payload);
    if (format === FORMAT && isBatch(batch)) return batch;
  } catch (error) {
    cause = error;
  }
  const message =
    "This node cannot read a batch of commands. Is it from a newer release, or a newer Node.js?";
  throw new ReplicationError("UNSUPPORTED_FORMAT", message, { cause });
}

function isBatch({ origin, id, previous, idsKept, commands }: Batch): boolean {
  return (
    [origin, id].every(isId) &&
    [previous, idsKept].every(Number.isSafeInteger) &&
    idsKept <= IDS_KEPT_MAX &&
    Array.isArray(commands) &&
    commands.every((command) => isUint8Array(command.bytes) && (command.id === undefined || isId(command.id)))
  );
}

function isId(id: unknown): boolean {
  return typeof id === "string" && id.length <= ID_LENGTH_MAX;
}
