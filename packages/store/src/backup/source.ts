import type { Config } from "../config.js";
import type { Manifest } from "../storage/manifest.js";
import { sendSnapshot } from "../storage/snapshot-stream.js";
import { tablePath } from "../table/table-info.js";
import { verifyTable } from "../table/verify.js";
import { totalBytes } from "../tree/levels.js";
import type { BackupSource } from "./types.js";

/** A manifest's tables, each verified before it is sent, so that damage is named where it is. */
export function sourceOf(
  place: Pick<Config, "disk" | "directory">,
  manifest: Manifest,
  check: () => void,
): BackupSource {
  const bare = { ...manifest, checkpoint: { ...manifest.checkpoint, clients: [] } };
  const chunks = sendSnapshot(place, bare, (table) =>
    verifyTable(place.disk, tablePath(place.directory, table.id), table, check),
  );
  return { sizeBytes: totalBytes(manifest.levels.all), chunks };
}
