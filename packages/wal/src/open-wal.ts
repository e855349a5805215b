import { type OwnedDirectory, ownDirectory } from "./disk/ownership.js";
import { keepFirstError } from "./disk/whole-file.js";
import { diskError, quote, WalError } from "./errors.js";
import { recover } from "./recovery/recover.js";
import { noLog } from "./recovery/survey.js";
import { SegmentedLog } from "./segmented-log.js";
import { settingsFrom } from "./settings.js";
import type { Wal, WalOptions } from "./wal.js";

/** Opens the log in a directory, or creates one. It checks every entry before it resolves. */
export async function openWal(directory: string, options: WalOptions = {}): Promise<Wal> {
  const settings = settingsFrom(directory, options);
  const { disk, directory: path } = settings;
  let owned: OwnedDirectory | undefined;
  try {
    const found = await disk.stat(path);
    if (found?.kind === "file") throw new WalError("INVALID_ARGUMENT", `${quote(path)} is not a directory.`);
    if (settings.create) await disk.makeDirectory(path);
    else if (!found) throw noLog(path);
    if (settings.lock) owned = await ownDirectory(disk, path);
    const guarded = { ...settings, disk: owned?.disk ?? disk };
    const { files, recovery } = await recover(guarded);
    return new SegmentedLog(guarded, files, owned, recovery);
  } catch (cause) {
    await owned?.release().catch(keepFirstError);
    throw diskError(`open the log in ${quote(path)}`, cause);
  }
}
