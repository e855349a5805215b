import { join } from "node:path";
import { CairnError, type Stats } from "@cairnkv/contract";
import { openWal, type Wal } from "@cairnkv/wal";
import { type OwnedDirectory, ownDirectory, roleOfLog } from "@cairnkv/wal/internal";
import { corrupted, showPath } from "../0-base/errors.js";
import { Time } from "../0-base/time.js";
import {
  checkTables,
  FIRST_LOG_NAME,
  inspect,
  keepOpenersOut,
  manifestMissing,
  noDatabase,
  removeOtherLogs,
} from "../1-format/directory.js";
import { Levels } from "../1-format/levels.js";
import { toLogEntry } from "../1-format/log-entry.js";
import { Format, type Manifest, readManifest, writeManifest } from "../1-format/manifest.js";
import { TABLES_DIRECTORY } from "../1-format/table/table-info.js";
import { type Config, DEFAULT_SETTINGS } from "../2-tree/config.js";
import { LogHold } from "../2-tree/log/log-hold.js";
import { LsmStorage } from "../2-tree/storage/lsm-storage.js";
import type { StorageManager } from "../2-tree/storage/storage-manager.js";
import { keepTimeLead } from "./time-lead.js";
import { WantedSettings } from "./wanted-settings.js";

/** A directory that this process owns, and what it keeps for as long as it does. */
export interface OpenDirectory {
  readonly config: Config;
  readonly owned: OwnedDirectory;
  readonly nodeId: string;
  readonly time: Time;
  readonly wanted: WantedSettings;
  readonly hold: LogHold;
  readonly recovery: Stats["recoveryStats"];
  /** The last step of a close. */
  saveTimeLead(): Promise<void>;
}

/** The applied state, and the log that goes on from it. */
export interface Data {
  readonly storage: StorageManager;
  readonly wal: Wal;
}

/** Locks the directory, creates a database in it if need be, and applies the log that the tables lack. */
export async function recover(given: Config): Promise<{ directory: OpenDirectory; data: Data }> {
  const { directory, readOnly } = given;
  const time = new Time(given.clock);
  // A clock that gives no time must fail here, and not later in a task that nobody awaits.
  time.now();
  // Before the lock, so that a directory which is not ours is not touched at all.
  if ((await inspect(given.disk, directory)) === "vacant") {
    if (!given.create) throw noDatabase(directory);
    await given.disk.makeDirectory(directory);
  }
  const owned = await (readOnly
    ? keepOpenersOut(given.disk, directory)
    : ownDirectory(given.disk, directory, given.onGuest));
  const { disk } = owned;
  const config = { ...given, disk };
  let wal: Wal | undefined;
  try {
    const startedAt = performance.now();
    if (!readOnly && (await inspect(disk, directory)) === "vacant") await create(config);
    const manifest = await readManifest(disk, directory);
    const orphans = await checkTables(disk, directory, manifest);
    wal = await openLog(config, manifest.log, false, time);
    checkLog(config, manifest, wal);
    if (!config.isReplicated) await checkSoleVoter(directory, wal);
    const storage = new LsmStorage(disk, directory, manifest, config.resources.tables);
    // The tail of a member's log may yet be replaced, and only replication knows how much is committed.
    if (!config.isReplicated || wal.metadata.membership === null) await replay(wal, storage);
    const wanted = new WantedSettings(config.settings, wal.lastSequence);
    wanted.applied(storage.revision, storage.settings);

    if (!readOnly) {
      // A killed process may have renamed this manifest without syncing that. Its predecessor needs the
      // orphans and the older log, so it must be gone for good before they go.
      await disk.syncDirectory(directory);
      await disk.makeDirectory(join(directory, TABLES_DIRECTORY));
      for (const path of orphans) await disk.remove(path);
      await removeOtherLogs(disk, directory, manifest.log);
    }

    const { segments, tornTail } = wal.recovery;
    if (tornTail !== undefined) {
      const saved = tornTail.savedAs === undefined ? "" : ` They are saved in ${showPath(tornTail.savedAs)}.`;
      config.warn(
        `${tornTail.bytes} bytes of an unfinished write were cut from ${showPath(tornTail.file)}.${saved}`,
      );
    }
    const recovery = {
      walFilesRecovered: segments,
      walEntriesRecovered: storage.revision - manifest.checkpoint.revision,
      walCorruptedEntries: tornTail === undefined ? 0 : 1,
      walRecoveryDurationMs: Math.round(performance.now() - startedAt),
    };
    const { nodeId } = wal.metadata;
    const hold = await LogHold.load(config);
    const saveTimeLead = await keepTimeLead(config, time, storage.time);
    return {
      directory: { config, owned, nodeId, time, wanted, hold, recovery, saveTimeLead },
      data: { storage, wal },
    };
  } catch (error) {
    // The first failure is the one to report.
    await wal?.close().catch(() => {});
    await owned.release().catch(() => {});
    throw error;
  }
}

/** The manifest comes last, so a directory that has one has everything that it names. */
async function create(config: Config): Promise<void> {
  const { disk, directory } = config;
  await disk.makeDirectory(join(directory, TABLES_DIRECTORY));
  const wal = await openLog(config, FIRST_LOG_NAME, true, new Time(config.clock));
  const used = wal.lastSequence > 0;
  await wal.close();
  if (used) throw manifestMissing(directory);
  const settings = { ...DEFAULT_SETTINGS, ...config.settings };
  const checkpoint = { format: Format.plain, revision: 0, time: 0, keyCount: 0, settings, clients: [] };
  await writeManifest(disk, directory, {
    log: FIRST_LOG_NAME,
    nextTableId: 1,
    checkpoint,
    levels: new Levels(),
  });
}

export function openLog(
  { disk, directory, segmentBytes, clock, syncListeners, readOnly, blockingSync }: Config,
  name: string,
  create: boolean,
  time: Time,
  firstSequence?: number,
): Promise<Wal> {
  // The log's own timers know which of them must keep the process alive.
  const timers = clock?.setTimer && {
    setTimer: (callback: () => void, ms: number) => time.setTimer(callback, ms),
  };
  return openWal(join(directory, name), {
    disk,
    segmentBytes,
    create,
    firstSequence,
    lock: false,
    readOnly,
    clock: timers,
    blockingSync,
    onSync(durationMs) {
      for (const listener of syncListeners) listener(durationMs);
    },
  });
}

/** Refuses a directory in which a write without replication would part it from its peers. */
async function checkSoleVoter(directory: string, wal: Wal): Promise<void> {
  const role = await roleOfLog(wal);
  if (role === "soleVoter") return;
  const reason =
    role === "replica"
      ? "is a replica's directory. Start it with --mode replica and read through the server, or promote it first."
      : "belongs to a cluster's member. Serve it with its --id and --cluster or --join, or open a backup. " +
        "If the other members are gone for good, run cairn cluster promote first.";
  throw new CairnError("INVALID_ARGUMENT", `${showPath(directory)} ${reason}`);
}

function checkLog({ directory }: Config, { log, checkpoint }: Manifest, wal: Wal): void {
  const { revision } = checkpoint;
  if (wal.firstSequence > revision + 1 || wal.lastSequence < revision) {
    const held = `the log runs from revision ${wal.firstSequence} to ${wal.lastSequence}`;
    throw corrupted(
      join(directory, log),
      0,
      `${held}, but the tables end at ${revision}, so part of it is missing`,
    );
  }
}

async function replay(wal: Wal, storage: LsmStorage): Promise<void> {
  while (storage.revision < wal.lastSequence) {
    const entries = await wal.read(storage.revision + 1);
    if (entries.length === 0)
      throw new CairnError("IO_FAILED", `Could not read the log at revision ${storage.revision + 1}.`);
    for (const entry of entries) storage.apply(toLogEntry(entry));
  }
}
