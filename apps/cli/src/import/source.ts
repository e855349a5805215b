import { open as openDescriptor } from "node:fs";
import { type FileHandle, open, stat } from "node:fs/promises";
import { Socket } from "node:net";
import { addAbortSignal } from "node:stream";
import { promisify } from "node:util";
import { quote } from "@cairnkv/contract";
import { STDIN, statOf } from "../descriptors.js";
import { Failure, systemReason, usage } from "../failure.js";
import { SourceError } from "./row.js";

/** Small enough that the rows of one chunk are garbage before a collection has to move them. */
const CHUNK_BYTES = 64 * 1024;

export interface Source {
  /** For messages. */
  readonly name: string;
  /** Known only for a regular file, which is also the only kind that can be read twice. */
  readonly sizeBytes: number | undefined;
  /** The signal also ends a read that waits on a silent pipe. */
  read(signal: AbortSignal): AsyncIterable<Buffer>;
  close(): Promise<void>;
}

export async function openSource(path: string): Promise<Source> {
  if (/^[a-z][a-z\d+.-]+:\/\//i.test(path)) {
    throw usage(`Of URLs, import reads only kevo://host:port. Pipe ${quote(path)} into "cairn import -".`);
  }
  if (path === "-") {
    if (statOf(STDIN).isDirectory()) throw unreadable("stdin", "it is a directory");
    return {
      name: "stdin",
      sizeBytes: undefined,
      read: (signal) => addAbortSignal(signal, process.stdin),
      close: async () => {},
    };
  }
  const refuse = (error: unknown): never => {
    throw unreadable(path, systemReason(error));
  };
  if ((await stat(path).catch(refuse)).isFIFO()) {
    // As a socket, because nothing can end a file's read that waits in the thread pool.
    const pipe = new Socket({
      fd: await promisify(openDescriptor)(path, "r").catch(refuse),
      writable: false,
    });
    return {
      name: path,
      sizeBytes: undefined,
      read: (signal) => addAbortSignal(signal, pipe),
      close: async () => void pipe.destroy(),
    };
  }
  const file = await open(path).catch(refuse);
  const stats = await file.stat();
  const regular = stats.isFile() && stats.size > 0;
  return {
    name: path,
    sizeBytes: regular ? stats.size : undefined,
    // Both passes read the same open file up to the same size, even if it is replaced or grows meanwhile.
    read: (signal) => chunksOf(file, regular ? stats.size : undefined, signal),
    close: () => file.close(),
  };
}

async function* chunksOf(
  file: FileHandle,
  sizeBytes: number | undefined,
  signal: AbortSignal,
): AsyncGenerator<Buffer> {
  for (let offset = 0; offset !== sizeBytes; ) {
    signal.throwIfAborted();
    const wanted = Math.min(CHUNK_BYTES, (sizeBytes ?? Number.POSITIVE_INFINITY) - offset);
    const position = sizeBytes === undefined ? null : offset;
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(wanted), 0, wanted, position);
    if (bytesRead === 0 && sizeBytes !== undefined)
      throw new SourceError("The file shrank while it was read.");
    if (bytesRead === 0) return;
    offset += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

function unreadable(name: string, reason: string): Failure {
  return new Failure(`Cannot read ${name}: ${reason}.`, "IO_FAILED");
}
