/**
 * One `open` for every kind of target. A URL goes to the client and `:memory:` to the store. A directory is
 * shared: its first opener is the owner (`owner.ts`, `door.ts`), and later ones are its guests (`guest.ts`).
 */
import type { ArchiveOptions } from "@cairnkv/archive";
import type { ConnectOptions } from "@cairnkv/client";
import {
  type Backend,
  CairnError,
  checkOptions,
  type Database,
  DatabaseHandle,
  quote,
  type Rules,
} from "@cairnkv/contract";
import { SOURCE } from "@cairnkv/contract/internal";
import { openMemory, open as openStore, type Store, type OpenOptions as StoreOptions } from "@cairnkv/store";
import { checkDirectory, checkReadOnly, OPEN_RULES } from "@cairnkv/store/internal";
import { Seat } from "./guest.js";
import { withoutWrites } from "./read-only.js";

/** Those of the store and of the client. Each target uses the ones that fit it. */
export interface OpenOptions extends StoreOptions, ConnectOptions {
  /** Backs a directory up continuously. A server has its own, and `:memory:` needs none. */
  archive?: ArchiveOptions | undefined;
}

export interface OpenDirectory {
  readonly db: Database;
  /** Set if this handle was the first, and so is the store itself. */
  readonly store: Store | undefined;
  /** Otherwise, the process that it has attached to. */
  readonly ownerPid: number | undefined;
}

/** It starts with a scheme, which a drive's letter is not, or it has no slash and ends with a port. */
const LIKE_AN_ADDRESS = /^([a-z][a-z\d+.-]+:|[^/\\]*:\d+$)/i;

/** Opens a directory, `cairn://host:port,host:port` or `:memory:`. Any number of processes may open one directory. */
export async function open(target: string, options?: OpenOptions): Promise<Database> {
  if (typeof target !== "string" || target === "")
    throw new CairnError(
      "INVALID_ARGUMENT",
      `open needs a directory, a cairn:// URL or ":memory:", but got ${quote(target)}.`,
    );
  const { forStore, forClient, readOnly, archive } = await split(options);
  // No other process can reach an injected disk.
  if (forStore.disk !== undefined && target !== ":memory:" && !LIKE_AN_ADDRESS.test(target)) {
    if (archive === undefined || readOnly) return openStore(target, { ...forStore, readOnly });
    return (await loadArchive()).openArchived(target, { ...forStore, archive });
  }
  const db = await openTarget(
    target,
    readOnly ? { ...forStore, create: false } : forStore,
    forClient,
    archive,
  );
  return readOnly ? new Handle(withoutWrites(Reflect.get(db, SOURCE)), () => db.close()) : db;
}

async function openTarget(
  target: string,
  forStore: StoreOptions,
  forClient: ConnectOptions,
  archive: ArchiveOptions | undefined,
): Promise<Database> {
  if (target === ":memory:") return openMemory({ ...forStore, create: true });
  if (target.startsWith("cairn://")) return (await import("@cairnkv/client")).connect(target, forClient);
  if (LIKE_AN_ADDRESS.test(target)) {
    // Only its start is shown, since another database's URL may hold a password.
    const scheme = target.slice(0, target.indexOf(":") + 1);
    const advice = "For a server write cairn://host:port, and for a directory of that name start with ./";
    throw new CairnError(
      "INVALID_ARGUMENT",
      `open does not know targets that start with ${quote(scheme)}. ${advice}`,
    );
  }
  return (await openDirectory(target, forStore, forClient, archive)).db;
}

export async function openDirectory(
  directory: string,
  forStore: StoreOptions,
  forClient: ConnectOptions,
  archive?: ArchiveOptions,
): Promise<OpenDirectory> {
  const archiver =
    archive && (await (await loadArchive()).Archiver.start(archive, { directory, store: forStore }));
  const seat = new Seat(checkDirectory(directory), forStore, archiver);
  try {
    await seat.take(forClient);
    const store = seat.owner?.store;
    if (store !== undefined) {
      const { owner } = seat;
      return { db: new Handle(store.engine, () => owner?.close()), store, ownerPid: undefined };
    }
    const backend = await seat.attach(forClient);
    return {
      db: new Handle(backend, () => backend.close().finally(() => seat.leave())),
      store,
      ownerPid: seat.pid,
    };
  } catch (error) {
    // The first failure is the one to report.
    await seat.leave().catch(() => {});
    throw error;
  }
}

/** Checks every option whatever the target, so that a mistake shows in development too. */
async function split(given: OpenOptions | undefined): Promise<{
  forStore: StoreOptions;
  forClient: ConnectOptions;
  readOnly: boolean;
  archive: ArchiveOptions | undefined;
}> {
  const isForStore = (name: string): boolean => Object.hasOwn(OPEN_RULES, name);
  // The client is loaded only if it has something to check.
  const client = Object.keys(given ?? {}).every((name) => isForStore(name) || name === "archive")
    ? undefined
    : await clientChecks();
  const rules: Rules = { ...OPEN_RULES, ...client?.rules, archive: () => undefined };
  const { readOnly = false, archive, ...options } = checkOptions("open", given, rules);
  if (archive !== undefined) (await loadArchive()).toSettings(archive);
  const only = (isWanted: boolean): object =>
    Object.fromEntries(Object.entries(options).filter(([name]) => isForStore(name) === isWanted));
  const [forStore, forClient] = [only(true), only(false)];
  // The store is not told of `readOnly`, since this handle may come to write for others.
  checkReadOnly({ ...forStore, readOnly });
  client?.check(forClient);
  return { forStore, forClient, readOnly, archive };
}

/** Only for a caller that gives the option, so that no other pays for it. */
function loadArchive(): Promise<typeof import("@cairnkv/archive/internal")> {
  return import("@cairnkv/archive/internal");
}

async function clientChecks(): Promise<{ rules: Rules; check(options: ConnectOptions): unknown }> {
  const { CONNECT_RULES, toSettings } = await import("@cairnkv/client/internal");
  return { rules: CONNECT_RULES, check: toSettings };
}

class Handle extends DatabaseHandle {
  readonly #close: () => Promise<void> | undefined;

  constructor(backend: Backend, close: () => Promise<void> | undefined) {
    super(backend);
    this.#close = close;
  }

  override async close(): Promise<void> {
    await this.#close();
  }
}
