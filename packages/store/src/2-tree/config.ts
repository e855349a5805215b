import { resolve } from "node:path";
import {
  CairnError,
  checkOptions,
  LIMITS,
  oneOf,
  quote,
  type Rule,
  type Rules,
  wholeNumber,
} from "@cairnkv/contract";
import { type Disk, type GuestListener, realDisk } from "@cairnkv/wal";
import type { Settings } from "../1-format/manifest.js";
import type { Archiver } from "../api/archiver.js";
import type { Clock, OpenOptions } from "../api/store.js";
import { Resources } from "./resources.js";

const MIB = 1024 * 1024;

export const DEFAULT_SETTINGS: Settings = { history: 10, requestIdTtlMs: 3_600_000 };

/** An option for Cairn's own packages: it is given each connection to the directory's lock. */
export const ON_GUEST: unique symbol = Symbol.for("cairnkv.onGuest");

/** Another: what copies the log and the tables to an archive. */
export const ARCHIVER: unique symbol = Symbol.for("cairnkv.archiver");

export type SharedOptions = OpenOptions & { [ON_GUEST]?: GuestListener; [ARCHIVER]?: Archiver | undefined };

/** The options of `open`, checked and with their defaults. */
export interface Config {
  readonly directory: string;
  readonly disk: Disk;
  readonly onGuest: GuestListener | undefined;
  readonly archiver: Archiver | undefined;
  readonly usesWorker: boolean;
  readonly inMemory: boolean;
  readonly readOnly: boolean;
  /** Other nodes share its log, or may. */
  readonly isReplicated: boolean;
  readonly resources: Resources;
  readonly clock: Clock | undefined;
  readonly create: boolean;
  /** Only those that the opener gave. */
  readonly settings: Partial<Settings>;
  readonly memtableBytes: number;
  readonly tableBytes: number;
  readonly segmentBytes: number;
  readonly retentionBytes: number;
  /** Set in a replicated store, whose window is a time too. */
  readonly retentionMs: number | undefined;
  readonly compression: boolean;
  readonly blockingSync: boolean;
  /** Here, because it outlasts every log that the store has. */
  readonly syncListeners: Set<(durationMs: number) => void>;
  warn(message: string, error?: CairnError): void;
}

export function hasMethod(name: string, wanted: string): Rule {
  return (value) =>
    typeof value === "object" && value !== null && typeof Reflect.get(value, name) === "function"
      ? undefined
      : wanted;
}

const historyCount: Rule = wholeNumber(1);

export const OPEN_RULES: Rules = {
  history: (value) =>
    value === "all" || historyCount(value) === undefined ? undefined : 'a whole number from 1, or "all"',
  requestIdTtlMs: wholeNumber(1, LIMITS.ttlMs),
  memtableBytes: wholeNumber(256, 512 * MIB),
  cacheBytes: wholeNumber(0, 1024 * 1024 * MIB),
  segmentBytes: wholeNumber(256, 1024 * MIB),
  retentionBytes: wholeNumber(0),
  compression: oneOf(true, false),
  blockingSync: oneOf(true, false),
  create: oneOf(true, false),
  readOnly: oneOf(true, false),
  onWarning: (value) => (typeof value === "function" ? undefined : "a function"),
  disk: hasMethod("syncDirectory", "a Disk from @cairnkv/wal"),
  clock: hasMethod("now", "an object with a now() method"),
};

export function checkDirectory(directory: unknown): string {
  if (typeof directory === "string" && directory !== "" && !directory.includes("\0"))
    return resolve(directory);
  throw new CairnError("INVALID_ARGUMENT", `The directory must be a path, but is ${quote(directory)}.`);
}

/** Refuses the options that would make a reader change the database. */
export function checkReadOnly({ readOnly, create, history, requestIdTtlMs }: OpenOptions): void {
  if (readOnly && (create || history !== undefined || requestIdTtlMs !== undefined)) {
    throw new CairnError("INVALID_ARGUMENT", "readOnly does not go with create, history or requestIdTtlMs.");
  }
}

export function toConfig(directory: string, given: SharedOptions | undefined, resources?: Resources): Config {
  const options = checkOptions("open", given, OPEN_RULES);
  const { history, requestIdTtlMs, memtableBytes = 16 * MIB, onWarning = emitWarning } = options;
  const { readOnly = false, create = !readOnly } = options;
  checkReadOnly(options);
  return {
    directory: checkDirectory(directory),
    disk: options.disk ?? realDisk,
    onGuest: options[ON_GUEST],
    archiver: options[ARCHIVER],
    usesWorker: options.disk === undefined,
    clock: options.clock,
    inMemory: false,
    isReplicated: false,
    resources: resources ?? new Resources({ cacheBytes: options.cacheBytes ?? 64 * MIB }),
    readOnly,
    create,
    settings: {
      ...(history !== undefined && { history: history === "all" ? 0 : history }),
      ...(requestIdTtlMs !== undefined && { requestIdTtlMs }),
    },
    memtableBytes,
    tableBytes: Math.ceil(memtableBytes / 2),
    segmentBytes: options.segmentBytes ?? 16 * MIB,
    retentionBytes: options.retentionBytes ?? 64 * MIB,
    retentionMs: undefined,
    compression: options.compression ?? true,
    blockingSync: options.blockingSync ?? false,
    syncListeners: new Set(),
    // On a stack of its own, so that a listener that throws cannot leave the engine half way.
    warn: (message, error) => queueMicrotask(() => onWarning(message, error)),
  };
}

function emitWarning(message: string): void {
  process.emitWarning(message, "CairnWarning");
}
