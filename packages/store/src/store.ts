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
import type { OpenOptions, ReplicatedOptions, ReplicatedStore, Store } from "./api.js";
import type { BackupResult } from "./backup/types.js";
import { type Config, checkDirectory, toConfig } from "./config.js";
import { StoreEngine } from "./engine.js";
import { showPath, toCairnError } from "./errors.js";
import { lead } from "./lifecycle.js";
import { assemble } from "./parts.js";
import { recover } from "./recovery.js";
import { Machine } from "./replicated/machine.js";
import { Peers } from "./replicated/peers.js";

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

/** For a server that replicates the store. See `ReplicatedStore`. */
export async function openReplicated(
  directory: string,
  options: ReplicatedOptions = {},
): Promise<ReplicatedStore> {
  const { retentionMs = 3_600_000, ...rest } = options;
  checkOption("retentionMs", retentionMs, wholeNumber(0));
  const config = {
    ...toConfig(directory, rest),
    retentionMs,
    retentionBytes: rest.retentionBytes ?? 2 ** 30,
  };
  if (config.readOnly) throw new CairnError("INVALID_ARGUMENT", "A replicated store cannot be read-only.");
  const peers = new Peers(config.settings);
  const store = await openWith(config, config.disk, peers);
  const machine = new Machine(store.engine, peers);
  return { store, machine, attach: (owner) => machine.attach(owner) };
}

async function openWith(config: Config, backupDisk: Disk, peers?: Peers): Promise<StoreHandle> {
  let engine: StoreEngine | undefined;
  try {
    const parts = assemble(await recover(config, peers));
    engine = new StoreEngine(parts);
    if (peers === undefined && !config.readOnly) await lead(parts);
    return new StoreHandle(engine, backupDisk);
  } catch (error) {
    // The first failure is the one to report.
    await engine?.close().catch(() => {});
    throw toCairnError(error, `open the database in ${showPath(config.directory)}`);
  }
}

class StoreHandle extends DatabaseHandle implements Store {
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
