import { randomBytes } from "node:crypto";
import { resolve } from "node:path";
import { checkBoolean, checkChoice, checkInteger, checkOptions, invalid } from "./arguments.js";
import type { Disk } from "./disk/disk.js";
import { realDisk } from "./disk/real/real-disk.js";
import type { Clock, WalOptions } from "./wal.js";

export const SEGMENT_BYTES_MAX = 1024 * 1024 * 1024;
const OPTION_NAMES = [
  "disk",
  "clock",
  "segmentBytes",
  "create",
  "lock",
  "readOnly",
  "firstSequence",
  "onDamage",
  "random",
  "onSync",
  "blockingSync",
];

/** The options of an open, checked and with their defaults. */
export interface Settings {
  readonly directory: string;
  readonly disk: Disk;
  /** For work that is owed, which keeps the process alive. */
  readonly clock: Clock;
  /** For work that can be left undone, which does not. */
  readonly idleClock: Clock;
  readonly segmentBytes: number;
  readonly create: boolean;
  readonly lock: boolean;
  readonly readOnly: boolean;
  readonly firstSequence: number;
  readonly skipDamage: boolean;
  readonly blockingSync: boolean;
  readonly random: (bytes: number) => Buffer;
  readonly onSync: ((durationMs: number) => void) | undefined;
}

export function settingsFrom(directory: string, options: WalOptions): Settings {
  if (typeof directory !== "string" || directory === "" || directory.includes("\0")) {
    throw invalid("The directory", "a path", directory);
  }
  checkOptions(options, OPTION_NAMES);
  const { disk = realDisk, clock, random = randomBytes, onDamage = "fail", readOnly = false } = options;
  const { segmentBytes = 16 * 1024 * 1024, create = true, lock = true, firstSequence = 1 } = options;
  if (typeof disk?.open !== "function") throw invalid("disk", "a Disk", disk);
  if (clock !== undefined && typeof clock?.setTimer !== "function") {
    throw invalid("clock", "an object with setTimer", clock);
  }
  if (typeof random !== "function") throw invalid("random", "a function", random);
  const { onSync, blockingSync = false } = options;
  if (onSync !== undefined && typeof onSync !== "function") throw invalid("onSync", "a function", onSync);
  checkInteger("segmentBytes", segmentBytes, 1, SEGMENT_BYTES_MAX);
  checkInteger("firstSequence", firstSequence, 1);
  checkBoolean("create", create);
  checkBoolean("lock", lock);
  checkBoolean("blockingSync", blockingSync);
  checkBoolean("readOnly", readOnly);
  checkChoice("onDamage", onDamage, ["fail", "skip"]);
  return {
    // Resolved once, so that a later change of working directory cannot move the log.
    directory: resolve(directory),
    disk,
    clock: clock ?? systemClock(true),
    idleClock: clock ?? systemClock(false),
    segmentBytes,
    create: create && !readOnly,
    lock: lock && !readOnly,
    readOnly,
    firstSequence,
    skipDamage: onDamage === "skip",
    blockingSync,
    // On a stack of its own, so that a listener that throws cannot harm the log.
    onSync: onSync && ((durationMs) => queueMicrotask(() => onSync(durationMs))),
    random: (count) => {
      const bytes = random(count);
      if (bytes?.length !== count) throw invalid(`The length of random(${count})`, `${count}`, bytes?.length);
      return Buffer.from(bytes);
    },
  };
}

function systemClock(keepsProcessAlive: boolean): Clock {
  return {
    setTimer(callback, delayMs) {
      const timer = setTimeout(callback, delayMs);
      if (!keepsProcessAlive) timer.unref();
      return { cancel: () => clearTimeout(timer) };
    },
  };
}
