/** Backups of an open database. It is flushed, and its tables of that moment stay while they are copied. */
import { throwIfCancelled } from "@cairnkv/contract";
import type { Disk } from "@cairnkv/wal";
import { showPath, toCairnError } from "../0-base/errors.js";
import { BACKUP_FILLING, writeBackup } from "../4-tools/backup/save.js";
import { sourceOf } from "../4-tools/backup/source.js";
import { checkVacant, refuseInside } from "../4-tools/backup/target.js";
import { Task } from "../4-tools/inspect/task.js";
import type { BackupResult, BackupSource } from "../api/tools.js";
import { flush } from "./maintenance.js";
import type { Services, State } from "./state.js";

export async function backUp(
  services: Services,
  state: State,
  disk: Disk,
  target: string,
  signal: AbortSignal | undefined,
): Promise<BackupResult> {
  try {
    throwIfCancelled(signal);
    if (!services.config.inMemory) refuseInside(target, services.config.directory, "database");
    await checkVacant(disk, target, BACKUP_FILLING);
    return await withSource(services, state, (source) =>
      writeBackup(new Task("backup", { disk, signal }), source, target),
    );
  } catch (error) {
    throw toCairnError(error, `back up to ${showPath(target)}`);
  }
}

/** `run` is how the engine runs a call that its `close` waits for. */
export function openBackup(
  run: (work: (services: Services, state: State) => Promise<void>) => Promise<void>,
): Promise<BackupSource & { close(): Promise<void> }> {
  return new Promise((resolve, reject) => {
    const holding: Promise<void> = run((services, state) =>
      withSource(services, state, ({ sizeBytes, chunks }) => {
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

async function withSource<T>(
  services: Services,
  state: State,
  use: (source: BackupSource) => Promise<T>,
): Promise<T> {
  const [{ config }, { storage, reads }] = [services, state];
  await flush(services, state);
  return storage.withManifest((manifest) => use(sourceOf(config, manifest, () => reads.assertOpen())));
}
