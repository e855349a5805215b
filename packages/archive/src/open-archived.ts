import { CairnError } from "@cairnkv/contract";
import { open, type Store } from "@cairnkv/store";
import type { OpenArchivedOptions } from "./api.js";
import { Archiver } from "./writing/archiver.js";

/** As the store's `open`, and everything that is written also goes to the archive. */
export async function openArchived(directory: string, options: OpenArchivedOptions): Promise<Store> {
  const { archive, ...store } = options ?? {};
  if (archive === undefined || Object(store).readOnly)
    throw new CairnError(
      "INVALID_ARGUMENT",
      "openArchived needs the option archive, and cannot be read-only.",
    );
  const archiver = await Archiver.start(archive, { directory, store });
  return archiver.open((hook) => open(directory, { ...store, ...hook }));
}
