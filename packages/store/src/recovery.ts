import { join } from "node:path";
import { CairnError } from "@cairnkv/contract";
import { openWal, ownDirectory, type Wal } from "@cairnkv/wal";
import { type Config, DEFAULT_SETTINGS } from "./config.js";
import {
  checkTables,
  FIRST_LOG_NAME,
  inspect,
  keepOpenersOut,
  manifestMissing,
  noDatabase,
  removeOtherLogs,
} from "./directory.js";
import { corrupted, showPath } from "./errors.js";
import { LocalLog } from "./log/local-log.js";
import { toLogEntry } from "./log/wal-log.js";
import type { Recovered } from "./parts.js";
import { checkSoleVoter } from "./replicated/membership.js";
import { OwnedLog } from "./replicated/owned-log.js";
import type { Peers } from "./replicated/peers.js";
import { LsmStorage } from "./storage/lsm-storage.js";
import { type Manifest, readManifest, writeManifest } from "./storage/manifest.js";
import { TABLES_DIRECTORY } from "./table/table-info.js";
import { Time } from "./time.js";
import { keepTimeLead } from "./time-lead.js";
import { Levels } from "./tree/levels.js";

/** Locks the directory, creates a database in it if need be, and applies the log that the tables lack. */
export async function recover(given: Config, peers?: Peers): Promise<Recovered> {
  const { directory, readOnly } = given;
  const time = new Time(given.clock);
  // A clock that gives no time must fail here, and not later in a task that nobody awaits.
  time.now();
  // Before the lock, so that a directory which is not ours is not touched at all.
  if ((await inspect(given.disk, directory)) === "vacant") {
    if (!given.create) throw noDatabase(directory);
    await given.disk.makeDirectory(directory);
  }
  const owned = await (readOnly ? keepOpenersOut : ownDirectory)(given.disk, directory);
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
    if (peers === undefined) await checkSoleVoter(directory, wal);
    const storage = new LsmStorage(disk, directory, manifest, config.cacheBytes);
    // The tail of a member's log may yet be replaced, and only replication knows how much is committed.
    if (peers === undefined || wal.metadata.membership === null) await replay(wal, storage);
    peers?.wanted.opened(wal.lastSequence);
    peers?.wanted.applied(storage.revision, storage.settings);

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
    const saveTimeLead = await keepTimeLead(config, time, storage.time);
    if (peers === undefined) time.lead(storage.time);
    const log = peers === undefined ? new LocalLog(wal, config) : new OwnedLog(wal, peers);
    return { config, time, storage, log, peers, nodeId, recovery, owned, saveTimeLead };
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
  const checkpoint = { revision: 0, time: 0, keyCount: 0, settings, clients: [] };
  await writeManifest(disk, directory, {
    log: FIRST_LOG_NAME,
    nextTableId: 1,
    checkpoint,
    levels: new Levels(),
  });
}

export function openLog(
  { disk, directory, segmentBytes, clock, syncListeners, readOnly }: Config,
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
    onSync(durationMs) {
      for (const listener of syncListeners) listener(durationMs);
    },
  });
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
