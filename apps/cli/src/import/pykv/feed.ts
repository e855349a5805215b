/** The log files of a py-distributed-kv node. */
import { readdir, stat } from "node:fs/promises";
import { basename, join } from "node:path";
import { Failure, systemReason } from "../../failure.js";
import type { Feed, Found, Reading } from "../row.js";
import { entryOf, isTorn } from "./entry.js";
import { findRuns, type LogFile, type LogLine, linesById, type Run } from "./runs.js";

const LOG_FILE = /^wal\.log(?:\.segment\.(\d+))?$/;

export function isLogFile(path: string): boolean {
  return LOG_FILE.test(basename(path));
}

/** `path` is a data directory, or one of its files. */
export async function pykvFeed(path: string): Promise<Feed> {
  const files = await listFiles(path).catch((error: unknown) => {
    throw new Failure(`Cannot read ${path}: ${systemReason(error)}.`, "IO_FAILED");
  });
  if (files.length === 0) {
    throw new Failure(
      `${path} is a directory, but holds no wal.log or wal.log.segment.N of py-distributed-kv. ` +
        'Name one node\'s directory. To copy a Cairn database, pipe "cairn export" into "cairn import -".',
      "INVALID_ARGUMENT",
    );
  }
  let runs: Run[] | undefined;
  return {
    name: path,
    sizeBytes: files.reduce((sum, file) => sum + file.sizeBytes, 0),
    async *read(reading) {
      runs ??= await findRuns(files, reading.signal);
      yield* entriesOf(runs, files.findLast((file) => file.sizeBytes > 0)?.path, reading);
    },
    close: async () => {},
  };
}

async function listFiles(path: string): Promise<LogFile[]> {
  const numberOf = (name: string): number => Number(LOG_FILE.exec(name)?.[1] ?? -1);
  const paths = (await stat(path)).isDirectory()
    ? (await readdir(path))
        .filter(isLogFile)
        .sort((a, b) => numberOf(a) - numberOf(b))
        .map((name) => join(path, name))
    : [path];
  return Promise.all(paths.map(async (file) => ({ path: file, sizeBytes: (await stat(file)).size })));
}

async function* entriesOf(
  runs: readonly Run[],
  newest: string | undefined,
  reading: Reading,
): AsyncGenerator<Found[]> {
  let previous: LogLine | undefined;
  let bytesRead = 0;
  for await (const lines of linesById(runs)) {
    const entries: Found[] = [];
    for (const line of lines) {
      const { bytes, file, number } = line;
      bytesRead += bytes.length + 1;
      // A compaction that was cut short leaves an entry in two files.
      const repeated = previous?.id === line.id && previous.bytes.equals(bytes);
      previous = line;
      if (repeated) continue;
      if (!line.terminated && file === newest && isTorn(bytes)) {
        reading.note(
          `Warning: ${file}, line ${number}: the last line is torn, as a crash leaves it, and was left out.`,
        );
      } else {
        entries.push(entryOf(bytes, { file, line: number }));
      }
    }
    reading.onRead(bytesRead);
    yield entries;
  }
}
