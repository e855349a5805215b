/** Backups of an open database. It is flushed, and its tables of that moment stay while they are copied. */
import { throwIfCancelled } from "@cairnkv/contract";
import type { Disk } from "@cairnkv/wal";
import { showPath, toCairnError } from "../errors.js";
import { Task } from "../inspect/task.js";
import { flush } from "../maintenance.js";
import type { Parts } from "../parts.js";
import { BACKUP_FILLING, writeBackup } from "./save.js";
import { sourceOf } from "./source.js";
import { checkVacant, refuseInside } from "./target.js";
import type { BackupResult, BackupSource } from "./types.js";

export async function backUp(
  parts: Parts,
  disk: Disk,
  target: string,
  signal: AbortSignal | undefined,
): Promise<BackupResult> {
  try {
    throwIfCancelled(signal);
    if (!parts.config.inMemory) refuseInside(target, parts.config.directory, "database");
    await checkVacant(disk, target, BACKUP_FILLING);
    return await withSource(parts, (source) =>
      writeBackup(new Task("backup", { disk, signal }), source, target),
    );
  } catch (error) {
    throw toCairnError(error, `back up to ${showPath(target)}`);
  }
}

/** `run` is how the engine runs a call that its `close` waits for. */
export function openBackup(
  run: (work: (parts: Parts) => Promise<void>) => Promise<void>,
): Promise<BackupSource & { close(): Promise<void> }> {
  return new Promise((resolve, reject) => {
    const holding: Promise<void> = run((parts) =>
      withSource(parts, ({ sizeBytes, chunks }) => {
        return new Promise<void>((release) => {
          const close = async (): Promise<void> => {
            await chunks[Symbol.asyncIterator]().return?.();
            release();
            await holding;
          };
          resolve({ sizeBytes, chunks, close });
        });
      }),
    );
    holding.catch(reject);
  });
}

async function withSource<T>(parts: Parts, use: (source: BackupSource) => Promise<T>): Promise<T> {
  const { config, storage, reads } = parts;
  await flush(parts);
  return storage.withManifest((manifest) => use(sourceOf(config, manifest, () => reads.assertOpen())));
}
