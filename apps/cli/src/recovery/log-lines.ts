/** A log's items as lines: one for each change in plain text, and one for each entry in JSON. */
import type { LoggedChange, LogItem } from "@cairnkv/store";
import { safeCell, safeJson } from "../output/escape.js";
import { size } from "../output/words.js";
import { entryMembers, keyCell, keyMembers, valueCell } from "../records/format.js";
import { damageLine, revisionsText } from "./describe.js";

const VALUE_BYTES_MAX = 80;

export type Printed = Exclude<LogItem, { kind: "start" }>;

/** Cells are apart by tabs: revision, time, what happened, and for a key its name, version and value. */
export function plainLines(item: Printed, whole: boolean): string {
  if (item.kind === "damage") {
    return `damage\t${damageLine(item)}${item.lost ? `; lost: ${revisionsText(item.lost)}` : ""}`;
  }
  if (item.kind === "torn") {
    return `torn\t${damageLine({ ...item, reason: `${size(item.bytes)} of an unfinished write` })}`;
  }
  const start = `${item.revision}\t${item.time === undefined ? "-" : timeText(item.time)}`;
  if (item.changes.length === 0)
    return `${start}\t${item.kind === "data" ? "time" : item.kind}\tterm ${item.term}`;
  // The expiry index only repeats what the keys' own lines say.
  const changes = item.changes.filter((change) => change.type !== "internal" || change.space !== "expiry");
  return changes.map((change) => `${start}\t${changeText(change, whole)}`).join("\n");
}

export function jsonLine(item: Printed): string {
  if (item.kind === "damage" || item.kind === "torn") return safeJson(item);
  const { changes, ...facts } = item;
  return `${safeJson(facts).slice(0, -1)},"changes":[${changes.map(changeJson).join(",")}]}`;
}

function changeText(change: LoggedChange, whole: boolean): string {
  switch (change.type) {
    case "put": {
      const expiry = change.expiresAt === undefined ? "" : `\texpires ${timeText(change.expiresAt)}`;
      const value =
        whole || change.value.length <= VALUE_BYTES_MAX ? valueCell(change) : shortened(change.value);
      return `put\t${keyCell(change.key)}\tv${change.version}\t${value}${expiry}`;
    }
    case "delete":
      return `delete\t${keyCell(change.key)}`;
    case "internal":
      return `internal\t${change.space} record ${change.deleted ? "removed" : "written"}`;
    case "settings":
      return `settings\thistory ${change.history}, request ids kept for ${change.requestIdTtlMs} ms`;
    case "answer":
      return `answer\tclient ${change.client}, write ${change.number}`;
    default:
      return `${change.type}\tclient ${change.client}`;
  }
}

function shortened(value: Buffer): string {
  let end = VALUE_BYTES_MAX;
  // Cut inside a character, text would be shown as binary.
  while (end > VALUE_BYTES_MAX - 3 && (value[end] & 0xc0) === 0x80) end--;
  return `${safeCell(value.subarray(0, end))}... (${size(value.length)})`;
}

function timeText(ms: number): string {
  return new Date(ms).toJSON() ?? String(ms);
}

function changeJson(change: LoggedChange): string {
  if (change.type === "put") return `{"type":"put",${entryMembers(change)}}`;
  return change.type === "delete" ? `{"type":"delete",${keyMembers(change.key)}}` : safeJson(change);
}
