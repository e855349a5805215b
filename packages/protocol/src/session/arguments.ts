/** Turns wire messages into the engine's arguments, checked, since the engine trusts them. */
import {
  type BeginRequest,
  CairnError,
  type Consistency,
  checkOption,
  checkRange,
  checkReadSet,
  checkRequestName,
  checkWrite,
  type IndexRequest,
  type KeyRange,
  LIMITS,
  type Operation,
  type ReadContext,
  type ReadSet,
  type ScanRequest,
  type ValueFormat,
  type WatchRequest,
  type Write,
  type WriteContext,
  wholeNumber,
} from "@cairnkv/contract";
import { checkIndexName, checkIndexShape, indexScan } from "@cairnkv/contract/internal";
import * as cairn from "../generated/cairn/v1/cairn.js";
import { EMPTY } from "../wire.js";

const SAFE = wholeNumber(0);
const TURN_WAIT = wholeNumber(0, LIMITS.transactionMs);
const CLIENT_NAME_LENGTH_MAX = 64;
/** By their numbers on the wire. */
const CONSISTENCIES: readonly Consistency[] = ["strong", "causal", "eventual"];

export function invalid(message: string): CairnError {
  return new CairnError("INVALID_ARGUMENT", message);
}

function safe<T extends number | undefined>(name: string, value: T): T {
  checkOption(name, value, SAFE);
  return value;
}

export function toClientName(name: string): string {
  if (name.length > 0 && name.length <= CLIENT_NAME_LENGTH_MAX) return name;
  throw invalid("client must be the name that register gave.");
}

export function toRange(range: cairn.Range | undefined): KeyRange {
  return range === undefined ? { start: Buffer.alloc(0) } : checkRange(range);
}

export function toReadContext(
  { consistency = 0, seenRevision, maxStalenessMs }: cairn.Request,
  version?: number,
): ReadContext {
  if (CONSISTENCIES[consistency] === undefined)
    throw invalid(`consistency must be STRONG, CAUSAL or EVENTUAL, but is ${consistency}.`);
  if (maxStalenessMs !== undefined && consistency !== 0)
    throw invalid("max_staleness_ms takes the place of consistency, since an older server would ignore it.");
  return {
    version: safe("version", version),
    consistency: maxStalenessMs === undefined ? CONSISTENCIES[consistency] : "eventual",
    maxStalenessMs: safe("max_staleness_ms", maxStalenessMs),
    seenRevision: safe("seen_revision", seenRevision),
  };
}

export function toScanRequest({ range, index, reverse, keysOnly, limit }: cairn.Scan): ScanRequest {
  const how = { reverse, keysOnly, limit: safe("limit", limit) };
  return index === undefined ? { ...toRange(range), ...how } : indexScan(index, how);
}

export function toIndexRequest(request: cairn.OpenIndex): IndexRequest {
  if (request.shape !== undefined) checkIndexShape(request.shape);
  else if (request.create) throw invalid("To create an index, give its shape.");
  return checkIndexName(request);
}

export function toWatchRequest({ range, afterRevision, initial }: cairn.Watch): WatchRequest {
  if (initial && afterRevision !== undefined)
    throw invalid("watch takes initial or after_revision, not both.");
  return {
    range: toRange(range),
    afterRevision: safe("after_revision", afterRevision),
    initial,
    isRemote: true,
  };
}

export function toBeginRequest(
  { readOnly, turn, requestId, clientId, fingerprint, keyspace }: cairn.Begin,
  { consistency, seenRevision, maxStalenessMs }: ReadContext,
): BeginRequest {
  const request: BeginRequest = {
    readOnly,
    requestId,
    clientId,
    fingerprint,
    keyspace,
    consistency,
    seenRevision,
    maxStalenessMs,
  };
  if (!readOnly && consistency !== "strong")
    throw invalid("Only a read-only transaction can have a weaker consistency.");
  checkRequestName(request);
  if (turn === undefined) return request;
  if (readOnly) throw invalid("A read-only transaction cannot take the writer's turn.");
  checkOption("wait_ms", turn.waitMs, TURN_WAIT);
  const protect = toReadSet(turn.protect);
  checkReadSet(protect);
  return { ...request, turn: { waitMs: turn.waitMs, protect } };
}

export function toWriteContext(write: cairn.Write, { client, lowestAwaited }: cairn.Requests): WriteContext {
  const { number, noSync, requestId, clientId } = write;
  if (requestId !== undefined || clientId !== undefined) checkRequestName(write);
  if (number === 0) return { sync: !noSync, requestId, clientId, numbered: undefined };
  if (lowestAwaited > safe("number", number)) {
    throw invalid(`The write's number (${number}) is below lowest_awaited (${lowestAwaited}).`);
  }
  return {
    sync: !noSync,
    requestId,
    clientId,
    numbered: { client: toClientName(client), number, lowestAwaited },
  };
}

/** `transactionId` is the engine's name for a commit's transaction. */
export function toWrite(write: cairn.Write, transactionId: number): Write {
  const { operation, increment, touch, batch, commit } = write;
  if (operation !== undefined) {
    const single = toOperation(operation);
    if (single.type === "check") throw invalid("A check belongs in a batch or a commit.");
    if (single.type === "put" && single.increment)
      throw invalid("An INCREMENT operation belongs in a batch or a commit.");
    return checkWrite(single);
  }
  if (increment !== undefined) return checkWrite({ type: "increment", ...increment });
  if (touch !== undefined) return checkWrite({ type: "touch", ...touch });
  if (batch !== undefined)
    return checkWrite({ type: "batch", operations: batch.operations.map(toOperation) });
  if (commit === undefined) throw invalid("The write holds no change that this server knows.");
  const { yields, fingerprint, keyspace, result } = commit;
  const [reads, operations] = [toReadSet(commit.reads), commit.operations.map(toOperation)];
  return checkWrite({
    type: "commit",
    transactionId,
    reads,
    operations,
    yields,
    fingerprint,
    keyspace,
    result,
  });
}

function toReadSet(reads: cairn.ReadSet | undefined): ReadSet {
  return { keys: reads?.keys ?? [], ranges: reads?.ranges ?? [], indexRanges: reads?.indexes?.ranges };
}

function toOperation(operation: cairn.Operation): Operation {
  const { type, key, ifVersion, ifRevision, value, ttlMs, expiresAt, keepTtl, asVersion } = operation;
  switch (type) {
    case cairn.Operation_Type.PUT:
      return {
        type: "put",
        key,
        value,
        format: toFormat(operation.format),
        ifVersion,
        ifRevision,
        ttlMs,
        expiresAt,
        keepTtl,
        asVersion,
      };
    case cairn.Operation_Type.DELETE:
      return { type: "delete", key, ifVersion, ifRevision };
    case cairn.Operation_Type.CHECK:
      return { type: "check", key, ifVersion, ifRevision };
    case cairn.Operation_Type.INCREMENT: {
      const { by = 1, min, max } = operation;
      return {
        type: "put",
        key,
        value: EMPTY,
        format: "bytes",
        ifVersion,
        ifRevision,
        increment: { by, min, max, ttlMs },
      };
    }
    default:
      throw invalid(`An operation's type must be PUT, DELETE, CHECK or INCREMENT, but is ${type}.`);
  }
}

function toFormat(format: cairn.Format): ValueFormat {
  if (format === cairn.Format.FORMAT_BYTES) return "bytes";
  if (format === cairn.Format.FORMAT_JSON) return "json";
  throw invalid(`format must be FORMAT_BYTES or FORMAT_JSON, but is ${format}.`);
}
