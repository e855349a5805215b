/**
 * Which operation a gRPC request counts as, and what it is about. Watches, housekeeping and administration count
 * as none.
 */
import { cairn, kevo } from "@cairnkv/protocol";
import type { Guest } from "@cairnkv/protocol/internal";
import type { Operation } from "./meters.js";
import { aboutOperations, type SlowCall, type SlowLog, type Subject } from "./slow-log.js";

type KevoRequest = Partial<kevo.GetRequest & kevo.ScanRequest & kevo.BatchWriteRequest>;

/** Of one session. A scan that its client abandons is never seen to end, so the oldest make way. */
const OPEN_SCANS_MAX = 1024;

const KEVO = kevo.KevoServiceService;
const KEVO_OPERATIONS = new Map<string, Operation>([
  [KEVO.get.path, "get"],
  [KEVO.put.path, "put"],
  [KEVO.delete.path, "delete"],
  [KEVO.batchWrite.path, "batch"],
  [KEVO.scan.path, "scan"],
  [KEVO.beginTransaction.path, "begin"],
  [KEVO.commitTransaction.path, "commit"],
  [KEVO.rollbackTransaction.path, "rollback"],
  [KEVO.txGet.path, "get"],
  [KEVO.txPut.path, "tx_put"],
  [KEVO.txDelete.path, "tx_delete"],
  [KEVO.txScan.path, "scan"],
]);

export function kevoOperation(path: string): Operation | undefined {
  return KEVO_OPERATIONS.get(path);
}

export function kevoSubject(request: unknown): Subject {
  const { key, operations, prefix, startKey, endKey } = request as KevoRequest;
  return operations === undefined
    ? { key, prefix, start: startKey, end: endKey }
    : aboutOperations(operations);
}

/** Hears of one session's answers, and tells the slow log. Each page of a scan is a call of its own. */
export function slowRequests(log: SlowLog, caller: Pick<SlowCall, "token" | "peer">): Guest["onAnswer"] {
  const openScans = new Map<number, Subject>();
  return (request, answer, arrivedAt) => {
    const { id, scan, next, release, begin } = request;
    // A `next` that has none belongs to a watch.
    const continued = next && openScans.get(next.cursor);
    if (answer?.page?.done !== false) openScans.delete(next?.cursor ?? release ?? id);
    else if (scan !== undefined) {
      const [oldest] = openScans.set(id, scanSubject(scan)).keys();
      if (openScans.size > OPEN_SCANS_MAX) openScans.delete(oldest);
    }
    const operation = continued === undefined ? pipelinedOperation(request) : "scan";
    if (operation === undefined || begin?.turn !== undefined) return;
    log.ended(arrivedAt, () => ({
      api: "cairn",
      operation,
      subject: continued ?? pipelinedSubject(request),
      ...caller,
      code: answer?.error?.code,
    }));
  };
}

function pipelinedSubject({ get, history, getMany, scan, deleteRange, write }: cairn.Request): Subject {
  if (scan !== undefined) return scanSubject(scan);
  if (deleteRange !== undefined) return { start: deleteRange.start, end: deleteRange.end };
  if (getMany !== undefined) return { key: getMany.keys[0], keyCount: getMany.keys.length };
  const several = write?.batch ?? write?.commit;
  if (several !== undefined) return aboutOperations(several.operations);
  return { key: (get ?? history ?? write?.operation ?? write?.increment ?? write?.touch)?.key };
}

/** It holds copies, since a view would keep the request's whole message alive. */
function scanSubject({ range, index }: cairn.Scan): Subject {
  if (index !== undefined) return { prefix: Buffer.from(index.prefix), index: index.name };
  return { start: range && Buffer.from(range.start), end: range?.end && Buffer.from(range.end) };
}

export function pipelinedOperation(request: cairn.Request): Operation | undefined {
  if (request.get !== undefined) return "get";
  if (request.write !== undefined) return writeOperation(request.write);
  if (request.getMany !== undefined) return "get_many";
  if (request.scan !== undefined) return "scan";
  if (request.begin !== undefined) return "begin";
  if (request.history !== undefined) return "history";
  if (request.snapshot !== undefined) return "snapshot";
  return request.deleteRange === undefined ? undefined : "delete_range";
}

function writeOperation({ operation, increment, touch, commit }: cairn.Write): Operation {
  if (operation !== undefined) return operation.type === cairn.Operation_Type.DELETE ? "delete" : "put";
  if (commit !== undefined) return "commit";
  if (increment !== undefined) return "increment";
  return touch === undefined ? "batch" : "touch";
}
