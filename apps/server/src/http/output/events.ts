/**
 * Changes as server-sent events. A connection can break between any two events, so each id says exactly
 * how far its reader has come:
 *
 *   12     everything up to and including revision 12
 *   12.3   everything before revision 12, and its first 3 changes
 *
 * The entries that `initial` sends have no id, so a reader cut off among them starts again.
 */
import type { Change, ChangeBatch, Synced } from "@cairnkv/contract";
import { Chunker } from "./chunker.js";
import { keyMembers, withValue } from "./entry-json.js";
import { type JsonText, onOneLine } from "./json-text.js";

export interface Position {
  afterRevision: number;
  /** Of the revision that follows. */
  changesSeen: number;
}

export function parseEventId(id: string): Position | undefined {
  const [, revision, seen = "0"] = /^(\d+)(?:\.([1-9]\d{0,8}))?$/.exec(id) ?? [];
  const changesSeen = Number(seen);
  const afterRevision = Number(revision) - (changesSeen > 0 ? 1 : 0);
  return Number.isSafeInteger(afterRevision) && afterRevision >= 0
    ? { afterRevision, changesSeen }
    : undefined;
}

function eventId({ afterRevision, changesSeen }: Position): string {
  return changesSeen === 0 ? `${afterRevision}` : `${afterRevision + 1}.${changesSeen}`;
}

export class EventWriter {
  /** Absent until `initial` has reached its `synced` mark. */
  #position: Position | undefined;

  constructor(start: Position | undefined) {
    this.#position = start;
  }

  /** Gives an id before any change, so that a reader that reconnects at once misses nothing. */
  opening(): string {
    return this.#position === undefined ? ":\n\n" : `id: ${eventId(this.#position)}\n\n`;
  }

  *write({ revision, changes }: ChangeBatch<Change | Synced>): Iterable<Buffer> {
    const text = new Chunker();
    let ordinal = 0;
    for (const [index, change] of changes.entries()) {
      if (change.type === "synced") {
        this.#position = { afterRevision: change.revision, changesSeen: 0 };
      } else if (this.#position !== undefined) {
        const { afterRevision, changesSeen } = this.#position;
        const last = changes[index + 1]?.revision !== change.revision;
        const alreadySeen = ++ordinal <= changesSeen && change.revision === afterRevision + 1;
        if (last) ordinal = 0;
        if (alreadySeen) continue;
        this.#position = { afterRevision: change.revision - (last ? 0 : 1), changesSeen: ordinal };
      }
      const id = this.#position === undefined ? "" : `id: ${eventId(this.#position)}\n`;
      text.add(`${id}event: ${change.type}\ndata: `, dataOf(change), "\n\n");
      if (text.isFull) yield text.take();
    }
    if (this.#position !== undefined && revision > this.#position.afterRevision) {
      // An id with no data moves a reader's resume point, and fires no event.
      this.#position = { afterRevision: revision, changesSeen: 0 };
      text.add(`id: ${revision}\n\n`);
    }
    if (!text.isEmpty) yield text.take();
  }
}

function dataOf(change: Change | Synced): JsonText {
  const { type, revision } = change;
  if (change.type === "synced") return JSON.stringify({ type, revision });
  const head = { type, ...keyMembers(change.key) };
  if (change.type === "delete") return JSON.stringify({ ...head, revision });
  // A line break would end the field.
  return onOneLine(withValue(head, change, { version: change.version, revision }));
}
