import { join } from "node:path";
import type { Disk } from "../disk/disk.js";
import { swapFileIn, syncNames } from "../disk/whole-file.js";
import { diskError, mustSucceed, quote } from "../errors.js";
import { METADATA_NAME } from "../format/file-names.js";
import { encodeMetadata, type MetadataRecord, publicMetadata } from "../format/metadata-record.js";
import { Lane } from "../lane.js";
import type { WalMetadata } from "../wal.js";

/** The one writer of the metadata record, which callers and the log itself both change. */
export class MetadataFile {
  view: WalMetadata;
  private readonly lane = new Lane();
  private failure: unknown;

  constructor(
    private readonly disk: Disk,
    private readonly directory: string,
    public record: MetadataRecord,
  ) {
    this.view = publicMetadata(record);
  }

  /** After a transient error the old record stands. After any other either may, and no update follows. */
  update(changes: Partial<MetadataRecord>): Promise<void> {
    return this.lane.run(async () => {
      if (this.failure) throw this.failure;
      const record = { ...this.record, ...changes };
      const path = join(this.directory, METADATA_NAME);
      await swapFileIn(this.disk, path, encodeMetadata(record)).catch((cause: unknown) => {
        throw diskError(`write ${quote(path)}`, cause);
      });
      await syncDirectory(this.disk, this.directory).catch((error: unknown) => {
        this.failure = error;
        throw error;
      });
      this.record = record;
      this.view = publicMetadata(record);
    });
  }
}

export function syncDirectory(disk: Disk, directory: string): Promise<void> {
  return mustSucceed(`sync ${quote(directory)}`, syncNames(disk, directory));
}
