import { join } from "node:path";

/** What the manifest knows of a table. */
export interface TableInfo {
  readonly id: number;
  readonly sizeBytes: number;
  readonly smallestKey: Uint8Array;
  readonly largestKey: Uint8Array;
  readonly oldestRevision: number;
  readonly newestRevision: number;
  readonly keys: number;
  readonly records: number;
  readonly tombstones: number;
}

export const TABLES_DIRECTORY = "tables";

export function tableName(id: number): string {
  return `${String(id).padStart(8, "0")}.table`;
}

export function isTableName(name: string): boolean {
  return /^\d{8,}\.table$/.test(name);
}

export function tablePath(directory: string, id: number): string {
  return join(directory, TABLES_DIRECTORY, tableName(id));
}
