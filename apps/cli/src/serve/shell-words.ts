/** For commands that are printed for the user to run. */
import { basename, relative } from "node:path";

/** In a clone there is no `cairn` on the path, so the suggestion names the script that is running. */
export function ownCommand(): string {
  const script = process.argv[1];
  if (basename(script) === "cairn") return process.env.npm_command === undefined ? "cairn" : "npx cairn";
  const nearby = relative(process.cwd(), script);
  return `node ${shellWord(nearby.startsWith("..") ? script : nearby)}`;
}

export function shellWord(text: string): string {
  return /^[\w@+=:,./\\-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
