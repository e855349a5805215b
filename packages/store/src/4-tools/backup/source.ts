import { totalBytes } from "../../1-format/levels.js";
import type { Manifest } from "../../1-format/manifest.js";
import { tablePath } from "../../1-format/table/table-info.js";
import { verifyTable } from "../../1-format/table/verify.js";
import type { Config } from "../../2-tree/config.js";
import { sendSnapshot } from "../../2-tree/storage/snapshot-stream.js";
import type { BackupSource } from "../../api/tools.js";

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
