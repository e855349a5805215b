/** Which operation a gRPC request counts as. Watches, housekeeping and administration count as none. */
import { cairn, kevo } from "@cairnkv/protocol";
import type { Operation } from "./meters.js";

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
