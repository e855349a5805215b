/** The libraries' messages name their options. On the command line those are flags. */

const FLAGS: Readonly<Record<string, string>> = {
  "initial: true": "--initial",
  afterRevision: "--after-revision",
  intervalMs: "--archive-interval (in ms)",
  keyFile: "--archive-key",
  ifVersion: "--if-version",
  ifRevision: "--if-revision",
  keepTtl: "--keep-ttl",
  requestId: "--request-id",
  ttlMs: "--ttl (in ms)",
  connectTimeoutMs: "--timeout (in ms)",
  requestTimeoutMs: "--timeout (in ms)",
  advertiseHost: "--advertise-host",
  blockingSync: "--blocking-sync",
  cacheBytes: "--cache-size (in bytes)",
  compactionIntervalMs: "--compaction-interval (in ms)",
  heartbeatIntervalMs: "--heartbeat-interval (in ms)",
  heartbeatTimeoutMs: "--heartbeat-timeout (in ms)",
  kevoSync: "--kevo-sync",
  memtableBytes: "--memtable-size (in bytes)",
  minCompactionIntervalMs: "--min-compaction-interval (in ms)",
  putVersion: "--put-version",
  transferBytesPerSecond: "--transfer-rate (in bytes a second)",
  replicationBatchBytes: "--replication-batch-size (in bytes)",
  replicationCompression: "--replication-compression",
  upstreams: "--upstream",
  replicationListen: "--replication-listen",
  requestIdTtlMs: "--request-id-ttl (in ms)",
  retentionBytes: "--retention-size (in bytes)",
  retentionMs: "--retention (in ms)",
  segmentBytes: "--segment-size (in bytes)",
};

/** Quoted text is the user's own, and so is a part of a path. */
const QUOTED_OR_OPTION = new RegExp(
  String.raw`"(?:[^"\\]|\\.)*"|(?<=^|[ (])(?:${Object.keys(FLAGS).join("|")})(?![\w/\\])`,
  "g",
);

export function withFlagNames(message: string): string {
  return message.replace(QUOTED_OR_OPTION, (found) => FLAGS[found] ?? found);
}

/** For the commands that have no `--request-id`. */
export function withoutRequestIds(message: string): string {
  return message.replace(/(r)epeat it with the same --request-id, or read/i, "$1ead");
}
