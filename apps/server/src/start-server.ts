/**
 * Starts a server: it opens a store or a shard, and puts the doors in front of it. `grpc/` and `http/` only
 * translate calls, once `access/` and `limits/` have admitted them.
 */
import { setMaxListeners } from "node:events";
import type { Archiver } from "@cairnkv/archive/internal";
import type { Shard } from "@cairnkv/cluster";
import { CairnError } from "@cairnkv/contract";
import { Door as LocalDoor } from "@cairnkv/db/internal";
import { type OpenOptions, open, type Store } from "@cairnkv/store";
import { ON_GUEST, type SharedOptions } from "@cairnkv/store/internal";
import { Access } from "./access/access.js";
import { offerFirstToken } from "./access/first-token.js";
import { bindGrpc } from "./grpc/grpc-door.js";
import { bindHttp } from "./http/http-door.js";
import { serveGuests } from "./local/local-door.js";
import { Meters } from "./metrics/meters.js";
import { SlowLog } from "./metrics/slow-log.js";
import { dialable, formatAddress } from "./network/address.js";
import type { Door } from "./network/door.js";
import { checkExposure } from "./network/exposure.js";
import { finishesWithin } from "./network/time-limit.js";
import { CompactionSchedule } from "./node/compaction-schedule.js";
import type { Node } from "./node/node.js";
import { type ServerOptions, type Settings, settingsFrom } from "./options.js";

export interface Server extends AsyncDisposable {
  /** `host:port`, as bound. */
  readonly grpcAddress: string;
  readonly httpAddress: string | undefined;
  /** `host:port`, as bound, while the node has a replication port. */
  readonly replicationAddress: string | undefined;
  readonly store: Store;
  /** Rejects if this node can never follow a primary: it is of another cluster, or has been removed. */
  readonly refused: Promise<never>;
  /**
   * Reads the files in `tls` again, for new connections. Rejects if they cannot be used, and the old ones
   * then stay in use. Does nothing without TLS.
   */
  reloadTls(): Promise<void>;
  /**
   * Hands over if it is a cluster's primary, answers the writes in flight, ends streams and transactions,
   * and closes a store that the server opened. Connections still busy after 5 s are cut. Harmless a second time.
   */
  close(): Promise<void>;
}

const BASE_MS_MAX = 5000;
const DRAIN_MS_MAX = 5000;
const STORE_CLOSE_MS_MAX = 20_000;

/** Starts a node. If that fails, nothing is left open, and a port in use leaves the disk untouched. */
export async function startServer(options: ServerOptions): Promise<Server> {
  const settings = settingsFrom(options);
  const { logger, advertiseHost, slowLogMs } = settings;
  await checkExposure(settings);
  const stopping = new AbortController();
  // Every open stream listens to it.
  setMaxListeners(0, stopping.signal);
  const doors: Door[] = [];
  const local = new LocalDoor();
  let node: Node | undefined;
  let archiver: Archiver | undefined;

  const stop = async (): Promise<void> => {
    if (node?.member?.clustered) await archiver?.finishBase(BASE_MS_MAX);
    await node?.member?.handOver();
    stopping.abort(new CairnError("UNAVAILABLE", "The server is stopping."));
    const drained = Promise.allSettled([
      node?.compaction.close(),
      local.drain(),
      ...doors.map((door) => door.drain()),
    ]);
    if (node !== undefined && !(await finishesWithin(drained, DRAIN_MS_MAX))) {
      logger.warn(`Cutting the connections that are still busy after ${DRAIN_MS_MAX} ms`);
    }
    await Promise.all(doors.map((door) => door.destroy()));
    try {
      if (node !== undefined && settings.store === undefined) await closeStore(node.member ?? node.store);
    } finally {
      local.shut();
    }
  };

  try {
    const grpc = await bindGrpc(settings.grpc, settings);
    doors.push(grpc);
    const http = settings.http && (await bindHttp(settings.http, settings));
    if (http !== undefined) doors.push(http);
    const advertised = {
      grpc: dialable(grpc.address, advertiseHost),
      http: http && dialable(http.address, advertiseHost),
    };
    const storeOptions = storeOptionsOf(settings, local);
    if (settings.archive !== undefined) {
      const { startArchiver } = await import("./node/archiving.js");
      archiver = await startArchiver(settings, settings.archive, storeOptions);
    }
    const { store, member } = await openStore(settings, advertised, storeOptions, archiver);
    node = {
      name: settings.id ?? store.engine.nodeId,
      store,
      access: new Access(store.engine, settings, stopping.signal),
      member,
      settings,
      logger,
      compaction: new CompactionSchedule(store, settings, stopping.signal),
      meters: new Meters(store.engine, stopping.signal),
      slowLog: slowLogMs === undefined ? undefined : new SlowLog(slowLogMs, logger, stopping.signal),
      grpcAddress: advertised.grpc,
      httpAddress: advertised.http,
      stopping: stopping.signal,
    };
    for (const door of doors) await door.serve(node);
    serveGuests(local, node);
    await offerFirstToken(node);

    const grpcAddress = formatAddress(grpc.address);
    const httpAddress = http && formatAddress(http.address);
    logger.info({ node: node.name, grpc: grpcAddress, http: httpAddress }, "Server started");
    const warnOfTls = (): void => {
      for (const warning of settings.tls?.warnings(advertised.grpc) ?? []) logger.warn(warning);
    };
    warnOfTls();
    let closed: Promise<void> | undefined;
    const close = (): Promise<void> => {
      closed ??= stop().then(() => logger.info("Server stopped"));
      return closed;
    };
    return {
      grpcAddress,
      httpAddress,
      get replicationAddress() {
        return member?.status().listenAddress;
      },
      store,
      refused: member?.refused ?? new Promise(() => {}),
      async reloadTls() {
        if (settings.tls === undefined) return;
        settings.tls.reload();
        logger.info({ expiresAt: settings.tls.expiresAt }, "TLS certificates reloaded");
        warnOfTls();
      },
      close,
      [Symbol.asyncDispose]: close,
    };
  } catch (error) {
    await stop().catch((err: unknown) => logger.error({ err }, "Could not undo a failed start"));
    throw error;
  }
}

function storeOptionsOf({ storeOptions, logger }: Settings, local: LocalDoor): SharedOptions {
  const onWarning = (message: string, error?: CairnError): void =>
    logger.warn({ code: error?.code }, message);
  return { ...storeOptions, onWarning: storeOptions?.onWarning ?? onWarning, [ON_GUEST]: local.accept };
}

async function openStore(
  settings: Settings,
  advertised: { grpc: string; http: string | undefined },
  options: SharedOptions,
  archiver: Archiver | undefined,
): Promise<{ store: Store; member?: Shard }> {
  const { store, directory = "", replication } = settings;
  store?.engine.assertOpen();
  if (store !== undefined) return { store };
  const opened = <T extends Store | Shard>(open: (options: OpenOptions) => Promise<T>): Promise<T> =>
    archiver?.open((hook) => open({ ...options, ...hook })) ?? open(options);
  if (replication === undefined) return { store: await opened((all) => open(directory, all)) };
  // A standalone node starts without loading any of it.
  const { openMember } = await import("./replication/open-member.js");
  const member = await opened((all) => openMember(settings, replication, all, advertised));
  return { store: member.store, member };
}

async function closeStore(store: Store | Shard): Promise<void> {
  if (await finishesWithin(store.close(), STORE_CLOSE_MS_MAX)) return;
  throw new CairnError(
    "TIMEOUT",
    `The store did not close within ${STORE_CLOSE_MS_MAX} ms, so its disk may be stuck. Synced writes are safe.`,
  );
}
