/** Between the contract's types and the wire's. */
import {
  CairnError,
  type Change,
  type Entry,
  type KeyRange,
  type Operation,
  type ReadContext,
  type ReadSet,
  type Synced,
  type Write,
  type WriteContext,
} from "@cairnkv/contract";
import { cairn } from "@cairnkv/protocol/internal";

const EMPTY = Buffer.alloc(0);
const { FORMAT_BYTES, FORMAT_JSON } = cairn.Format;
const { PUT, DELETE, CHECK, INCREMENT } = cairn.Operation_Type;
const OPERATION_TYPES = { put: PUT, delete: DELETE, check: CHECK, increment: INCREMENT } as const;

export function expected<T>(
  result: T | undefined,
  code: "UNAVAILABLE" | "OUTCOME_UNKNOWN" = "UNAVAILABLE",
): T {
  if (result === undefined) throw new CairnError(code, "The server's answer does not fit the request.");
  return result;
}

export function toEntry(entry: cairn.Entry, key: Buffer): Entry {
  const { value, version, revision, writtenAt, expiresAt } = entry;
  return {
    key,
    value,
    format: entry.format === FORMAT_JSON ? "json" : "bytes",
    version,
    revision,
    writtenAt,
    expiresAt,
  };
}

export function toFound(entry: cairn.Entry, key: Buffer): Entry | undefined {
  return entry.version === 0 ? undefined : toEntry(entry, key);
}

export function toChange({ entry, synced }: cairn.Change): Change | Synced {
  if (entry === undefined) return { type: "synced", revision: expected(synced) };
  if (entry.version > 0) return { type: "put", ...toEntry(entry, entry.key) };
  return { type: "delete", key: entry.key, value: undefined, version: 0, revision: entry.revision };
}

/** A strong read says nothing, which keeps the commonest request small. */
export function addConsistency(request: cairn.Request, context: ReadContext): void {
  const { consistency, seenRevision, maxStalenessMs } = context;
  if (consistency === "eventual" && maxStalenessMs !== undefined) {
    // To a server that does not know the bound, this is a strong read, which meets any bound.
    request.maxStalenessMs = maxStalenessMs;
  } else if (consistency === "eventual") {
    request.consistency = cairn.Consistency.CONSISTENCY_EVENTUAL;
  } else if (consistency === "causal") {
    request.consistency = cairn.Consistency.CONSISTENCY_CAUSAL;
    request.seenRevision = seenRevision;
  }
}

export function toWireRange({ start, end, suffix, suffixFrom }: KeyRange): cairn.Range {
  return { start, end, suffix, suffixFrom };
}

export function toWireWrite(write: Write, { sync, requestId, clientId }: WriteContext): cairn.Write {
  // One shape for every kind of write keeps the encoder fast.
  const wire: cairn.Write = {
    number: 0,
    noSync: !sync,
    requestId,
    clientId,
    operation: undefined,
    increment: undefined,
    touch: undefined,
    batch: undefined,
    commit: undefined,
  };
  if (write.type === "put" || write.type === "delete") wire.operation = toWireOperation(write);
  else if (write.type === "increment") wire.increment = write;
  else if (write.type === "touch") wire.touch = write;
  else if (write.type === "batch") wire.batch = { operations: write.operations.map(toWireOperation) };
  else
    wire.commit = {
      ...write,
      transaction: write.transactionId,
      reads: toWireReads(write.reads),
      operations: write.operations.map(toWireOperation),
    };
  return wire;
}

function toWireReads({ keys, ranges, indexRanges }: ReadSet): cairn.ReadSet {
  return { keys, ranges, indexes: indexRanges && { ranges: indexRanges } };
}

function toWireOperation(operation: Operation): cairn.Operation {
  const put = operation.type === "put" ? operation : undefined;
  const increment = put?.increment;
  return {
    type: OPERATION_TYPES[increment === undefined ? operation.type : "increment"],
    key: operation.key,
    ifVersion: operation.ifVersion,
    ifRevision: operation.ifRevision,
    value: put?.value ?? EMPTY,
    format: put?.format === "json" ? FORMAT_JSON : FORMAT_BYTES,
    ttlMs: (increment ?? put)?.ttlMs,
    expiresAt: put?.expiresAt,
    keepTtl: put?.keepTtl ?? false,
    asVersion: put?.asVersion,
    by: increment?.by,
    min: increment?.min,
    max: increment?.max,
  };
}

/** The bytes of a write's keys and values. */
export function writeBytes(write: Write | Operation): number {
  if (write.type === "put") return write.key.length + write.value.length;
  if (write.type !== "batch" && write.type !== "commit") return write.key.length;
  let bytes = write.type === "commit" ? readSetBytes(write.reads) + (write.result?.length ?? 0) : 0;
  for (const operation of write.operations) bytes += writeBytes(operation);
  return bytes;
}

export function readSetBytes({ keys, ranges, indexRanges = [] }: ReadSet): number {
  return [...ranges, ...indexRanges].reduce((bytes, range) => bytes + rangeBytes(range), keysBytes(keys));
}

export function keysBytes(keys: readonly Buffer[]): number {
  return keys.reduce((bytes, key) => bytes + key.length, 0);
}

export function rangeBytes({ start, end, suffix }: KeyRange): number {
  return start.length + (end?.length ?? 0) + (suffix?.length ?? 0);
}
