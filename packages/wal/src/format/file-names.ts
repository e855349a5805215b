export const METADATA_NAME = "METADATA";

/** Sixteen digits hold every sequence, so names sort as their numbers do. */
const DIGITS = 16;

export function segmentName(firstSequence: number): string {
  return `${String(firstSequence).padStart(DIGITS, "0")}.wal`;
}

export function tornTailName(serial: number): string {
  return `${String(serial).padStart(DIGITS, "0")}.torn`;
}

/** The numbers in the names that have this extension, lowest first. */
export function numbersIn(names: readonly string[], extension: "wal" | "torn"): number[] {
  return names
    .filter((name) => name.slice(DIGITS) === `.${extension}` && /^\d{16}/.test(name))
    .map((name) => Number(name.slice(0, DIGITS)))
    .sort((a, b) => a - b);
}
