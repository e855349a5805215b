/** Damage and losses, as lines for a person and as JSON. */
import { isUtf8 } from "node:buffer";
import type { Damage, Losses, LostKeys, LostRevisions } from "@cairnkv/store";
import { safeCell, safeLine } from "../output/escape.js";
import { counted } from "../output/words.js";

export function damageLine({ file, offset, reason }: Damage): string {
  return safeLine(`${file} at offset ${offset}: ${reason}`);
}

export function damageLines({
  damage,
  damageCount,
}: {
  damage: readonly Damage[];
  damageCount: number;
}): string[] {
  const more = damageCount > damage.length ? [`and ${damageCount - damage.length} more`] : [];
  return [
    `Damage in ${counted(damageCount, "place")}:`,
    ...[...damage.map(damageLine), ...more].map(indented),
  ];
}

export function revisionsText({ first, last }: LostRevisions): string {
  if (last === undefined) return `every revision from ${first} on, if there were any`;
  return first === last ? `revision ${first}` : `revisions ${first} to ${last}`;
}

export function lossLines({ any, revisions, keys, internal, manifest, logEnd, settings }: Losses): string[] {
  const lines: string[] = any ? [] : ["No data is lost."];
  if (revisions.length > 0) {
    lines.push("Lost writes. Any key that they touched may show an older value, be missing, or be back:");
    lines.push(...revisions.map(revisionsText).map(indented));
  }
  if (keys.length > 0) {
    lines.push(
      "Keys that may show an older value, be missing, or be back:",
      ...keys.map(keysText).map(indented),
    );
  }
  if (internal.length > 0) lines.push(`The same goes for some internal records: ${internal.join(", ")}.`);
  if (manifest) {
    lines.push(
      "The manifest is lost, so every table found is used. Nothing proves that none is missing,",
      "and one that a crash left over may bring deleted keys back.",
    );
  }
  if (logEnd) {
    lines.push(
      "The log's metadata is lost, and only it names the newest segment. If that segment is missing too,",
      "its writes are lost and nothing here can tell. Compare the newest writes with what you expect.",
    );
  }
  if (settings) lines.push("The settings may be lost: give --history and --request-id-ttl again.");
  return lines;
}

/** Keys are text, or base64 beside a member that says so, as in an export. */
export function lossesJson(losses: Losses): object {
  const keys = losses.keys.map(({ firstKey, lastKey, file }) => {
    return { ...keyJson("firstKey", firstKey), ...keyJson("lastKey", lastKey), file };
  });
  return { ...losses, keys };
}

export function uncommittedNote(committedRevision: number): string {
  return `This is a replica's or a cluster member's directory: entries after revision ${committedRevision} may include some that were never committed.`;
}

function keyJson(name: string, key: Buffer | undefined): object {
  if (key === undefined) return {};
  return isUtf8(key)
    ? { [name]: key.toString() }
    : { [name]: key.toString("base64"), [`${name}Encoding`]: "base64" };
}

function keysText({ firstKey, lastKey }: LostKeys): string {
  const from = firstKey === undefined ? "the first key" : `"${safeCell(firstKey)}"`;
  return `from ${from} to ${lastKey === undefined ? "the last key" : `"${safeCell(lastKey)}"`}`;
}

function indented(line: string): string {
  return `  ${line}`;
}
