/**
 * Opens a store. `Store` checks a caller's arguments, `engine.ts` hands each call to the part whose job it is,
 * and `machine.ts` is the same store as its committer sees it. `recovery.ts` reads the directory, and
 * `state.ts` puts the parts together.
 */
import {
  type Bytes,
  CALL_RULES,
  CairnError,
  type CallOptions,
  checkKey,
  checkOption,
  checkOptions,
  DatabaseHandle,
  GET_RULES,
  type Rules,
  toBytes,
  wholeNumber,
} from "@cairnkv/contract";
import { type Disk, MemoryDisk, realDisk } from "@cairnkv/wal";
import { showPath, toCairnError } from "../0-base/errors.js";
import { type Config, checkDirectory, toConfig } from "../2-tree/config.js";
import { LocalCommitter } from "../2-tree/log/local-committer.js";
import type { Resources } from "../2-tree/resources.js";
import type { OpenOptions, ReplicatedOptions, Store } from "../api/store.js";
import type { BackupResult } from "../api/tools.js";
import { StoreEngine } from "./engine.js";
import { type Connect, Machine } from "./machine.js";

const GET_SYNC_RULES: Rules = { version: GET_RULES.version };

/** Opens the database in a directory, or creates one there. One process at a time can have it open. */
export async function open(directory: string, options?: OpenOptions): Promise<Store> {
  const config = toConfig(directory, options);
  return openWith(config, config.disk);
}

/** The same engine on a disk in memory, for tests. Its backups go to the real disk. */
export async function openMemory(options?: Omit<OpenOptions, "disk">): Promise<Store> {
  const config = toConfig("/cairn", options);
  if (!config.usesWorker) {
    throw new CairnError("INVALID_ARGUMENT", "openMemory makes its own disk. To bring one, use open.");
  }
  return openWith({ ...config, disk: new MemoryDisk(), usesWorker: false, inMemory: true }, realDisk);
}

/**
 * Opens a store whose log other nodes share. `connect` is given its machine before any entry is applied to it.
 * Start the committer, and then the machine. Its reads heed `consistency`, and its writes need the leader's role.
 */
export async function openWithCommitter(
  directory: string,
  options: ReplicatedOptions & { resources?: Resources },
  connect: Connect,
): Promise<StoreHandle> {
  const { retentionMs = 3_600_000, resources, ...rest } = options;
  checkOption("retentionMs", retentionMs, wholeNumber(0));
  const config = {
    ...toConfig(directory, rest, resources),
    isReplicated: true,
    retentionMs,
    retentionBytes: rest.retentionBytes ?? 2 ** 30,
  };
  if (config.readOnly) throw new CairnError("INVALID_ARGUMENT", "A replicated store cannot be read-only.");
  if (config.blockingSync) {
    const message =
      "blockingSync is not for a replicated node, whose heartbeats a slow disk would then hold up.";
    throw new CairnError("INVALID_ARGUMENT", message);
  }
  return new StoreHandle(new StoreEngine(await Machine.open(config, connect)), config.disk);
}

async function openWith(config: Config, backupDisk: Disk): Promise<StoreHandle> {
  const machine = await Machine.open(config, (opened) => new LocalCommitter(opened, config));
  try {
    if (config.readOnly) {
      // It decides no entry, but its reads must see keys expire as a writer's would.
      machine.services.time.lead(machine.state.storage.time);
    } else {
      machine.roleChanged("leading", 1);
      await machine.start(true);
    }
    return new StoreHandle(new StoreEngine(machine), backupDisk);
  } catch (error) {
    // The first failure is the one to report.
    await machine.close().catch(() => {});
    throw toCairnError(error, `open the database in ${showPath(config.directory)}`);
  }
}

export class StoreHandle extends DatabaseHandle implements Store {
  readonly #engine: StoreEngine;
  readonly #backupDisk: Disk;

  constructor(engine: StoreEngine, backupDisk: Disk) {
    super(engine);
    this.#engine = engine;
    this.#backupDisk = backupDisk;
  }

  get engine(): StoreEngine {
    return this.#engine;
  }

  getSync(key: Bytes, options?: { version?: number }): Buffer | undefined {
    const { version } = checkOptions("getSync", options, GET_SYNC_RULES);
    return this.#engine.entrySync(checkKey(toBytes("A key", key)), version)?.value;
  }

  async flush(options?: CallOptions): Promise<void> {
    return this.#engine.flush(checkOptions("flush", options, CALL_RULES).signal);
  }

  async backup(directory: string, options?: CallOptions): Promise<BackupResult> {
    const { signal } = checkOptions("backup", options, CALL_RULES);
    return this.#engine.backup(this.#backupDisk, checkDirectory(directory), signal);
  }
}
