/** Turns the arguments of a write into the backend's operations, for databases and transactions alike. */
import { isAbsoluteCheck } from "../absolute-check.js";
import type { Shape } from "../api/database.js";
import type {
  AbsoluteCheck,
  BatchOperation,
  Conditions,
  IncrementSettings,
  PutSettings,
  TouchSettings,
} from "../api/options.js";
import { checkBatchSize, EMPTY, tooLarge } from "../arguments/bytes.js";
import {
  anything,
  CONDITION_RULES,
  checkOptions,
  INCREMENT_SETTING_RULES,
  PUT_SETTING_RULES,
  type Rules,
} from "../arguments/options.js";
import type {
  Backend,
  DeleteOperation,
  IncrementWrite,
  Operation,
  PutOperation,
  TouchWrite,
} from "../backend.js";
import { invalid } from "../errors.js";
import { type Eventually, mapReady, whenReady } from "../eventually.js";
import { LIMITS } from "../limits.js";
import { quote } from "../quote.js";
import { type Codec, RAW_CODEC } from "./codec.js";

/** No more is copied of a batch. Escapes in JSON strings can take six bytes for each that is stored. */
const COPIED_BYTES_MAX: number = 6 * LIMITS.batchBytes;

const BATCH_PUT_RULES: Rules = { type: anything, key: anything, value: anything, ...PUT_SETTING_RULES };
const BATCH_KEY_RULES: Rules = { type: anything, key: anything, ...CONDITION_RULES };
const BATCH_INCREMENT_RULES: Rules = { ...BATCH_KEY_RULES, by: anything, ...INCREMENT_SETTING_RULES };

export function toPut<S extends Shape>(
  codec: Codec<S>,
  keyInput: S["keyInput"],
  valueInput: S["valueInput"],
  { ifVersion, ifRevision, ttlMs, expiresAt, keepTtl, asVersion, format }: PutSettings,
): Eventually<PutOperation> {
  const key = codec.encodeKey(keyInput);
  return whenReady(codec.encodeValue(key, valueInput, format), (stored) => ({
    type: "put",
    key,
    value: stored.value,
    format: stored.format,
    ifVersion,
    ifRevision,
    ttlMs,
    expiresAt,
    keepTtl,
    asVersion,
  }));
}

export function toDelete(key: Buffer, { ifVersion, ifRevision }: Conditions): DeleteOperation {
  return { type: "delete", key, ifVersion, ifRevision };
}

export function toIncrement(key: Buffer, by: number, { min, max, ttlMs }: IncrementSettings): IncrementWrite {
  return { type: "increment", key, by, min, max, ttlMs };
}

export function checkIncrements(backend: Backend, operations: Operation[]): Operation[] {
  if (!backend.incrementsInBatches && operations.some((one) => one.type === "put" && one.increment))
    throw invalid("This database's backend takes no increment in a batch. Call increment in a transaction.");
  return operations;
}

export function toTouch(key: Buffer, { ttlMs, ifRevision }: Partial<TouchSettings>): TouchWrite {
  if (ttlMs === undefined) throw invalid("touch needs ttlMs.");
  return { type: "touch", key, ttlMs, ifRevision };
}

export function toOperations<S extends Shape>(
  codec: Codec<S>,
  operations: readonly (BatchOperation<S["keyInput"], S["valueInput"]> | AbsoluteCheck)[],
): Eventually<Operation[]> {
  if (!Array.isArray(operations)) throw invalid(`batch needs an array, but got ${quote(operations)}.`);
  checkBatchSize("The batch", operations.length, 0);
  let bytes = 0;
  const counted = (operation: Operation): Operation => {
    bytes += operation.key.length + (operation.type === "put" ? operation.value.length : 0);
    if (bytes > COPIED_BYTES_MAX) throw tooLarge("The first part of the batch", bytes, LIMITS.batchBytes);
    return operation;
  };
  return mapReady(operations, (operation) => whenReady(toOperation(codec, operation), counted));
}

function toOperation<S extends Shape>(
  codec: Codec<S>,
  operation: BatchOperation<S["keyInput"], S["valueInput"]> | AbsoluteCheck,
): Eventually<Operation> {
  const type: unknown = operation?.type;
  if (operation?.type === "put") {
    checkOptions("A put in a batch", operation, BATCH_PUT_RULES);
    return toPut(codec, operation.key, operation.value, operation);
  }
  if (operation?.type === "increment") {
    const {
      key,
      by = 1,
      min,
      max,
      ttlMs,
      ifVersion,
      ifRevision,
    } = checkOptions("An increment in a batch", operation, BATCH_INCREMENT_RULES);
    const increment = { by, min, max, ttlMs };
    return {
      type: "put",
      key: codec.encodeKey(key),
      value: EMPTY,
      format: "bytes",
      ifVersion,
      ifRevision,
      increment,
    };
  }
  if (type !== "delete" && type !== "check") {
    throw invalid(
      `The type of an operation must be "put", "delete", "check" or "increment", but is ${quote(type)}.`,
    );
  }
  checkOptions(`A ${type} in a batch`, operation, BATCH_KEY_RULES);
  return {
    type,
    key: isAbsoluteCheck(operation) ? RAW_CODEC.encodeKey(operation.key) : codec.encodeKey(operation.key),
    ifVersion: operation.ifVersion,
    ifRevision: operation.ifRevision,
  };
}
