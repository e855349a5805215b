import type { Caller } from "../../access/caller.js";
import type { Node } from "../../node/node.js";
import { type ChosenId, type ChosenIds, storedId } from "../chosen-ids.js";
import { required } from "../input/fields.js";
import { oneOf, text } from "../input/parameters.js";
import { entryJson } from "../output/entry-json.js";
import { httpErrorFrom, keyNotFound } from "../output/http-error.js";
import { type JsonText, joined } from "../output/json-text.js";
import { BOOLEAN, choice, INTEGER, object } from "../output/schemas.js";
import { json } from "../output/send.js";
import { type Route, route } from "../route.js";
import { incrementResult, putResult, writeResult } from "./writes.js";

const OPERATIONS = ["SET", "DELETE", "BATCH", "INCREMENT", "GET"] as const;
const RECEIPTS = { SET: "put", DELETE: "delete", BATCH: "batch", INCREMENT: "increment" } as const;
/** How Python prints the original's enum, which is the spelling that its server answers to. */
const ENUM_PREFIX = "OperationType.";

const COUNTERS = {
  current_cache_size: "currentCacheSize",
  unique_request_ids: "uniqueRequestIds",
  total_client_count: "totalClientCount",
  total_requests_cached: "totalRequestsCached",
  total_duplicates_detected: "totalDuplicatesDetected",
  same_operation_duplicates: "sameOperationDuplicates",
  different_operation_duplicates: "differentOperationDuplicates",
  total_cache_cleanups: "totalCacheCleanups",
} as const;

export function requestRoutes({ member }: Node, ids: ChosenIds): Route[] {
  /** The JSON that the request was answered with. */
  const findResult = (
    caller: Caller,
    id: ChosenId,
    operation: (typeof OPERATIONS)[number],
  ): JsonText | undefined => {
    if (operation === "GET") {
      const read = ids.findRead(caller, id);
      return read && (read.entry ? entryJson(read.entry) : keyNotFound(read.key, read.version).body);
    }
    const answer = caller.engine.findAnswer(storedId(caller, id, RECEIPTS[operation]), RECEIPTS[operation]);
    if (answer === undefined) return undefined;
    if ("refusal" in answer) return httpErrorFrom(answer.refusal).body;
    const { key = Buffer.alloc(0), outcome } = answer;
    if (operation === "DELETE" && !outcome.changed) return keyNotFound(key).body;
    if (operation === "INCREMENT") return JSON.stringify(incrementResult(key, outcome));
    return JSON.stringify(operation === "SET" ? putResult(key, outcome) : writeResult(outcome));
  };

  return [
    route({
      name: "getRequestStatus",
      method: "GET",
      path: "/request_status",
      permission: "read",
      summary: "Find out what a request with ids was answered",
      query: {
        client_id: text("Leave it out to look up an Idempotency-Key."),
        request_id: required(text("The request_id or the Idempotency-Key.")),
        operation: oneOf("Default: the first that has an answer.", [
          ...OPERATIONS,
          ...OPERATIONS.map((name) => ENUM_PREFIX + name),
        ]),
      },
      answer: object({ processed: BOOLEAN, "result?": { type: "object", additionalProperties: true } }),
      handle({ caller, query }) {
        const id = { clientId: query.client_id, requestId: query.request_id };
        for (const operation of OPERATIONS.filter((name) => query.operation?.endsWith(name) ?? true)) {
          const result = findResult(caller, id, operation);
          if (result !== undefined) return { body: joined('{"processed":true,"result":', result, "}") };
        }
        return json({ processed: false });
      },
    }),
    route({
      name: "getDeduplicationStats",
      method: "GET",
      path: "/deduplication_stats",
      permission: "inspect",
      summary: "Count the remembered requests and the repeats caught",
      answer: object({
        service_name: choice("leader", "follower"),
        ...Object.fromEntries(Object.keys(COUNTERS).map((name) => [name, INTEGER])),
      }),
      async handle() {
        const stats = await ids.stats();
        const counters = Object.entries(COUNTERS).map(([name, source]) => [name, stats[source]]);
        return json({
          service_name: member?.mode === "replica" ? "follower" : "leader",
          ...Object.fromEntries(counters),
        });
      },
    }),
  ];
}
