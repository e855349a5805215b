/**
 * A node's files: `snapshot`, and the log in `log-N/` that follows it. The snapshot names its log, so one rename
 * replaces both, and a crash leaves the old pair or the new one. Any other log is a leftover.
 *
 *     "CAIRNRSM" | format u32 | N u32 | sequence f64 | the machine's image | CRC-32 of all that, u32
 *
 * Numbers are little-endian.
 */
import { join, resolve } from "node:path";
import {
  crc32,
  type Disk,
  diskError,
  LOCK_NAME_PREFIX,
  type OwnedDirectory,
  openWal,
  ownDirectory,
  replaceFile,
  swapFileIn,
  syncNames,
  type Wal,
  type WalMetadata,
  withFile,
} from "@cairnkv/wal/internal";
import type { Clock } from "../api.js";
import { quote, ReplicationError } from "../errors.js";
import { ignore } from "../waiting.js";

const SNAPSHOT = "snapshot";
const LOG = /^log-\d+$/;
const FIRST_LOG = 1;
const MAGIC = "CAIRNRSM";
const FORMAT = 1;
const HEADER_BYTES = 24;
const CRC_BYTES = 4;
/** Node reads and writes less than 2 GiB in one call. */
export const IMAGE_BYTES_MAX = 2000 * 1024 * 1024;
const REFILL_ADVICE =
  "If the other members are well, empty this directory, and the node will copy their state.";

/** The machine's state after one entry. */
export interface Image {
  readonly sequence: number;
  readonly bytes: Buffer;
}

interface Place {
  readonly path: string;
  readonly disk: Disk;
  readonly clock: Clock;
}

/** Its user makes one change at a time. */
export class Directory {
  /** The log has failed, or it is open which log a restart will find. Nothing more may be written. */
  onFailure: (error: unknown) => void = ignore;

  private constructor(
    private readonly place: Place,
    private readonly owned: OwnedDirectory,
    private logNumber: number,
    public wal: Wal,
  ) {
    this.watchLog();
  }

  /** Takes the lock. A new directory is given the image that `initial` returns. */
  static async open(given: Place, initial: () => Image): Promise<{ directory: Directory; image: Image }> {
    const path = resolve(given.path);
    let owned: OwnedDirectory | undefined;
    let wal: Wal | undefined;
    try {
      await given.disk.makeDirectory(path);
      owned = await ownDirectory(given.disk, path);
      const place = { ...given, path, disk: owned.disk };
      const names = await place.disk.list(path);
      if (!names.includes(SNAPSHOT)) await create(place, names, initial());
      // The last process may have died between a rename and its sync. A power cut could still undo that.
      await syncNames(place.disk, path);
      const { logNumber, image } = await readSnapshot(place);
      wal = await openLog(place, logNumber, { create: false });
      const directory = new Directory(place, owned, logNumber, wal);
      await directory.removeOtherLogs();
      return { directory, image };
    } catch (error) {
      await wal?.close().catch(ignore);
      await owned?.release().catch(ignore);
      throw error instanceof ReplicationError ? error : diskError(`open ${quote(path)}`, error);
    }
  }

  /** Replaces the snapshot with a later one of the same log. */
  save(image: Image): Promise<void> {
    const { disk, path } = this.place;
    return replaceFile(disk, join(path, SNAPSHOT), encodeSnapshot(this.logNumber, image));
  }

  /** Replaces the snapshot, and the log with an empty one that follows it. Calls `onReplaced` as `wal` changes. */
  async replace(image: Image, metadata: WalMetadata, onReplaced: () => void): Promise<void> {
    const { disk, path } = this.place;
    const [old, logNumber] = [this.wal, this.logNumber + 1];
    await this.removeOtherLogs();
    const wal = await openLog(this.place, logNumber, { firstSequence: image.sequence + 1 });
    try {
      await wal.updateMetadata(metadata);
      await swapFileIn(disk, join(path, SNAPSHOT), encodeSnapshot(logNumber, image));
      await syncNames(disk, path).catch(async (error: unknown) => {
        this.onFailure(error);
        await old.close().catch(ignore);
        throw error;
      });
    } catch (error) {
      await wal.close().catch(ignore);
      throw error;
    }
    this.wal = wal;
    this.logNumber = logNumber;
    this.watchLog();
    onReplaced();
    // The change is made. What these leave goes at the next start.
    await old.close().catch(ignore);
    await this.removeOtherLogs().catch(ignore);
  }

  /** Closes once `work` has ended. An open that comes meanwhile waits for that. */
  closeAfter(work: Promise<void>): Promise<void> {
    return this.owned.closeAfter(work.finally(() => this.wal.close()));
  }

  /** The node watches it too, but not while it founds or joins a cluster. */
  private watchLog(): void {
    this.wal.observe({ progress: ignore, dropped: ignore, failed: (error) => this.onFailure(error) });
  }

  private async removeOtherLogs(): Promise<void> {
    const { disk, path } = this.place;
    for (const name of await disk.list(path)) {
      if (!LOG.test(name) || name === logName(this.logNumber)) continue;
      for (const file of await disk.list(join(path, name))) await disk.remove(join(path, name, file));
      await disk.remove(join(path, name));
    }
  }
}

/** The snapshot is written last, so without one there may be only what an interrupted creation left. */
async function create(place: Place, names: readonly string[], image: Image): Promise<void> {
  const { disk, path } = place;
  const lost = (): ReplicationError =>
    new ReplicationError(
      "CORRUPTED",
      `${quote(path)} has a log, but has lost its snapshot. ${REFILL_ADVICE}`,
    );
  for (const name of names) {
    const harmless = [LOCK_NAME_PREFIX, `${SNAPSHOT}.`, ".", "lost+found"].some((start) =>
      name.startsWith(start),
    );
    if (harmless || name === logName(FIRST_LOG)) continue;
    if (LOG.test(name)) throw lost();
    const message = `${quote(path)} holds other files, such as ${quote(name)}. Give each node a directory of its own.`;
    throw new ReplicationError("CONFLICT", message);
  }
  const wal = await openLog(place, FIRST_LOG, {});
  await wal.close();
  if (wal.lastSequence > 0 || wal.metadata.membership !== null) throw lost();
  await swapFileIn(disk, join(path, SNAPSHOT), encodeSnapshot(FIRST_LOG, image));
}

function logName(logNumber: number): string {
  return `log-${logNumber}`;
}

function openLog(
  { path, disk, clock }: Place,
  logNumber: number,
  options: { create?: boolean; firstSequence?: number },
): Promise<Wal> {
  return openWal(join(path, logName(logNumber)), { ...options, disk, clock, lock: false });
}

function encodeSnapshot(logNumber: number, { sequence, bytes }: Image): Buffer {
  const end = HEADER_BYTES + bytes.length;
  const file = Buffer.allocUnsafe(end + CRC_BYTES);
  file.write(MAGIC, "latin1");
  file.writeUInt32LE(FORMAT, 8);
  file.writeUInt32LE(logNumber, 12);
  file.writeDoubleLE(sequence, 16);
  file.set(bytes, HEADER_BYTES);
  file.writeUInt32LE(crc32(file, 0, end), end);
  return file;
}

async function readSnapshot({ disk, path }: Place): Promise<{ logNumber: number; image: Image }> {
  const name = join(path, SNAPSHOT);
  const file = await withFile(disk, name, "read", async (opened) => {
    const bytes = Buffer.alloc(Math.min(await opened.size(), HEADER_BYTES + IMAGE_BYTES_MAX + CRC_BYTES));
    return bytes.subarray(0, await opened.read(bytes, 0));
  });
  const end = file.length - CRC_BYTES;
  if (
    end < HEADER_BYTES ||
    file.toString("latin1", 0, 8) !== MAGIC ||
    file.readUInt32LE(end) !== crc32(file, 0, end)
  )
    throw new ReplicationError("CORRUPTED", `The snapshot ${quote(name)} is damaged. ${REFILL_ADVICE}`);
  if (file.readUInt32LE(8) !== FORMAT)
    throw new ReplicationError("UNSUPPORTED_FORMAT", `The snapshot ${quote(name)} is from a newer release.`);
  const image = { sequence: file.readDoubleLE(16), bytes: file.subarray(HEADER_BYTES, end) };
  return { logNumber: file.readUInt32LE(12), image };
}
