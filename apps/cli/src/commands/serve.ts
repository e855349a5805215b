import { once } from "node:events";
import { resolve } from "node:path";
import { Argument, type Command } from "commander";
import { version } from "../../package.json";
import { asFailure, failed, usage } from "../failure.js";
import { safeJson } from "../output/escape.js";
import { FirstToken, serverLimits } from "../serve/access.js";
import { banner, type Ready } from "../serve/banner.js";
import { addServeFlags, type ServeFlags } from "../serve/flags.js";
import { refusalToListen, reloadOnHangUp, serverTls } from "../serve/security.js";
import { type Settings, settle } from "../serve/settings.js";
import { stopSignal } from "../signals.js";

const AFTERWORD = `
By default gRPC listens on 127.0.0.1:50051 and HTTP on 127.0.0.1:8000.

Examples:
  cairn serve
  cairn serve /var/lib/cairn --http 127.0.0.1:8080 --history all
  cairn serve ./p --mode primary
  cairn serve ./r --mode replica --primary 127.0.0.1:50053 --grpc :50061 --http :8001
  cairn serve --id n1 --cluster n1=10.0.0.1:50053,n2=10.0.0.2:50053,n3=10.0.0.3:50053 --grpc 10.0.0.1:50051
  cairn serve --id n4 --join 10.0.0.1:50053 --replication-listen 10.0.0.4:50053 --grpc 10.0.0.4:50051
  cairn -server -address localhost:50051 ./data      as Kevo is started`;

export function addServe(program: Command): void {
  const command = program
    .command("serve")
    .description("Run a node until Ctrl-C or SIGTERM")
    .addArgument(new Argument("[dir]", "the data directory; ./data (env: CAIRN_DIR)"))
    .addHelpText("after", AFTERWORD);
  addServeFlags(command).action((directory: string | undefined, flags: ServeFlags) => {
    if (directory === "") throw usage("The data directory must not be empty text.");
    const variables = command.options.map((option) => option.envVar);
    return serve(
      resolve(directory ?? process.env.CAIRN_DIR ?? "data"),
      settle(flags, variables, process.env),
    );
  });
}

async function serve(directory: string, settings: Settings): Promise<void> {
  // Listening from here on lets a signal during recovery end in a clean stop too.
  const stopped = once(stopSignal(settings.withParent), "abort");
  const { createLogger, startServer, UnsafeAddressError } = await import("@cairnkv/server");
  const logger = createLogger({
    level: settings.logLevel ?? "info",
    pretty: !settings.json && process.stderr.isTTY === true,
  });
  const tls = serverTls(settings);
  const firstToken = new FirstToken(settings.json);
  const starting = startServer({
    directory,
    storeOptions: {
      history: settings.history,
      requestIdTtlMs: settings.requestIdTtl,
      segmentBytes: settings.segmentSize,
      retentionBytes: settings.retentionSize,
      memtableBytes: settings.memtableSize,
      cacheBytes: settings.cacheSize,
      compression: settings.compression,
      blockingSync: settings.blockingSync,
    },
    archive:
      settings.archive === undefined
        ? undefined
        : {
            target: settings.archive,
            retentionMs: settings.archiveRetention,
            keyFile: settings.archiveKey,
            intervalMs: settings.archiveInterval,
            holdBytes: settings.archiveHoldSize,
          },
    restoreIfEmpty: settings.restoreIfEmpty,
    grpc: settings.grpc,
    http: settings.http === "off" ? false : settings.http,
    tls,
    auth: settings.auth,
    onFirstToken: firstToken.receive,
    limits: serverLimits(settings),
    insecure: settings.insecure,
    allowedHosts: settings.allowedHosts,
    mode: settings.mode,
    primary: settings.primary,
    cluster: settings.cluster,
    join: settings.join,
    upstreams: settings.upstream,
    replicationListen: settings.replicationListen,
    retentionMs: settings.retention,
    transferBytesPerSecond: settings.transferRate,
    replicationBatchBytes: settings.replicationBatchSize,
    replicationCompression: settings.replicationCompression,
    id: settings.id,
    advertiseHost: settings.advertiseHost,
    region: settings.region,
    zone: settings.zone,
    priority: settings.priority,
    meta: settings.meta,
    putVersion: settings.putVersion,
    kevoSync: settings.kevoSync,
    compactionIntervalMs: settings.compactionInterval,
    minCompactionIntervalMs: settings.minCompactionInterval,
    heartbeatIntervalMs: settings.heartbeatInterval,
    heartbeatTimeoutMs: settings.heartbeatTimeout,
    slowLogMs: settings.slowLog,
    logger,
  });
  if (tls !== undefined) reloadOnHangUp(starting, (message) => logger.error(message));
  const server = await starting.catch((error: unknown) => {
    if (error instanceof UnsafeAddressError) throw refusalToListen(error, settings, process.argv.slice(2));
    throw liesOutsideSettings(error, directory) ? failed(error) : error;
  });

  const grpc = server.grpcAddress;
  const http = server.httpAddress ?? null;
  const ready: Ready = {
    grpc,
    http,
    tls: tls === undefined ? "off" : tls.ca === undefined ? "on" : "mutual",
    auth: settings.auth === true,
    token: firstToken.atStart(),
    mode: settings.mode ?? ((settings.cluster ?? settings.join) ? "cluster" : "standalone"),
    replication: server.replicationAddress ?? null,
    primary: settings.primary ?? null,
    directory,
    archive: settings.archive,
    pid: process.pid,
    version,
    notes: settings.notes,
  };
  // Not awaited: a node serves whether or not anyone reads its stdout.
  process.stdout.write(settings.json ? `${safeJson(ready)}\n` : banner(ready, settings.tlsCa));

  try {
    await Promise.race([stopped, server.refused]);
  } catch (error) {
    // The refusal is the cause, and a failure in closing only its echo.
    await server.close().catch(() => {});
    throw failed(error);
  }
  await server.close();
}

/**
 * A bad setting shares its code with a directory that holds something else, a refusal by replication, and a
 * file that the system cannot give at present. Only the first is wrong usage, which systemd never restarts.
 */
function liesOutsideSettings(error: unknown, directory: string): boolean {
  const { name, syscall } = Object(Object(error).cause);
  if (name === "ReplicationError" || syscall !== undefined) return true;
  return asFailure(error).message.includes(JSON.stringify(directory));
}
