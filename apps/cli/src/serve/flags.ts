import { type Command, InvalidArgumentError, Option } from "commander";
import {
  byteSize,
  duration,
  durationOrZero,
  onOrOff,
  positiveNumber,
  wholeNumber,
} from "../arguments/values.js";
import { LIMIT_FLAGS, type LimitFlags } from "./access.js";

export const LOOPBACK = "127.0.0.1";

const MODES = ["standalone", "primary", "replica"] as const;
const LOG_LEVELS = ["trace", "debug", "info", "warn", "error", "silent"] as const;

/** Durations are in milliseconds and sizes in bytes. What is absent is left to the server's default. */
export interface ServeFlags extends LimitFlags {
  grpc: string;
  http: string;
  tls?: boolean;
  tlsCert?: string;
  tlsKey?: string;
  tlsCa?: string;
  auth?: boolean;
  insecure?: boolean;
  allowedHosts?: string[];
  mode?: (typeof MODES)[number];
  primary?: string;
  upstream?: string[];
  cluster?: { name: string; address: string }[];
  join?: string[];
  replicationListen?: string;
  retention?: number;
  replicationBatchSize?: number;
  replicationCompression?: boolean;
  transferRate?: number;
  id?: string;
  advertiseHost?: string;
  region?: string;
  zone?: string;
  priority?: number;
  meta?: Record<string, string>;
  history?: number | "all";
  requestIdTtl?: number;
  segmentSize?: number;
  retentionSize?: number;
  memtableSize?: number;
  cacheSize?: number;
  compression?: boolean;
  blockingSync?: boolean;
  archive?: string;
  archiveRetention?: number;
  archiveKey?: string;
  archiveInterval?: number;
  archiveHoldSize?: number;
  restoreIfEmpty?: boolean;
  compactionInterval?: number;
  minCompactionInterval?: number;
  heartbeatInterval?: number;
  heartbeatTimeout?: number;
  putVersion?: "current" | "next";
  kevoSync?: "always" | "honor";
  logLevel?: (typeof LOG_LEVELS)[number];
  slowLog?: number;
  json?: boolean;
  withParent?: boolean;
}

export function addServeFlags(command: Command): Command {
  const add = <T>(flags: string, description: string, parse?: (text: string, previous: T) => T): Option => {
    const option = new Option(flags, description);
    if (parse !== undefined) option.argParser(parse);
    command.addOption(option.env(`CAIRN_${option.name().toUpperCase().replaceAll("-", "_")}`));
    return option;
  };

  command.optionsGroup("Node:");
  add("--grpc <host:port>", "where gRPC listens; port 0 picks a free one", address);
  add("--http <host:port>", 'where HTTP listens, or "off"', (text) =>
    text === "off" ? text : address(text),
  );
  add("--id <name>", "the node's name; by default generated once");
  add("--advertise-host <host>", "the host that clients are told to dial");
  add("--region <name>", "where the node runs");
  add("--zone <name>", "the part of its region that can fail by itself");
  add("--meta <k=v>", "a label; repeat the flag or use commas", labels);

  command.optionsGroup("Security:");
  add("--tls-cert <file>", 'the node\'s certificate, for TLS on every port; see "cairn certs"');
  add("--tls-key <file>", "its private key; SIGHUP reads all three files again");
  add("--tls-ca <file>", "demands a certificate from this CA of peers, and of clients unless --auth");
  // Kevo's switch. Here it only insists on the two files.
  command.addOption(new Option("--tls").hideHelp());
  command.option("--auth", 'demands a token of every client; see "cairn token" (env: CAIRN_AUTH)');
  command.option("--insecure", "listen beyond loopback even if unprotected (env: CAIRN_INSECURE)");
  add("--allowed-hosts <names>", "more names for HTTP's Host, which is checked unless --auth", names);

  command.optionsGroup("Cluster:");
  add("--cluster <name=host:port,...>", "the first voters, by replication address; needs --id", founders);
  add("--join <host:port,...>", "join through a member's replication address; needs --id", (text) =>
    text.split(",").map((one) => address(one.trim())),
  );
  add("--priority <number>", "the healthy voter with the highest leads; 0, and at most 1000", wholeNumber);

  command.optionsGroup("Replication:");
  add("--mode <mode>", "the node's role; standalone").choices(MODES);
  add("--primary <host:port>", "for a replica: its primary's replication address", address);
  add("--upstream <host:port,...>", "for a replica: take the log from these nodes, best first", (text) =>
    text.split(",").map((one) => address(one.trim())),
  );
  add(
    "--replication-listen <host:port>",
    "where peers connect; as in --cluster, or 127.0.0.1:50053",
    address,
  );
  add("--retention <duration>", "how long the log is kept for replicas to resume from; 1h", durationOrZero);
  add("--replication-batch-size <size>", "the most entries sent in one message; 512KiB", byteSize);
  add("--replication-compression <on|off>", "whether entries travel compressed; on", onOrOff);
  add("--transfer-rate <size>", "the most bytes a second for resyncs, such as 50MiB; no limit", byteSize);
  add("--heartbeat-interval <duration>", "the time between heartbeats; 300ms", duration);
  add("--heartbeat-timeout <duration>", "silence that marks a peer down; three intervals", duration);

  command.optionsGroup("Storage:");
  add("--history <count>", 'versions kept of each key, or "all"; stored, at first 10', history);
  add("--request-id-ttl <duration>", "how long request ids are kept; stored, at first 1h", duration);
  add("--segment-size <size>", "the size of a log segment; 16MiB", byteSize);
  add("--retention-size <size>", "the most log kept to resume from; 64MiB, or replicated 1GiB", byteSize);
  add("--memtable-size <size>", "writes held in memory before a flush; 16MiB", byteSize);
  add("--cache-size <size>", "the block cache; 64MiB", byteSize);
  add("--compression <on|off>", "whether new tables are compressed; on", onOrOff);
  add("--blocking-sync <on|off>", "sync a lone write on the main thread; standalone only; off", onOrOff);
  add("--compaction-interval <duration>", "the time between full compactions; 1h", duration);
  add("--min-compaction-interval <duration>", "the least time between unforced ones; 10m", durationOrZero);

  command.optionsGroup("Continuous backup:");
  add("--archive <target>", "a directory, or s3://bucket/path with the AWS_ variables");
  add("--archive-retention <duration>", "how far back a restore can go; 7d", duration);
  add("--archive-key <file>", "encrypts it with these 32 bytes, in hex or base64");
  add("--archive-interval <duration>", "the least time between two sendings of the log; 500ms", duration);
  add("--archive-hold-size <size>", "the most log kept for a target that is away; 1GiB", byteSize);
  command.option(
    "--restore-if-empty",
    "restore the archive first if there is no database (env: CAIRN_RESTORE_IF_EMPTY)",
  );

  command.optionsGroup("Limits:");
  for (const flag of LIMIT_FLAGS) add(...flag);

  command.optionsGroup("Compatibility:");
  add("--put-version <meaning>", "what version means in an HTTP PUT; current").choices(["current", "next"]);
  add("--kevo-sync <rule>", "whether Kevo's sync=false skips the fsync; always").choices(["always", "honor"]);

  command.optionsGroup("Output:");
  add("--log-level <level>", "the least level logged to stderr; info").choices(LOG_LEVELS);
  add("--slow-log <duration>", "log each read or write that takes this long, such as 100ms", durationOrZero);
  // Commander would take any value of the variable, "false" too, as true.
  command.option("--json", "print one JSON line when ready, and log in JSON (env: CAIRN_JSON)");
  // For `cluster dev`: the node stops when its stdin ends, so it cannot outlive a parent that was killed.
  command.addOption(new Option("--with-parent").hideHelp());

  return command
    .setOptionValueWithSource("grpc", `${LOOPBACK}:50051`, "default")
    .setOptionValueWithSource("http", `${LOOPBACK}:8000`, "default");
}

/** `host:port`. A bare port is on loopback, and only Kevo's `:port` is left for `settleHosts` to decide. */
function address(text: string): string {
  const [, host = LOOPBACK, port] = /^(?:(\[[\da-f:.]+(?:%\w+)?\]|[\w.-]*):)?(\d{1,5})$/i.exec(text) ?? [];
  if (Number(port) <= 65_535) return `${host}:${Number(port)}`;
  throw new InvalidArgumentError("It must be HOST:PORT with a port from 0 to 65535, such as 127.0.0.1:8000.");
}

function names(text: string, previous: string[] | undefined): string[] {
  return [...(previous ?? []), ...text.split(",").map((name) => name.trim())];
}

function founders(text: string): { name: string; address: string }[] {
  return text.split(",").map((pair) => {
    const [, name, at] = /^([^=]+)=(.+)$/.exec(pair.trim()) ?? [];
    if (name !== undefined) return { name, address: address(at) };
    throw new InvalidArgumentError("Each member must be NAME=HOST:PORT, such as n1=10.0.0.1:50053.");
  });
}

function history(text: string): number | "all" {
  if (text === "all") return text;
  if (/^0*[1-9]\d*$/.test(text)) return positiveNumber(text);
  throw new InvalidArgumentError('It must be a whole number, 1 or more, or "all".');
}

function labels(text: string, previous: Record<string, string> | undefined): Record<string, string> {
  const pairs = text.split(/,(?=[^,=]+=)/).map((pair): [string, string] => {
    const equals = pair.indexOf("=");
    if (equals < 1) throw new InvalidArgumentError("It must be NAME=VALUE, such as rack=b7.");
    return [pair.slice(0, equals), pair.slice(equals + 1)];
  });
  return { ...previous, ...Object.fromEntries(pairs) };
}
