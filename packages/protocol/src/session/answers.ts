import { CairnError, type Change, type Entry, type IndexStatus, type Synced } from "@cairnkv/contract";
import { errorToWire } from "../errors.js";
import * as cairn from "../generated/cairn/v1/cairn.js";
import { type NodeInfo, nodeInfoToWire } from "../node-info.js";
import type { Outlet } from "./outlet.js";

/** At least the encoded size of an answer or an entry, less its keys, values and texts. */
export const SMALL_ANSWER_BYTES = 64;
const REPORT_BYTES = 2048;
const EMPTY = Buffer.alloc(0);
const MISSING: cairn.Entry = {
  key: EMPTY,
  value: EMPTY,
  format: 0,
  version: 0,
  revision: 0,
  writtenAt: 0,
  expiresAt: undefined,
  position: undefined,
};

export function entryToWire(entry: Entry, key: Buffer, position?: Buffer): cairn.Entry {
  const { value, version, revision, writtenAt, expiresAt } = entry;
  const format = entry.format === "json" ? cairn.Format.FORMAT_JSON : cairn.Format.FORMAT_BYTES;
  return { key, value, format, version, revision, writtenAt, expiresAt, position };
}

export function indexesToWire(all: readonly IndexStatus[]): cairn.Indexes {
  const indexes = all.map(({ prefix, name, state, scannedKeys, ...shape }) => ({
    prefix,
    name,
    shape,
    ready: state === "ready",
    scannedKeys,
  }));
  return { indexes };
}

/** For a key that the client named, and so need not be told. */
export function foundToWire(entry: Entry | undefined): cairn.Entry {
  return entry === undefined ? MISSING : entryToWire(entry, EMPTY);
}

export function changeToWire(change: Change | Synced): cairn.Change {
  if (change.type === "synced") return { synced: change.revision };
  if (change.type === "put") return { entry: entryToWire(change, change.key) };
  return { entry: { ...MISSING, key: change.key, revision: change.revision } };
}

/** Labels can be large, and a welcome must fit any client's limit. */
export function briefNodeInfo(info: NodeInfo): cairn.NodeInfo {
  const replicas = info.replicas.map((replica) => ({ ...replica, meta: {} }));
  return nodeInfoToWire({ ...info, replicas, labels: info.labels && { ...info.labels, meta: {} } });
}

/** Sends an answer in parts of about `partBytes`, or an error if one entry is beyond the client's limit. */
export function sendInParts(
  answer: cairn.Answer,
  outlet: Outlet,
  partBytes: number,
  limitBytes: number,
): boolean {
  const { id, entry, outcome, page, changes, error } = answer;
  // The result: false once an error has taken the answer's place.
  let whole = true;

  function send<T>(
    items: T[],
    sizeOf: (item: T) => number,
    wrap: (part: T[]) => Partial<cairn.Answer>,
  ): void {
    let [start, bytes] = [0, SMALL_ANSWER_BYTES];
    for (let index = 0; index < items.length; index++) {
      const size = sizeOf(items[index]);
      if (size > limitBytes) {
        refuse(size);
        return;
      }
      if (index > start && bytes + size > partBytes) {
        outlet.push({ id, more: true, ...wrap(items.slice(start, index)) }, bytes);
        [start, bytes] = [index, SMALL_ANSWER_BYTES];
      }
      bytes += size + SMALL_ANSWER_BYTES;
    }
    outlet.push({ id, more: answer.more, ...wrap(start === 0 ? items : items.slice(start)) }, bytes);
  }

  function refuse(size: number): void {
    whole = false;
    const message = `An entry has ${size} bytes, and the client's maxMessageBytes is ${limitBytes}. Raise it.`;
    outlet.push({ id, more: false, error: errorToWire(new CairnError("TOO_LARGE", message)) }, REPORT_BYTES);
  }

  if (outcome !== undefined) {
    outlet.push(answer, SMALL_ANSWER_BYTES + textBytes(outcome.result));
  } else if (entry !== undefined) {
    if (entryBytes(entry) > limitBytes) refuse(entryBytes(entry));
    else outlet.push(answer, SMALL_ANSWER_BYTES + entryBytes(entry));
  } else if (page !== undefined) {
    send(page.entries, entryBytes, (entries) => ({ page: { entries, done: page.done } }));
  } else if (changes !== undefined) {
    send(changes.changes, changeBytes, (part) => ({
      changes: { changes: part, revision: changes.revision },
    }));
  } else if (error !== undefined) {
    const texts = textBytes(error.message) + textBytes(error.file) + textBytes(error.primaryAddress);
    outlet.push(answer, 2 * SMALL_ANSWER_BYTES + texts + (error.key?.length ?? 0));
  } else if (answer.indexes !== undefined) {
    outlet.push(answer, cairn.Indexes.encode(answer.indexes).toBuffer().length + SMALL_ANSWER_BYTES);
  } else {
    const isReport = answer.stats !== undefined || answer.nodeInfo !== undefined;
    outlet.push(answer, isReport ? REPORT_BYTES : SMALL_ANSWER_BYTES + textBytes(answer.opened?.result));
  }
  return whole;
}

export function entryBytes({
  key,
  value,
  position,
}: Pick<cairn.Entry, "key" | "value" | "position">): number {
  return key.length + value.length + (position?.length ?? 0);
}

export function changeBytes({ entry }: cairn.Change): number {
  return entry === undefined ? 0 : entryBytes(entry);
}

function textBytes(text: string | undefined): number {
  return text === undefined ? 0 : Buffer.byteLength(text);
}
