import {
  type BatchOperation,
  CairnError,
  type Consistency,
  type Database,
  type Reader,
  type ScanOptions,
} from "@cairnkv/contract";
import { kevo, nodeInfoToWire } from "@cairnkv/protocol";
import type { MethodDefinition } from "@grpc/grpc-js";
import type { Caller } from "../../access/caller.js";
import { defaultConsistency, type Node, nodeInfo } from "../../node/node.js";
import { VERSION } from "../../version.js";
import { callerOf } from "../admission.js";
import type { Calls } from "../calls.js";
import { Forwarder } from "./forwarding.js";
import { Transactions } from "./transactions.js";

/** Kevo's TypeScript SDK never reads this, so every failure is a status. */
const SUCCESS = { success: true };
const EMPTY = Buffer.alloc(0);
const METHODS = kevo.KevoServiceService;

export function kevoService(node: Node, calls: Calls): kevo.KevoServiceServer {
  const { settings, compaction } = node;
  const transactions = new Transactions(node);
  const forwarder = new Forwarder(node);
  // Kevo syncs whatever the flag says, and its SDKs mostly leave it false.
  const durability = ({ sync }: { sync: boolean }): { sync: boolean } => ({
    sync: sync || settings.kevoSync === "always",
  });
  const succeeding = <Request>(act: (request: Request, db: Database) => Promise<unknown>) =>
    calls.unary<Request, typeof SUCCESS>((request, call) => succeed(act(request, callerOf(call).db)));
  /** Answers a transaction's call, or has the node that holds the transaction do so. */
  const whereHeld = <Request extends { transactionId: string }, Response>(
    method: MethodDefinition<Request, Response>,
    answer: (request: Request, caller: Caller) => Promise<Response>,
  ) =>
    calls.unary<Request, Response>(
      (request, call) => forwarder.unary(method, call) ?? answer(request, callerOf(call)),
    );

  return {
    get: calls.unary(({ key }, call) => read(callerOf(call).db, key, defaultConsistency(node))),
    put: succeeding((request, db) => db.put(request.key, request.value, durability(request))),
    delete: succeeding((request, db) => db.delete(request.key, durability(request))),
    batchWrite: succeeding((request, db) =>
      db.batch(request.operations.map(toOperation), durability(request)),
    ),
    scan: calls.streaming((request, signal, call) =>
      callerOf(call).db.scan({ ...toScanOptions(request), consistency: defaultConsistency(node), signal }),
    ),

    beginTransaction: calls.unary(async ({ readOnly }, call) => ({
      transactionId: await transactions.begin(callerOf(call), readOnly, call),
    })),
    commitTransaction: whereHeld(METHODS.commitTransaction, ({ transactionId }, caller) =>
      succeed(transactions.finish(caller, transactionId, "commit")),
    ),
    rollbackTransaction: whereHeld(METHODS.rollbackTransaction, ({ transactionId }, caller) =>
      succeed(transactions.finish(caller, transactionId, "rollback")),
    ),
    txGet: whereHeld(METHODS.txGet, ({ transactionId, key }, caller) =>
      transactions.use(caller, transactionId, (tx) => read(tx, key)),
    ),
    txPut: whereHeld(METHODS.txPut, ({ transactionId, key, value }, caller) =>
      succeed(transactions.write(caller, transactionId, key, (tx) => tx.put(key, value))),
    ),
    txDelete: whereHeld(METHODS.txDelete, ({ transactionId, key }, caller) =>
      succeed(transactions.write(caller, transactionId, key, (tx) => tx.delete(key))),
    ),
    txScan: calls.streaming(
      (request, signal, call) =>
        forwarder.scan(call, signal) ??
        transactions.scan(callerOf(call), request.transactionId, { ...toScanOptions(request), signal }),
    ),

    getStats: calls.unary<kevo.GetStatsRequest, kevo.GetStatsResponse>((_request, call) =>
      callerOf(call).db.stats(),
    ),
    compact: succeeding(({ force }) => compaction.request(force)),
    getNodeInfo: calls.unary(async () => {
      const { role, ...info } = nodeInfoToWire(nodeInfo(node));
      return { ...info, nodeRole: role, version: VERSION };
    }),
  };
}

async function succeed(work: Promise<unknown>): Promise<typeof SUCCESS> {
  await work;
  return SUCCESS;
}

async function read(reader: Reader, key: Buffer, consistency?: Consistency): Promise<kevo.GetResponse> {
  const value = await reader.get(key, { consistency });
  return { value: value ?? EMPTY, found: value !== undefined };
}

function toOperation({ type, key, value }: kevo.Operation, index: number): BatchOperation {
  if (type === kevo.Operation_Type.PUT) return { type: "put", key, value };
  if (type === kevo.Operation_Type.DELETE) return { type: "delete", key };
  throw new CairnError("INVALID_ARGUMENT", `Operation ${index} has type ${type}, not PUT (0) or DELETE (1).`);
}

/** In Kevo a prefix or a suffix replaces the bounds, where the store would apply them all. */
function toScanOptions(request: kevo.ScanRequest): ScanOptions {
  const { prefix, suffix, startKey, endKey } = request;
  const limit = request.limit > 0 ? request.limit : undefined;
  if (prefix.length > 0 || suffix.length > 0) return { prefix, suffix, limit };
  return { start: startKey, end: endKey.length > 0 ? endKey : undefined, limit };
}
