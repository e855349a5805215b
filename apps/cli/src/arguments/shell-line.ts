import { statSync } from "node:fs";

/** Kevo's switches, turned off. With one of them on, the line serves. */
const SWITCHED_OFF = /^--?(server|replication|replication\.enabled|tls)=(0|f|false)$/i;

/**
 * The `shell` command that means the same as Kevo's `cairn DIR`, or `undefined` for any other line. A bare
 * word must name a directory that exists, so that a mistyped command never becomes a database.
 */
export function asShellLine(words: readonly string[]): string[] | undefined {
  const kept = words.filter((word) => !SWITCHED_OFF.test(word));
  const [first] = kept;
  if (first === undefined || first.startsWith("-")) return undefined;
  return /[/\\]|^\./.test(first) || isDirectory(first) ? ["shell", ...kept] : undefined;
}

function isDirectory(path: string): boolean {
  try {
    return statSync(path, { bigint: true }).isDirectory();
  } catch {
    return false;
  }
}
