/** The lines typed in earlier shells. They may hold secrets, so only their owner can read the file. */
import { appendFileSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { systemReason } from "../failure.js";
import { safeLine } from "../output/escape.js";
import { tell } from "../output/streams.js";

export const HISTORY_LINES_MAX = 1000;
const LINE_LENGTH_MAX = 4096;
/** More than this module ever leaves in it. */
const FILE_BYTES_MAX = 32 * 1024 * 1024;
const PRIVATE = { mode: 0o600 } as const;

export class LineHistory {
  #path: string | undefined;
  #last: string | undefined;

  constructor(path: string | undefined) {
    this.#path = path;
  }

  /** Newest first, as readline wants them. */
  load(): string[] {
    let kept: string[] = [];
    this.#withFile((path) => {
      const stats = statSync(path, { throwIfNoEntry: false });
      if (!stats?.isFile()) return;
      if (stats.size > FILE_BYTES_MAX) throw new Error("it is too large to be a history");
      const lines = readFileSync(path, "utf8").split("\n").filter(isKept);
      kept = lines.slice(-HISTORY_LINES_MAX);
      if (lines.length > 2 * HISTORY_LINES_MAX) writeFileSync(path, `${kept.join("\n")}\n`, PRIVATE);
    });
    return kept.reverse();
  }

  /** Appends at once, so that shells side by side, or one that is killed, lose nothing. */
  add(line: string): void {
    if (!isKept(line) || line === this.#last) return;
    this.#last = line;
    this.#withFile((path) => appendFileSync(path, `${line}\n`, PRIVATE));
  }

  #withFile(use: (path: string) => void): void {
    if (this.#path === undefined) return;
    try {
      use(this.#path);
    } catch (error) {
      tell(`cairn: The line history is not kept in ${this.#path}: ${systemReason(error)}.`);
      this.#path = undefined;
    }
  }
}

/** A leading space keeps a line out of the file, as in bash. */
function isKept(line: string): boolean {
  return /^\S/.test(line) && line.length <= LINE_LENGTH_MAX && safeLine(line) === line;
}
