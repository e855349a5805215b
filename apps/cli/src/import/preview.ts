/** The rows of a dry run, as `scan` or, in JSON, as `export` would print them. */
import { exportLine, keyCell, keyMembers, valueCell } from "../records/format.js";
import type { Item } from "./row.js";

export function previewLine(item: Item): string {
  return `${keyCell(item.key)}\t${item.step === "delete" ? "(deleted)" : valueCell(item)}`;
}

export function previewJson(item: Item): string {
  return item.step === "delete" ? `{${keyMembers(item.key)},"deleted":true}` : exportLine(item);
}
