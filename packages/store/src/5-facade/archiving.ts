/** Joins a store's present state to its archiver, or stands in for one that this process was not given. */
import { join } from "node:path";
import { withFile } from "@cairnkv/wal";
import { corrupted, showPath, toCairnError } from "../0-base/errors.js";
import { totalBytes } from "../1-format/levels.js";
import { encodeManifest } from "../1-format/manifest.js";
import { FOOTER_BYTES } from "../1-format/table/footer.js";
import { type TableInfo, tablePath } from "../1-format/table/table-info.js";
import { verifyTable } from "../1-format/table/verify.js";
import type { CompactionManager } from "../2-tree/compaction/compaction-manager.js";
import type { Config } from "../2-tree/config.js";
import type { Log } from "../2-tree/log/log.js";
import { HOLD_NAME } from "../2-tree/log/log-hold.js";
import type { StorageManager } from "../2-tree/storage/storage-manager.js";
import type { ArchiveAttachment, ArchiveSource, HeldLog, SourceTable } from "../api/archiver.js";
import type { OpenDirectory } from "./recovery.js";

/** Small, so that its entries are garbage before the collector has to move them. */
const PAGE_BYTES = 256 * 1024;

interface Parts {
  readonly storage: StorageManager;
  readonly log: Log;
  readonly compaction: CompactionManager;
}

/** `undefined` for a database that has no archive. */
export function attachArchiver(directory: OpenDirectory, parts: Parts): ArchiveAttachment | undefined {
  const { config, hold } = directory;
  if (config.archiver !== undefined) return config.archiver.attach(sourceOf(directory, parts));
  return hold.held && absentArchiver(directory, parts, hold.held);
}

function sourceOf({ config, hold }: OpenDirectory, { storage, log, compaction }: Parts): ArchiveSource {
  return {
    isReplicated: config.isReplicated,
    get lineage() {
      return log.wal.metadata;
    },
    get epoch() {
      return log.epoch;
    },
    get revision() {
      return storage.revision;
    },
    get firstRevision() {
      return log.firstRevision;
    },
    get lastRevision() {
      return log.lastRevision;
    },
    get flushed() {
      const { flushedRevision: revision, flushedTime: time, levels } = storage;
      return { revision, time, sizeBytes: totalBytes(levels.all) };
    },
    get held() {
      return hold.held;
    },
    hold(held) {
      hold.held = held;
    },
    saveHold: () => hold.save(),
    confirm: (epoch) => log.confirm(epoch),
    async read(fromRevision) {
      // A power cut could take back an entry that is not synced, and its revision would then be used again.
      if (fromRevision > log.durableRevision) await log.sync();
      return log.wal.read(fromRevision, { maxBytes: PAGE_BYTES }).catch((error: unknown) => {
        throw toCairnError(error, "read the log");
      });
    },
    flush: () => compaction.flush(),
    withTables: (use) =>
      storage.withManifest((manifest) => {
        const { revision, time, keyCount } = manifest.checkpoint;
        const bare = { ...manifest, checkpoint: { ...manifest.checkpoint, clients: [] } };
        const tables = manifest.levels.all.map((table) => tableOf(config, table));
        return use({ revision, time, keyCount, manifest: encodeManifest(bare), tables });
      }),
  };
}

function tableOf({ disk, directory }: Config, table: TableInfo): SourceTable {
  const path = tablePath(directory, table.id);
  return {
    id: table.id,
    sizeBytes: table.sizeBytes,
    footerBytes: FOOTER_BYTES,
    verify: (check) => verifyTable(disk, path, table, check),
    read: (offset, length) =>
      withFile(disk, path, "read", async (file) => {
        const bytes = Buffer.allocUnsafe(length);
        if ((await file.read(bytes, offset)) < length) throw corrupted(path, offset, "the table ends early");
        return bytes;
      }),
  };
}

/** It sends nothing, and says so at the first write. */
function absentArchiver(
  { config, time }: OpenDirectory,
  { storage }: Parts,
  held: HeldLog,
): ArchiveAttachment {
  const openedAt = storage.revision;
  let behindSince = held.fromRevision <= openedAt ? time.elapsedMs() : undefined;
  let hasWarned = false;
  const error =
    `The database in ${showPath(config.directory)} has an archive, but the process that has it open was given ` +
    "none. The log is held, up to a bound, for the next one that is. To end archiving for good, close the " +
    `database and remove ${showPath(join(config.directory, HOLD_NAME))}.`;
  return {
    changed() {
      if (hasWarned || storage.revision === openedAt) return;
      hasWarned = true;
      behindSince ??= time.elapsedMs();
      config.warn(error);
    },
    status() {
      const lagMs = behindSince === undefined ? 0 : Math.max(1, Math.round(time.elapsedMs() - behindSince));
      const revision = Math.max(0, held.fromRevision - 1);
      return { state: "absent", revision, lagMs, gaps: 0, bytesSent: 0, ...(lagMs > 0 && { error }) };
    },
    roleChanged() {},
    async detach() {},
  };
}
