import { join } from "node:path";
import { type Entry, wholeNumber } from "@cairnkv/contract";
import type { Disk, WalEntry, WalEntryKind, WalFinding } from "@cairnkv/wal";
import { showPath, toCairnError } from "../../0-base/errors.js";
import { copyOut } from "../../1-format/encoding/bytes.js";
import { RecordView } from "../../1-format/encoding/record.js";
import { Space } from "../../1-format/encoding/stored-key.js";
import { EntryReader, type Note, toLogEntry } from "../../1-format/log-entry.js";
import { MANIFEST_NAME } from "../../1-format/manifest.js";
import { checkDirectory } from "../../2-tree/config.js";
import type { Damage, LostRevisions, ToolOptions } from "../../api/tools.js";
import { Findings } from "./findings.js";
import { findLog, requireDatabase, tryManifest } from "./layout.js";
import { inspectLog } from "./log-entries.js";
import { spaceName } from "./losses.js";
import { Task } from "./task.js";

export interface ReadLogOptions extends Omit<ToolOptions, "onProgress"> {
  /** The first revision wanted. Default: the oldest held. */
  fromRevision?: number | undefined;
}

/** The store's own records, and a client's name, may be secrets, so only their kind is told. */
export type LoggedChange =
  | ({ readonly type: "put" } & Entry)
  | { readonly type: "delete"; readonly key: Buffer }
  | { readonly type: "internal"; readonly space: string; readonly deleted: boolean }
  | { readonly type: "settings"; readonly history: number | "all"; readonly requestIdTtlMs: number }
  | { readonly type: "register" | "forget"; readonly client: number }
  | { readonly type: "answer"; readonly client: number; readonly number: number };

export type LogItem =
  /** Comes first. `member` is as in a `CheckReport`. */
  | {
      readonly kind: "start";
      readonly firstRevision: number | undefined;
      readonly member?: { readonly committedRevision: number } | undefined;
    }
  | {
      readonly kind: WalEntryKind;
      readonly revision: number;
      readonly term: number;
      /** Unix milliseconds. Only a data entry has one. */
      readonly time: number | undefined;
      readonly file: string;
      readonly offset: number;
      readonly changes: readonly LoggedChange[];
    }
  | ({ readonly kind: "damage"; readonly lost?: LostRevisions | undefined } & Damage)
  | { readonly kind: "torn"; readonly file: string; readonly offset: number; readonly bytes: number };

/** Reads a database's log, past any damage. It writes nothing, and the database may be open meanwhile. */
export async function* readLog(directory: string, options?: ReadLogOptions): AsyncIterable<LogItem> {
  const { disk, check } = new Task("readLog", options, { fromRevision: wholeNumber(0) });
  const path = checkDirectory(directory);
  const fromSequence = options?.fromRevision ?? 0;
  try {
    await requireDatabase(disk, path);
    const manifest = await tryManifest(disk, join(path, MANIFEST_NAME), new Findings());
    const log = join(path, await findLog(disk, path, manifest));
    const decoder = new EntryDecoder();
    for await (const found of inspectLog(log, { disk, fromSequence })) {
      check();
      if (found.kind === "start") {
        const member = { committedRevision: manifest?.checkpoint.revision ?? 0 };
        yield {
          kind: "start",
          firstRevision: found.firstSequence,
          ...(found.metadata?.membership && { member }),
        };
      } else if (found.kind === "entry") {
        const { entry, file, offset } = found;
        if (entry.sequence >= fromSequence) yield { ...decoder.decode(entry), file, offset };
      } else if (!isBefore(found, fromSequence) && !(await isOwnersDoing(disk, path, found))) {
        yield found.kind === "torn" ? found : damageItem(found);
      }
    }
  } catch (error) {
    throw toCairnError(error, `read the log of ${showPath(path)}`);
  }
}

/** For an entry from outside a log, such as one that a promotion left behind. */
export function decodeLogEntry(
  entry: Omit<WalEntry, "crc">,
): Omit<LogItem & { kind: WalEntryKind }, "file" | "offset"> {
  return new EntryDecoder().decode(entry);
}

function isBefore(found: WalFinding, revision: number): boolean {
  if (found.kind !== "damage" || found.lastSequence === undefined) return false;
  return Math.max(found.firstSequence, found.lastSequence) < revision;
}

/** While the database is open, its last write is unfinished and its metadata is overtaken all the time. */
async function isOwnersDoing(disk: Disk, directory: string, found: WalFinding): Promise<boolean> {
  const overtaken = found.kind === "damage" && found.reason.startsWith("the metadata is older");
  if (found.kind !== "torn" && !overtaken) return false;
  try {
    await disk.checkUnlocked?.(directory);
    return false;
  } catch (error) {
    if (toCairnError(error, "").code === "LOCKED") return true;
    throw error;
  }
}

function damageItem(found: WalFinding & { kind: "damage" }): LogItem {
  const { file, offset, reason, firstSequence: first, lastSequence: last } = found;
  return { kind: "damage", file, offset, reason, ...(last !== first - 1 && { lost: { first, last } }) };
}

class EntryDecoder {
  readonly #reader = new EntryReader();
  readonly #record = new RecordView();

  decode(entry: Omit<WalEntry, "crc">): Omit<LogItem & { kind: WalEntryKind }, "file" | "offset"> {
    const { revision, payload } = toLogEntry(entry);
    const reader = this.#reader.open(payload);
    const changes: LoggedChange[] = [];
    for (let item = reader.next(); item !== undefined; item = reader.next()) {
      changes.push(item === "write" ? this.#write(revision) : changeOf(item, revision));
    }
    const time = payload.length === 0 ? undefined : reader.time;
    return { kind: entry.kind, revision, term: entry.term, time, changes };
  }

  #write(revision: number): LoggedChange {
    const { bytes, keyStart, keyEnd, bodyStart, bodyEnd, time } = this.#reader;
    const record = this.#record.decodeBody(bytes, bodyStart, bodyEnd, revision, time);
    const { deleted } = record;
    if (bytes[keyStart] !== Space.user)
      return { type: "internal", space: spaceName(bytes[keyStart]), deleted };
    const key = copyOut(bytes, keyStart + 1, keyEnd);
    return deleted ? { type: "delete", key } : { type: "put", ...record.toEntry(key) };
  }
}

function changeOf(note: Note, revision: number): LoggedChange {
  if (note.kind === "register") return { type: "register", client: revision };
  if (note.kind === "forget") return { type: "forget", client: note.client };
  if (note.kind === "answer") return { type: "answer", client: note.client, number: note.number };
  const { history, requestIdTtlMs } = note.settings;
  return { type: "settings", history: history === 0 ? "all" : history, requestIdTtlMs };
}
