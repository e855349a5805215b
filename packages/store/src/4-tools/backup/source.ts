import { totalBytes } from "../../1-format/levels.js";
import type { Manifest } from "../../1-format/manifest.js";
import type { Config } from "../../2-tree/config.js";
import { sendSnapshot } from "../../2-tree/storage/snapshot-stream.js";
import type { BackupSource } from "../../api/tools.js";

/** A manifest's tables, without its registered clients. */
export function sourceOf(
  place: Pick<Config, "disk" | "directory">,
  manifest: Manifest,
  check: () => void,
): BackupSource {
  const bare = { ...manifest, checkpoint: { ...manifest.checkpoint, clients: [] } };
  return { sizeBytes: totalBytes(manifest.levels.all), chunks: sendSnapshot(place, bare, check) };
}
