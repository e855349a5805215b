/**
 * The file `ARCHIVE-HOLD` says from which revision on an archive still lacks the log. Every process that opens the
 * directory keeps that log, whether or not it archives, so the next one that does can go on without a gap. The
 * file may be behind, which only holds more.
 */
import { join } from "node:path";
import { replaceFile, withFile } from "@cairnkv/wal";
import { toCairnError } from "../../0-base/errors.js";
import { Serial } from "../../0-base/serial.js";
import { totalBytes } from "../../1-format/levels.js";
import type { HeldLog } from "../../api/archiver.js";
import type { Config } from "../config.js";

export const HOLD_NAME = "ARCHIVE-HOLD";
const FILE_BYTES_MAX = 256;

type Place = Pick<Config, "disk" | "directory">;

export class LogHold {
  held: HeldLog | undefined;
  readonly #place: Place;
  readonly #writes = new Serial();
  #saved: HeldLog | undefined;

  /** A file that makes no sense holds nothing. The archive then records a gap, if that leaves one. */
  static async load(place: Place): Promise<LogHold> {
    const path = join(place.directory, HOLD_NAME);
    if ((await place.disk.stat(path)) === undefined) return new LogHold(place, undefined);
    const bytes = Buffer.alloc(FILE_BYTES_MAX);
    const length = await withFile(place.disk, path, "read", (file) => file.read(bytes, 0));
    const numbers = /^(\d{1,16}) (\d{1,16}) (\d{1,9})\n$/.exec(bytes.toString("latin1", 0, length));
    const [, fromRevision, bytesMax, branch] = numbers?.map(Number) ?? [];
    return new LogHold(place, numbers === null ? undefined : { fromRevision, bytesMax, branch });
  }

  private constructor(place: Place, saved: HeldLog | undefined) {
    this.#place = place;
    this.#saved = saved;
    this.held = saved;
  }

  /**
   * The oldest revision to keep, or infinity. Past its bound, or when it crowds the disk, the whole hold is given
   * up: the archive then needs a new base, and has no use for the rest.
   */
  start(
    firstRevision: number,
    segments: () => readonly { lastRevision: number; sizeBytes: number }[],
  ): number {
    const [{ held }, { disk, directory }] = [this, this.#place];
    if (held === undefined || held.fromRevision < firstRevision) return Number.POSITIVE_INFINITY;
    const heldBytes = totalBytes(segments().filter(({ lastRevision }) => lastRevision >= held.fromRevision));
    const roomBytes = (disk.freeBytes?.(directory) ?? Number.POSITIVE_INFINITY) / 2;
    return heldBytes > Math.min(held.bytesMax, roomBytes) ? Number.POSITIVE_INFINITY : held.fromRevision;
  }

  save(): Promise<void> {
    return this.#writes.run(async () => {
      const [{ held }, { disk, directory }] = [this, this.#place];
      if (held === undefined || (this.#saved !== undefined && textOf(held) === textOf(this.#saved))) return;
      await replaceFile(disk, join(directory, HOLD_NAME), Buffer.from(textOf(held))).catch((cause) => {
        throw toCairnError(cause, "note how much of the log is archived");
      });
      this.#saved = held;
    });
  }
}

function textOf({ fromRevision, bytesMax, branch }: HeldLog): string {
  return `${fromRevision} ${bytesMax} ${branch}\n`;
}
