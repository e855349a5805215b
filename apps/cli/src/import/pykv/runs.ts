/**
 * Reads a log's lines in the order of their ids, in bounded memory. A run is a stretch of one file whose
 * ids rise. Usually each file is one run and they follow each other; where they overlap they are merged.
 */
import { open } from "node:fs/promises";
import { skipJsonSpace } from "@cairnkv/contract";
import { ROW_BYTES_MAX } from "../json-layout.js";
import { type Line, linesOf } from "../lines.js";
import { SourceError } from "../row.js";
import { idOf } from "./entry.js";

const CHUNK_BYTES = 64 * 1024;
const RUNS_MAX = 500_000;
const OPEN_RUNS_MAX = 1024;
const GROUP_BYTES = 256 * 1024;
const BYTE_ORDER_MARK: Buffer = Buffer.from("\ufeff");

export interface LogFile {
  path: string;
  sizeBytes: number;
}

export interface LogLine extends Line {
  file: string;
  /** A line with no readable id has that of the line before it. */
  id: number;
}

export interface Run {
  file: string;
  start: number;
  end: number;
  firstLine: number;
  firstId: number;
}

/** Ordered by their first ids. */
export async function findRuns(files: readonly LogFile[], signal: AbortSignal): Promise<Run[]> {
  const runs: Run[] = [];
  let lastId = 0;
  for (const { path, sizeBytes } of files) {
    let run: Run | undefined;
    let offset = 0;
    for await (const lines of linesOf(chunksOf(path, 0, sizeBytes), ROW_BYTES_MAX)) {
      signal.throwIfAborted();
      for (const { bytes, number } of lines) {
        const id = idOf(contentOf(bytes)) ?? lastId;
        if (run === undefined || id < lastId) {
          if (run !== undefined) run.end = offset;
          run = { file: path, start: offset, end: sizeBytes, firstLine: number, firstId: id };
          if (runs.push(run) > RUNS_MAX) throw disordered();
        }
        lastId = id;
        offset += bytes.length + 1;
      }
    }
  }
  return runs.sort((a, b) => a.firstId - b.firstId);
}

/** Yields groups of lines. Of lines that share an id, the run that started first comes first. */
export async function* linesById(runs: readonly Run[]): AsyncGenerator<LogLine[]> {
  let cursors: Cursor[] = [];
  let group: LogLine[] = [];
  let groupBytes = 0;
  for (let next = 0; next < runs.length || cursors.length > 0; ) {
    let lowest: Cursor | undefined = cursors[0];
    for (const cursor of cursors) if (cursor.line.id < lowest.line.id) lowest = cursor;
    if (lowest === undefined || (next < runs.length && runs[next].firstId < lowest.line.id)) {
      const cursor = new Cursor(runs[next++]);
      if ((await cursor.fill()) && cursors.push(cursor) > OPEN_RUNS_MAX) throw disordered();
      continue;
    }
    group.push(lowest.line);
    groupBytes += lowest.line.bytes.length;
    if (!lowest.step() && !(await lowest.fill())) cursors = cursors.filter((cursor) => cursor !== lowest);
    if (groupBytes < GROUP_BYTES) continue;
    yield group;
    group = [];
    groupBytes = 0;
  }
  yield group;
}

class Cursor {
  readonly #file: string;
  readonly #reads: AsyncIterator<Line[]>;
  #lines: LogLine[] = [];
  #at = 0;
  #lastId: number;

  constructor({ file, start, end, firstLine, firstId }: Run) {
    this.#file = file;
    this.#reads = linesOf(chunksOf(file, start, end), ROW_BYTES_MAX, firstLine);
    this.#lastId = firstId;
  }

  get line(): LogLine {
    return this.#lines[this.#at];
  }

  /** False when `fill` is needed. */
  step(): boolean {
    return ++this.#at < this.#lines.length;
  }

  /** False at the end of the run. */
  async fill(): Promise<boolean> {
    this.#lines = [];
    this.#at = 0;
    while (this.#lines.length === 0) {
      const next = await this.#reads.next();
      if (next.done) return false;
      for (const { bytes: whole, number, terminated } of next.value) {
        const bytes = contentOf(whole);
        if (bytes.length === 0) continue;
        this.#lastId = idOf(bytes) ?? this.#lastId;
        this.#lines.push({ bytes, number, terminated, file: this.#file, id: this.#lastId });
      }
    }
    return true;
  }
}

/** Without what an editor may have put before it. */
function contentOf(line: Buffer): Buffer {
  if (line[0] === 0x7b) return line;
  return line.subarray(skipJsonSpace(line, BYTE_ORDER_MARK.equals(line.subarray(0, 3)) ? 3 : 0));
}

/** Holds no descriptor between reads, since many runs may be open at once. */
async function* chunksOf(path: string, start: number, end: number): AsyncGenerator<Buffer> {
  for (let offset = start; offset < end; ) {
    const wanted = Math.min(CHUNK_BYTES, end - offset);
    const file = await open(path);
    const { buffer, bytesRead } = await file
      .read(Buffer.allocUnsafe(wanted), 0, wanted, offset)
      .finally(() => file.close());
    if (bytesRead === 0) throw new SourceError(`${path} shrank while it was read. Stop its server first.`);
    offset += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

function disordered(): SourceError {
  return new SourceError("The ids in its log are too far out of order to be replayed. Sort the lines by id.");
}
