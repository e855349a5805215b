import type {
  CommitWrite,
  IncrementWrite,
  Operation,
  PutOperation,
  ReadSet,
  RequestName,
  Write,
} from "../backend.js";
import { invalid } from "../errors.js";
import { checkIndexRange } from "../indexes/arguments.js";
import { storeJson } from "../json/stored-value.js";
import { LIMITS } from "../limits.js";
import { quote } from "../quote.js";
import { checkBatchSize, checkKey, isWellFormed, tooLarge } from "./bytes.js";
import { checkOption, counter, integer, type Rule, ttl, wholeNumber } from "./options.js";
import { checkRange, rangeBytes } from "./range.js";

/** Leaves room for more writes than a key can ever get, so that a version stays a safe integer. */
const VERSION_MAX = 2 ** 52;
const importedVersion: Rule = wholeNumber(1, VERSION_MAX);
/** Up to the end of the year 9999. */
const expiryTime: Rule = wholeNumber(1, 253_402_300_799_999);
const proposedVersion: Rule = wholeNumber(Number.MIN_SAFE_INTEGER, VERSION_MAX);

/** Checks a write against every limit, and brings its JSON values into their stored form, in place. */
export function checkWrite<W extends Write>(write: W): W {
  const checked: Write = write;
  switch (checked.type) {
    case "put":
    case "delete":
      checkOperation(checked);
      break;
    case "increment":
      checkIncrement(checked);
      break;
    case "touch":
      checkKey(checked.key);
      if (checked.ttlMs === undefined) throw invalid("touch needs ttlMs.");
      checkOption("ttlMs", checked.ttlMs, ttl);
      checkOption("ifRevision", checked.ifRevision, counter);
      break;
    case "batch":
      checkBatchSize("The batch", checked.operations.length, checkOperations(checked.operations));
      break;
    case "commit":
      checkCommit(checked);
      break;
  }
  return write;
}

export function checkRequestName(
  name: RequestName & { fingerprint?: string | undefined; keyspace?: Buffer | undefined },
): void {
  for (const field of ["requestId", "clientId"] as const) {
    const id = name[field];
    if (id === undefined) continue;
    if (id === "" || !isWellFormed(id))
      throw invalid(`${field} must be non-empty text, but is ${quote(id)}.`);
    const bytes = Buffer.byteLength(id);
    if (bytes > LIMITS.requestIdBytes) throw tooLarge(field, bytes, LIMITS.requestIdBytes);
  }
  checkCommitText("fingerprint", name.fingerprint);
  checkKeyspace(name.keyspace);
}

/** Returns the size of the reads, which counts toward their transaction's limit. */
export function checkReadSet({ keys, ranges, indexRanges = [] }: ReadSet): number {
  let bytes = 0;
  for (const key of keys) bytes += checkKey(key).length;
  for (const range of ranges) bytes += rangeBytes(checkRange(range));
  for (const range of indexRanges) bytes += checkIndexRange(range);
  checkBatchSize("The transaction", keys.length + ranges.length + indexRanges.length, bytes);
  return bytes;
}

/** Returns the bytes of their keys and values. */
export function checkOperations(operations: readonly Operation[]): number {
  let bytes = 0;
  for (const operation of operations) bytes += checkOperation(operation);
  return bytes;
}

function checkOperation(operation: Operation): number {
  checkKey(operation.key);
  checkOption("ifVersion", operation.ifVersion, counter);
  checkOption("ifRevision", operation.ifRevision, counter);
  if (operation.type === "put") return operation.key.length + checkPut(operation);
  if (operation.type === "check" && operation.ifVersion === undefined && operation.ifRevision === undefined) {
    throw invalid(`The check of key ${quote(operation.key)} needs ifVersion or ifRevision.`);
  }
  return operation.key.length;
}

function checkPut(put: PutOperation): number {
  if (put.increment !== undefined) checkIncrement({ ...put.increment, type: "increment", key: put.key });
  checkOption("ttlMs", put.ttlMs, ttl);
  checkOption("asVersion", put.asVersion, importedVersion);
  checkOption("version", put.aboveVersion, proposedVersion);
  checkOption("expiresAt", put.expiresAt, expiryTime);
  if (put.keepTtl && put.ttlMs !== undefined) throw invalid("A put takes ttlMs or keepTtl, not both.");
  if (put.expiresAt !== undefined && (put.keepTtl || put.ttlMs !== undefined)) {
    throw invalid("A put with expiresAt takes neither ttlMs nor keepTtl.");
  }
  if (put.format === "json") Object.assign(put, storeJson(put.key, put.value));
  if (put.value.length > LIMITS.valueBytes) {
    throw tooLarge(`The value for key ${quote(put.key)}`, put.value.length, LIMITS.valueBytes);
  }
  return put.value.length;
}

function checkIncrement({ key, by, min, max, ttlMs }: IncrementWrite): void {
  checkKey(key);
  checkOption("The increment", by, integer);
  checkOption("min", min, integer);
  checkOption("max", max, integer);
  checkOption("ttlMs", ttlMs, ttl);
  if (min !== undefined && max !== undefined && min > max)
    throw invalid(`min (${min}) is above max (${max}).`);
}

function checkKeyspace(keyspace: Buffer | undefined): void {
  if (keyspace !== undefined && keyspace.length > LIMITS.keyBytes) {
    throw tooLarge("keyspace", keyspace.length, LIMITS.keyBytes);
  }
}

function checkCommit({ reads, operations, fingerprint, keyspace, result }: CommitWrite): void {
  checkKeyspace(keyspace);
  const bytes = checkReadSet(reads) + checkOperations(operations);
  checkBatchSize("The transaction", operations.length, bytes);
  checkCommitText("fingerprint", fingerprint);
  checkCommitText("The transaction's result", result);
}

function checkCommitText(what: string, text: string | undefined): void {
  const bytes = text === undefined ? 0 : Buffer.byteLength(text);
  if (bytes > LIMITS.transactionResultBytes) throw tooLarge(what, bytes, LIMITS.transactionResultBytes);
}
