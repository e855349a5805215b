/**
 * Freeing space takes space: a deletion is logged, a compaction writes its tables before it removes the old
 * ones, and an election saves a vote. So puts are refused while some is still left. A store that has reached
 * this reserve drops the log that it only keeps for resuming, and compacts away what has been deleted.
 */
import { CairnError, quote } from "@cairnkv/contract";
import { showPath } from "../../0-base/errors.js";
import type { Time, Timer } from "../../0-base/time.js";
import { totalBytes } from "../../1-format/levels.js";
import type { Config } from "../config.js";
import type { Log } from "../log/log.js";
import type { StorageManager } from "../storage/storage-manager.js";
import type { CompactionManager } from "./compaction-manager.js";

/** For the manifest, the log's metadata and a new segment. */
const RESERVE_BYTES_MIN = 64 * 1024;
/** Beyond that it is as large as the data, up to what compacting level 0 into level 1 usually writes. */
const RESERVE_MEMTABLES_MAX = 16;
/** The disk is asked again after this much has been written, or half of what was left if that is less. */
const LOOK_AFTER_BYTES_MAX = 1024 * 1024;
const REST_MS_MIN = 1000;

export interface ReserveParts {
  readonly config: Config;
  readonly storage: StorageManager;
  readonly compaction: CompactionManager;
  readonly log: Log;
  readonly feed: { readonly oldestNeeded: number };
  readonly time: Time;
}

export class DiskReserve {
  readonly #parts: ReserveParts;
  #isReached = false;
  #bytesUntilLook = 0;
  /** Set while reclaiming is due, under way or resting. */
  #timer: Timer | undefined;
  #restMs = 0;
  /** As the last full compaction began. It `wasHeld` if an older snapshot kept deleted keys from going. */
  #reclaimed: { deletions: number; revision: number; wasHeld: boolean } | undefined;
  /** The log up to here was there at the last round, so a watch, replica or archive that still needs it has stopped. */
  #offeredRevision = 0;
  #stopped: boolean;

  constructor(parts: ReserveParts) {
    this.#parts = parts;
    this.#stopped = parts.config.readOnly;
  }

  /** Asks the disk. `pendingBytes` are on their way to it. */
  isReached(pendingBytes = 0): boolean {
    const { config, storage, time } = this.#parts;
    if (this.#stopped || config.disk.freeBytes === undefined) return false;
    const memtables = storage.sealed.reduce(
      (sum, { memtable }) => sum + memtable.sizeBytes,
      storage.unsealedBytes,
    );
    const dataBytes = storage.levels.tables.reduce((sum, level) => sum + totalBytes(level), memtables);
    const reserveBytes =
      RESERVE_BYTES_MIN + Math.min(dataBytes, RESERVE_MEMTABLES_MAX * config.memtableBytes);
    const leftBytes = config.disk.freeBytes(config.directory) - 2 * pendingBytes - reserveBytes;
    this.#isReached = leftBytes < 0;
    // Each byte written also adds one to the reserve.
    this.#bytesUntilLook = Math.min(leftBytes / 4, LOOK_AFTER_BYTES_MAX);
    if (this.#isReached) this.#timer ??= time.setTimer(() => void this.#reclaim(), this.#restMs);
    return this.#isReached;
  }

  /** Counts a write, and returns why it must be refused if it adds data. */
  admit(sizeBytes: number, pendingBytes: number): CairnError | undefined {
    if (this.#bytesUntilLook <= 0) this.isReached(pendingBytes);
    this.#bytesUntilLook -= sizeBytes;
    return this.#refusal();
  }

  refusal(): CairnError | undefined {
    this.isReached();
    return this.#refusal();
  }

  stop(): void {
    this.#stopped = true;
    this.#isReached = false;
    this.#timer?.cancel();
  }

  #refusal(): CairnError | undefined {
    const { config, log } = this.#parts;
    const members = log.committer.fullDisks?.(this.#isReached);
    if (!this.#isReached && !members?.length) return undefined;
    const where = members?.length
      ? `the ${members.length === 1 ? "disk" : "disks"} of ${members.map((name) => quote(name)).join(", ")}`
      : `the disk of ${showPath(config.directory)}`;
    const advice = "What is left is kept for deletes and compaction. Delete some keys, or add space.";
    return new CairnError("DISK_FULL", `No space for more data on ${where}. ${advice}`);
  }

  async #reclaim(): Promise<void> {
    const { storage, compaction, log, feed, time } = this.#parts;
    const startedAt = time.timerNowMs();
    const { deletions, revision } = storage;
    const offered = this.#offeredRevision;
    const keepLogFrom = (): number =>
      Math.max(offered + 1, Math.min(feed.oldestNeeded, log.needs().replicas, log.heldFrom()));
    const isHeld = (at: number): boolean => storage.snapshots.revisions.some((held) => held < at);
    const last = this.#reclaimed;
    try {
      await compaction.dropLogBefore(keepLogFrom());
      if (last?.deletions !== deletions || (last.wasHeld && !isHeld(last.revision))) {
        const wasHeld = isHeld(revision);
        await compaction.compactFully(keepLogFrom, undefined);
        this.#reclaimed = { deletions, revision, wasHeld };
      }
    } catch {
      // Compaction reports its own failures, and the next round tries again.
    }
    // At most half of the time goes to this, however many deletes keep coming.
    this.#restMs = Math.max(REST_MS_MIN, time.timerNowMs() - startedAt);
    this.#timer = undefined;
    this.#offeredRevision = this.isReached() ? revision : 0;
  }
}
