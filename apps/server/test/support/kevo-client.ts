/** A client that shares nothing with the server: the schema is written out again, so a changed number fails. */
import { type ChannelCredentials, credentials, loadPackageDefinition, Metadata } from "@grpc/grpc-js";
import { fromJSON } from "@grpc/proto-loader";
import { onTestFinished } from "vitest";

const SCAN = "bytes prefix, bytes start_key, bytes end_key, int32 limit, bytes suffix";
const TX = "string transaction_id";
const [FOUND, PAIR, SUCCESS] = ["bytes value, bool found", "bytes key, bytes value", "bool success"];

const CALLS = {
  Get: ["bytes key", FOUND],
  Put: [`${PAIR}, bool sync`, SUCCESS],
  Delete: ["bytes key, bool sync", SUCCESS],
  BatchWrite: ["repeated Operation operations, bool sync", SUCCESS],
  Scan: [SCAN, PAIR],
  BeginTransaction: ["bool read_only", TX],
  CommitTransaction: [TX, SUCCESS],
  RollbackTransaction: [TX, SUCCESS],
  TxGet: [`${TX}, bytes key`, FOUND],
  TxPut: [`${TX}, ${PAIR}`, SUCCESS],
  TxDelete: [`${TX}, bytes key`, SUCCESS],
  TxScan: [`${TX}, ${SCAN}`, PAIR],
  GetStats: [
    "",
    `int64 key_count, int64 storage_size, int32 memtable_count, int32 sstable_count,
     double write_amplification, double read_amplification, map uint64 operation_counts,
     map LatencyStats latency_stats, map uint64 error_counts, int64 total_bytes_read,
     int64 total_bytes_written, int64 flush_count, int64 compaction_count, RecoveryStats recovery_stats`,
  ],
  Compact: ["bool force", SUCCESS],
  GetNodeInfo: [
    "",
    `int32 node_role, string primary_address, repeated ReplicaInfo replicas, uint64 last_sequence,
     bool read_only, string version`,
  ],
};

/** Fields are numbered from 1 in the order listed. */
function message(list: string) {
  const fields = list
    .split(",")
    .filter(Boolean)
    .map((field, index) => {
      const [name, type, rule] = field.trim().split(" ").reverse();
      return [name, { id: index + 1, type, ...(rule === "map" ? { keyType: "string" } : { rule }) }];
    });
  return { fields: Object.fromEntries(fields) };
}

function service(name: string, calls: Record<string, string[]>, types = {}) {
  const nested = { ...types };
  const methods = {};
  for (const [call, [request, response]] of Object.entries(calls)) {
    nested[`${call}Request`] = message(request);
    nested[`${call}Response`] = message(response);
    methods[call] = {
      requestType: `${call}Request`,
      responseType: `${call}Response`,
      requestStream: call === "ServerReflectionInfo",
      responseStream: /Scan|Watch|ServerReflectionInfo/.test(call),
    };
  }
  return { nested: { ...nested, [name]: { methods } } };
}

const reflection = () =>
  service(
    "ServerReflection",
    {
      ServerReflectionInfo: [
        "string a, string b, string c, string file_containing_symbol, string e, string f, string list_services",
        "string a, bytes b, bytes c, Files files, bytes e, Services services, bytes error",
      ],
    },
    {
      Files: message("repeated bytes descriptors"),
      Services: message("repeated Named service"),
      Named: message("string name"),
    },
  );

const packages = loadPackageDefinition(
  fromJSON(
    {
      nested: {
        kevo: service("KevoService", CALLS, {
          Operation: message(`int32 type, ${PAIR}`),
          LatencyStats: message("uint64 count, uint64 avg_ns, uint64 min_ns, uint64 max_ns"),
          RecoveryStats: message(`uint64 wal_files_recovered, uint64 wal_entries_recovered,
            uint64 wal_corrupted_entries, int64 wal_recovery_duration_ms`),
          ReplicaInfo: message(
            "string address, uint64 last_sequence, bool available, string region, map string meta",
          ),
        }),
        grpc: {
          nested: {
            health: {
              nested: {
                v1: service("Health", {
                  Check: ["string service", "int32 status"],
                  List: ["", "map CheckResponse statuses"],
                  Watch: ["string service", "int32 status"],
                }),
              },
            },
            reflection: { nested: { v1: reflection(), v1alpha: reflection() } },
          },
        },
      },
    },
    { longs: Number, defaults: true },
  ),
);

function dial(Client, address: string, channelCredentials = credentials.createInsecure()) {
  const client = new Client(address, channelCredentials, {
    "grpc.max_receive_message_length": -1,
    "grpc.use_local_subchannel_pool": 1,
    "grpc.enable_http_proxy": 0,
  });
  onTestFinished(() => client.close());
  return client;
}

export const healthClient = (address: string, secure?: ChannelCredentials) =>
  dial(packages.grpc.health.v1.Health, address, secure);
export const reflectionClient = (address: string, version: string) =>
  dial(packages.grpc.reflection[version].ServerReflection, address);

export function unary(client, method: string, request: object, metadata = new Metadata()) {
  return new Promise((resolve, reject) => {
    client[method](request, metadata, (error, response) => (error ? reject(error) : resolve(response)));
  });
}

/** The library would read a string in a bytes field as base64. */
function withBytes(request: object) {
  const convert = ([name, value]) => {
    if (Array.isArray(value)) return [name, value.map(withBytes)];
    return [name, typeof value === "string" && name !== "transaction_id" ? Buffer.from(value) : value];
  };
  return Object.fromEntries(Object.entries(request).map(convert));
}

export function kevoClient(address: string, secure?: ChannelCredentials, metadata = new Metadata()) {
  const client = dial(packages.kevo.KevoService, address, secure);
  const call = (method: string, request = {}) => unary(client, method, withBytes(request), metadata);
  const scan = (request = {}) =>
    client["transaction_id" in request ? "TxScan" : "Scan"](withBytes(request), metadata);
  return {
    client,
    call,
    scan,
    keys: async (request = {}) => (await scan(request).toArray()).map(({ key }) => key.toString("latin1")),
    /** The value as text, or `undefined`. */
    async get(key: string | Buffer, transaction?: object) {
      const { value, found } = await call(transaction ? "TxGet" : "Get", { ...transaction, key });
      return found ? value.toString() : undefined;
    },
  };
}
