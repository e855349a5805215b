/** Tries the comparison of reports on edits of the released ones: each is an addition, or a known break. */
import { describe, expect, test } from "vitest";
import { releasedFiles } from "../../scripts/release.mjs";
import { breaksBetween } from "./breaks/reports.js";

const RELEASED = releasedFiles("reports");

/** Replaces the first `old` that follows `after` in a report. `$&` stands for the old text. */
type Edit = [report: string, after: string, old: string, replacement: string];

const fileOf = (report: string) => (report.includes(".") ? report : `${report}.types.txt`);
const member = (report: string, owner: string, text: string): Edit => [
  report,
  `${owner} `,
  "{\n",
  `$&${text}\n`,
];
const declared = (report: string, text: string): Edit => [report, "", "", `${text}\n`];

/** Only the edited reports and those that they import are compared, which keeps each case quick. */
function breaksAfter(edits: Edit[]) {
  const [released, current] = [{}, {}];
  const names = new Set(edits.map(([report]) => fileOf(report)));
  for (const name of names) {
    if (name in RELEASED) released[name] = RELEASED[name];
    current[name] = RELEASED[name] ?? "";
    for (const [, imported] of current[name].matchAll(/'@cairnkv\/(.*)'/g)) names.add(fileOf(imported));
  }
  for (const [report, after, old, replacement] of edits) {
    const text = current[fileOf(report)];
    const at = text.indexOf(after);
    expect(at >= 0 && text.includes(old, at), `${report} has "${old}" after "${after}"`).toBe(true);
    current[fileOf(report)] = text.slice(0, at) + text.slice(at).replace(old, replacement);
  }
  return breaksBetween(released, current);
}

/** Brings in a report for the sake of what it does with the types of the edited one. */
const beside = (report: string): Edit => [report, "", "", ""];

const ADDITIONS: Record<string, Edit[]> = {
  "a new export and a new package": [
    declared("wal", "export declare function trim(): void;"),
    declared("queue", "export interface Queue {}"),
  ],
  "optional options and parameters": [
    member("contract", "interface PutOptions", "label?: string;"),
    member("store", "interface OpenOptions", "readOnly?: boolean;"),
    ["store", "function newToken", "()", "(bytes?: number)"],
    ["store", "function tokenId", "token: string", "token?: string"],
  ],
  "options that take more": [
    ["store", "interface OpenOptions", "cacheBytes?: number", "$& | string"],
    ["server", "const LEVELS", '"trace",', '$& "loud",'],
    ["wal", "type KeepUnsynced", '"all"', '$& | "half"'],
  ],
  "new members of results, and a narrower result": [
    member("contract", "interface PutResult", "writtenAt: number;"),
    member("store", "interface CheckReport", "tookMs: number;"),
    member("replication", "interface MemberStatus", "known: boolean;"),
    ["store", "function tokenId", "string | undefined", "string"],
  ],
  "new members of what only we implement": [
    member("contract", "interface Database", "ping(): Promise<void>;"),
    member("contract", "class DatabaseHandle", "ping(): Promise<void>;"),
    member("contract", "interface Keyspace<S", "page(): Promise<S>;"),
    member("contract", "class KeyspaceHandle<S", "page(): Promise<S>;"),
    member("contract", "interface Collection<T", "migrate(): Promise<T>;"),
    member("contract", "interface Scan<Item", "first(): Promise<Item>;"),
    member("store", "interface Store", "resetTime(): Promise<void>;"),
    member("store", "interface Engine", "readonly skewMs: number;"),
    member("wal", "interface Wal", "verify(): Promise<void>;"),
    ...["server", "level", "keyv", "replication"].map(beside),
  ],
  "optional members of what users implement": [
    member("wal", "interface Disk", "freeBytes?(path: string): Promise<number>;"),
    member("contract", "interface Backend", "ping?(): Promise<void>;"),
    member("replication", "interface StateMachine", "paused?(): void;"),
    member("replication", "interface Heartbeat", "readonly time?: number;"),
  ],
  "an optional call between nodes": [
    member("replication", "interface ReplicationService", "ping?(request: Voter): Promise<Voter>;"),
    ["replication", "type Delivery", "[Call in keyof ReplicationService]", "$&-?"],
    [
      "replication",
      "type Delivery",
      "Parameters<ReplicationService",
      "Parameters<Required<ReplicationService>",
    ],
    [
      "replication",
      "type Delivery",
      "ReturnType<ReplicationService",
      "ReturnType<Required<ReplicationService>",
    ],
  ],
  "more for a user's function to ignore": [
    ["task-executor", "interface ExecutorOptions", "taskId: string", "$&, attempt: number"],
    member("task-executor", "interface TaskContext", "readonly startedAt: number;"),
  ],
  "new error codes and reasons": [
    ["contract", "const ERROR_CODES", '"LOCKED",', '$& "READ_ONLY",'],
    ["contract", "type ErrorReason", '"lost"', '$& | "skewed"'],
    ["wal", "type WalErrorCode", '"LOCKED"', '$& | "READ_ONLY"'],
    ["replication", "const REPLICATION_ERROR_CODES", '"CLOSED",', '$& "READ_ONLY",'],
    beside("store"),
  ],
  "a type that moves to another package and is exported again": [
    declared(
      "contract",
      "export interface Damage { readonly file: string; readonly offset: number; readonly reason: string }",
    ),
    ["store", "", "interface Damage {", "import { Damage } from '@cairnkv/contract';\ninterface Unused {"],
  ],
  "other names for a parameter, a type parameter and an unexported type": [
    ["wal", "function openWal", "directory", "path"],
    ["wal", "function withFile", "<T>", "<Result>"],
    ["wal", "function withFile", "Promise<T>): Promise<T>", "Promise<Result>): Promise<Result>"],
    ["wal", "", "type KeepUnsynced", "type Kept"],
    ["wal", "interface RebootOptions", "KeepUnsynced", "Kept"],
  ],
  "a new overload": [declared("wal", "declare function crc32(text: string): number;")],
  "what the .proto files and a node's status gain": [
    member("protocol", "interface Get", "index?: string | undefined;"),
    member("protocol", "interface MemberInfo", "known?: boolean | undefined;"),
    member("protocol", "interface HealthClient", "list(request: Empty): ClientUnaryCall;"),
    ["protocol", "declare const Format:", "{\n", "$&readonly FORMAT_CBOR: 2;\n"],
    beside("client"),
  ],

  "new commands, flags, operands and choices": [
    ["flags.txt", "", "cairn check", "cairn upgrade <dir>\n  --json\n$&"],
    ["flags.txt", "cairn get", "  --json", "  -j, --json  CAIRN_JSON\n  --raw"],
    ["flags.txt", "", "cairn history <key>", "cairn history [name] [more...]"],
    ["flags.txt", "cairn import", "csv|tsv", "$&|parquet"],
    ["flags.txt", "cairn put", "  bytes|json", ""],
  ],
  "new routes, parameters, members and statuses": [
    ["routes.yaml", "", "/batch:\n", "/ping:\n  get: {}\n$&"],
    ["routes.yaml", "/batch:", "parameters:\n", "$&      - { in: header, name: if-match, schema: {} }\n"],
    ["routes.yaml", "/batch:", "              operations:\n", "              sync: { type: boolean }\n$&"],
    ["routes.yaml", "/batch:", "responses:\n", '$&      "412": {}\n'],
    ["routes.yaml", "/batch:", "                id:\n", "                took: { type: number }\n$&"],
    ["routes.yaml", "/batch:", "                - id\n", "$&                - took\n"],
  ],
  "a request that may hold more": [
    ["routes.yaml", "/batch:", "maxItems: 100000", "maxItems: 200000"],
    ["routes.yaml", "/batch:", "- check\n", "$&                        - touch\n"],
    ["routes.yaml", "/batch:", "                    - key\n", ""],
  ],
  "new fields, values, calls, messages and files": [
    ["proto.txt", "message Beat", "}", "  optional uint64 time = 14;\n  reserved 99;\n}\nmessage Ping {}"],
    ["proto.txt", "enum Format", "}", "  FORMAT_CBOR = 2;\n}"],
    ["proto.txt", "oneof operation", "{", "{\n    Empty ping = 90;"],
    ["proto.txt", "service KevoService", "}", "  rpc Ping(Empty) returns (Empty) {}\n}"],
    ["proto.txt", "message Identity", "name = 5", "$& [deprecated = true]"],
    [
      "proto.txt",
      "",
      "# kevo.proto",
      '# queue.proto\nsyntax = "proto3";\npackage queue;\nmessage Job {}\n$&',
    ],
  ],
};

/** Each is what the comparison must say, and the edits that must make it say so. */
const BREAKS: Record<string, [said: string, ...Edit[]][]> = {
  exports: [
    ["wal.crc32 is no longer exported", ["wal", "export {", "crc32,", ""]],
    ["wal.PathStat is no longer exported", ["wal", "export {", "type PathStat", "$& as Stat"]],
    ["wal.MemoryDisk is no longer a value", ["wal", "export {", "MemoryDisk,", "type $&"]],
    ["store.Snapshot is no longer exported", ["store", "export {", "    Snapshot,", ""]],
    ["protocol.kevo.GetRequest is no longer exported", ["protocol", "namespace kevo", " GetRequest,", ""]],
    ["wal's current report: Cannot find name 'Lost'.", ["wal", "function openWal", "Promise<Wal>", "Lost"]],
  ],
  parameters: [
    ["openWal(options) is now required", ["wal", "function openWal", "options?", "options"]],
    ["newToken(bytes) is now required", ["store", "function newToken", "()", "(bytes: number)"]],
    ["crc32(end) is gone", ["wal", "function crc32", ", end?: number", ""]],
    ["crc32(bytes) no longer takes Uint8Array", ["wal", "function crc32", "Uint8Array", "Buffer"]],
    [
      "Store.getSync(key) no longer takes Uint8Array",
      ["store", "interface Store ", "key: Bytes", "key: string"],
    ],
    ["checkKeys(keys) no longer takes readonly Buffer", ["contract", "function checkKeys", "readonly ", ""]],
    [
      "HeartbeatSender(clock) is now required",
      ["heartbeat", "class HeartbeatSender", "SenderOptions", "$&, clock: Clock"],
    ],
    ["withFile<T> no longer takes unknown", ["wal", "function withFile", "<T>", "<T extends object>"]],
    [
      "CairnLevel(source) no longer takes Database",
      beside("store"),
      ["level", "type DatabaseSource", "= Database", "= import('@cairnkv/store').Store"],
    ],
  ],
  options: [
    ["OpenOptions.cacheBytes is gone", ["store", "interface OpenOptions", "cacheBytes?: number;", ""]],
    ["OpenOptions.create is now required", ["store", "interface OpenOptions", "create?", "create"]],
    ["PutOptions.label is new and required", member("contract", "interface PutOptions", "label: string;")],
    ['OpenOptions.history no longer takes "all"', ["store", "interface OpenOptions", ' | "all"', ""]],
    ['no longer takes "causal"', ["contract", "type Consistency", ' | "causal"', ""]],
    ["RetryOptions.jitter is gone", ["client", "interface RetryOptions", "jitter?: number;", ""]],
    ["ServerOptions.limits.streams is gone", ["server", "interface Limits", "streams: number;", ""]],
  ],
  results: [
    ["PutResult.version is gone", ["contract", "interface PutResult", "version: number;", ""]],
    ["PutResult.version may now be undefined", ["contract", "interface PutResult", "version:", "version?:"]],
    [
      "TouchResult.revision may now be bigint",
      ["contract", "interface TouchResult", "number", "$& | bigint"],
    ],
    ["newToken() may now be Promise<string>", ["store", "function newToken", "string", "Promise<string>"]],
    ["Scan.toArray()[] may now be null", ["contract", "interface Scan<", "Item[]", "(Item | null)[]"]],
    ['may now be "PAUSED"', ["replication", "type ReplicaState", '"ERROR"', '$& | "PAUSED"']],
    ['may now be { type: "expire"; }', ["contract", "type Change<", ") | {", ') | { type: "expire" } | {']],
    ['CairnError.code is never "LOCKED" now', ["contract", "const ERROR_CODES", '"LOCKED",', ""]],
    [
      "Database.compact is gone",
      ["contract", "interface Database", "compact(options?: CallOptions): Promise<CompactResult>;", ""],
    ],
    [
      "Watch.next() may now be Synced",
      ["contract", "interface Keyspace<", "initial?: false", "initial: false"],
    ],
    [
      "MemoryDisk.capacityBytes is now read-only",
      ["wal", "class MemoryDisk", "capacityBytes", "readonly $&"],
    ],
    ["isPath is no longer a type guard", ["protocol", "function isPath", "source is string", "boolean"]],
    ["Get.key may now be string", ["protocol", "interface Get ", "key: Buffer", "$& | string"]],
    [
      "TaskContext.attempt is gone",
      ["task-executor", "interface TaskContext", "readonly attempt: number;", ""],
    ],
  ],
  "what users implement": [
    [
      "Disk.link is new and required",
      member("wal", "interface Disk", "link(): void;"),
      member("wal", "class MemoryDisk", "link(): void;"),
    ],
    ["DirectoryLock.check is new and required", member("wal", "interface DirectoryLock", "check(): void;")],
    ["PathStat.inode is new and required", member("wal", "interface PathStat", "inode: number;")],
    ["Disk.checkUnlocked is now required", ["wal", "interface Disk ", "checkUnlocked?", "checkUnlocked"]],
    [
      "DiskFile.sync() no longer takes void",
      ["wal", "interface DiskFile", "sync(): Promise<void>", "sync(): Promise<number>"],
    ],
    ['Disk.open(mode) may now be "append"', ["wal", "interface Disk ", '"update"', '$& | "append"']],
    ["Backend.ping is new and required", member("contract", "interface Backend", "ping(): void;")],
    ["View.pin is new and required", member("contract", "interface View", "pin(): void;")],
    ["Get.index is new and required", member("protocol", "interface Get", "index: string;")],
    [
      "HealthServer.list is new and required",
      member("protocol", "interface HealthServer", "list: handleUnaryCall<Empty, Empty>;"),
    ],
    [
      "Stats.skewMs is new and required, but programs supply Backend.stats()",
      member("contract", "interface Stats", "skewMs: number;"),
    ],
    [
      "StateMachine.pause is new and required",
      member("replication", "interface StateMachine", "pause(): void;"),
    ],
    [
      "Transport.resolve is new and required",
      member("replication", "interface Transport", "resolve(): void;"),
      member("replication", "class MemoryTransport", "resolve(): void;"),
    ],
    [
      "Connection.ping is new and required",
      member("replication", "interface ReplicationService", "ping(request: Voter): Promise<void>;"),
    ],
    ["Heartbeat.time is new and required", member("replication", "interface Heartbeat", "time: number;")],
    [
      "ReceiptStorage.clear is new and required",
      member("idempotency", "interface ReceiptStorage", "clear(): void;"),
      member("idempotency", "class MemoryStorage", "clear(): void;"),
    ],
  ],
  flags: [
    ["cairn compact is gone", ["flags.txt", "", "cairn compact", "cairn vacuum"]],
    ["cairn scan --reverse is gone", ["flags.txt", "cairn scan", "  --reverse\n", ""]],
    ["cairn -V is gone", ["flags.txt", "", "-V, ", ""]],
    ['cairn serve took "[dir]", and now takes "<dir>"', ["flags.txt", "", "serve [dir]", "serve <dir>"]],
    ['cairn put took "<key> [value]"', ["flags.txt", "cairn put", " [value]", ""]],
    ["cairn serve --auth changed whether it takes a value", ["flags.txt", "", "--auth", "--auth [how]"]],
    ["cairn serve --id no longer reads CAIRN_ID", ["flags.txt", "", "CAIRN_ID", "CAIRN_NAME"]],
    ["cairn import --format no longer takes tsv", ["flags.txt", "cairn import", "|tsv", ""]],
    [
      "cairn import --encoding no longer takes any value",
      ["flags.txt", "", "--encoding <name>", "$&  utf8|latin1"],
    ],
    [
      "cairn cluster dev --http-port no longer defaults to 8000",
      ["flags.txt", "", "default 8000", "default 80"],
    ],
  ],
  routes: [
    ["POST /batch is gone", ["routes.yaml", "/batch:", "post:", "put:"]],
    ["POST /batch is no longer named batch", ["routes.yaml", "", "operationId: batch", "operationId: write"]],
    [
      "POST /batch parameters.query:client_id is gone",
      ["routes.yaml", "", "name: client_id", "name: client"],
    ],
    [
      "POST /batch parameters.query:client_id is now required",
      ["routes.yaml", "", "required: false", "required: true"],
    ],
    [
      "query:client_id changed its pattern",
      ["routes.yaml", "", "type: string\n", "$&          pattern: a+\n"],
    ],
    [
      "GET /cluster_status now needs a body",
      ["routes.yaml", "", "getClusterStatus\n", "$&    requestBody: { required: true }\n"],
    ],
    ["POST /batch body is no longer application/json", ["routes.yaml", "", "application/json", "text/csv"]],
    ["body.operations changed its maxItems", ["routes.yaml", "", "maxItems: 100000", "maxItems: 1000"]],
    ["body.operations[].if_revision changed its minimum", ["routes.yaml", "", "minimum: 0", "minimum: 1"]],
    ["body.operations[].if_revision no longer takes null", ["routes.yaml", "", '- "null"', "- string"]],
    ["body.operations[].type no longer takes check", ["routes.yaml", "", "- check", "- test"]],
    [
      "body.operations[].value no longer takes any type",
      ["routes.yaml", "", "value: {}", "value: { type: string }"],
    ],
    ["body.operations[].keep_ttl is gone", ["routes.yaml", "", "keep_ttl:", "keep:"]],
    [
      "body.operations[].value is now required",
      ["routes.yaml", "", "- key\n", "$&                    - value\n"],
    ],
    ["POST /batch no longer answers 200", ["routes.yaml", "", '"200"', '"201"']],
    ["POST /batch 200.id may now be absent", ["routes.yaml", "", "                - id\n", ""]],
    ["POST /batch 200.id may now be string", ["routes.yaml", " id:", "integer", "string"]],
    [
      "POST /batch 200.status may now be queued",
      ["routes.yaml", "", "- ok\n", "$&                    - queued\n"],
    ],
    ["POST /batch default.leader_url is gone", ["routes.yaml", "", "leader_url:", "primary_url:"]],
    ["POST /batch default.detail[].msg is gone", ["routes.yaml", "", " msg:", " text:"]],
    ["200.followers[].lag may now be number", ["routes.yaml", "followers:", "integer", "number"]],
  ],
  ".proto files": [
    [
      "cairn.replication.v1.Beat.term is gone",
      ["proto.txt", "message Beat", "uint64 term = 6;", "reserved 6;"],
    ],
    ['is now "uint64 term = 16"', ["proto.txt", "message Beat", "term = 6", "term = 16"]],
    ['is now "sint64 term = 6"', ["proto.txt", "message Beat", "uint64 term", "sint64 term"]],
    ['is now "string founders = 12"', ["proto.txt", "message Beat", "repeated string", "string"]],
    [
      'is now "string mode = 3 in how"',
      ["proto.txt", "message Beat", "string mode = 3;", "oneof how { $& }"],
    ],
    ["cairn.replication.v1.Fragment.LAST is gone", ["proto.txt", "enum Fragment", "LAST", "FINAL"]],
    ["cairn.v1.Operation.Type.", ["proto.txt", "enum Type", "= 1", "= 9"]],
    ["ReplicationService.StreamWAL was", ["proto.txt", "rpc StreamWAL", "stream WalBatch", "WalBatch"]],
    [
      "cairn.replication.v1.ReplicationService is gone",
      ["proto.txt", "", "replication.v1;", "replication.v2;"],
    ],
    ["kevo.proto is gone", ["proto.txt", "", "# kevo.proto", "# kevo/v1.proto"]],
  ],
};

test.each(Object.keys(ADDITIONS))("passes %s", (name) => {
  expect(breaksAfter(ADDITIONS[name])).toEqual([]);
});

describe.each(Object.keys(BREAKS))("a break in %s", (kind) => {
  test.each(BREAKS[kind])("is reported as: %s", (said, ...edits) => {
    expect(breaksAfter(edits).join("\n")).toContain(said);
  });
});

test("a report that is gone is a break", () => {
  const released = { "wal.types.txt": RELEASED["wal.types.txt"], "flags.txt": RELEASED["flags.txt"] };
  expect(breaksBetween(released, {})).toEqual(["wal is gone", "flags.txt is gone"]);
});
