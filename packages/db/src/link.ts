/**
 * A connection between a directory's owner and a guest, over the socket that is the directory's lock. It carries
 * the messages of a `cairn.v1` session, as gRPC does for a server, and notes in JSON where gRPC has headers.
 *
 *     frame = kind (1 byte: 0 a message, 1 a note), length (4 bytes, little-endian), body
 *
 * The owner speaks first, with a `Greeting`. One that does not share hangs up instead. The guest answers with a
 * `Hello`. Then comes a session or a backup, and an `Ending` is the last note.
 */
import type { Socket } from "node:net";
import { CairnError, ERROR_CODES } from "@cairnkv/contract";
import type { OpenOptions } from "@cairnkv/store";

/** Of the frames and the notes. The session inside them stays compatible from release to release. */
export const LINK_VERSION = 1;

const [MESSAGE, NOTE] = [0, 1];
const HEADER_BYTES = 5;
/** Above the largest message of a session. */
const FRAME_BYTES_MAX = 32 * 1024 * 1024;

export interface Greeting {
  version: number;
}

export interface Hello extends Pick<OpenOptions, "history" | "requestIdTtlMs"> {
  version: number;
  /** For a backup, the owner sends a `BackupStart` and then its chunks as messages. */
  wants: "session" | "backup";
  token?: string | undefined;
  /** As in a session's `Guest`. */
  replaces?: string;
  messageBytes?: number;
}

export interface BackupStart {
  sizeBytes: number;
}

export interface Ending {
  /** `refused` says that another try would fail in the same way. */
  error?: { code: string; message: string; refused: boolean };
}

/** Whoever reads a note knows which one is due, but it may be an `Ending`. */
export type Note = Partial<Greeting & Hello & BackupStart & Ending>;

export class Link {
  readonly socket: Socket;
  /** Resolves once nothing more will arrive. */
  readonly closed: Promise<void>;
  #header: Buffer | undefined;

  /** It never keeps the process alive: a caller who waits for an answer does that. */
  constructor(socket: Socket) {
    this.socket = socket.unref();
    // A broken link is only a lost owner or a lost guest, and `close` follows.
    socket.on("error", () => {});
    this.closed = socket.destroyed
      ? Promise.resolve()
      : new Promise((resolve) => socket.once("close", () => resolve()));
  }

  /** The next frame, if all of it has arrived. A link that is not read slows its sender down. */
  read(): Buffer | Note | undefined {
    this.#header ??= this.#take(HEADER_BYTES);
    if (this.#header === undefined) return undefined;
    const [kind, length] = [this.#header[0], this.#header.readUInt32LE(1)];
    if (kind > NOTE || length > FRAME_BYTES_MAX) return this.#giveUp();
    const body = length === 0 ? Buffer.alloc(0) : this.#take(length);
    if (body === undefined) return undefined;
    this.#header = undefined;
    try {
      return kind === MESSAGE ? body : { ...JSON.parse(body.toString()) };
    } catch {
      return this.#giveUp();
    }
  }

  /** Waits for the next frame. There is none once the link has closed. */
  async next(): Promise<Buffer | Note | undefined> {
    const { socket } = this;
    let wake = (): void => {};
    const onEvent = (): void => wake();
    // One listener for the whole wait. A new one is told at once of half a frame, and the rest would never be read.
    socket.on("readable", onEvent).on("close", onEvent);
    try {
      for (;;) {
        const frame = this.read();
        if (frame !== undefined || socket.destroyed) return frame;
        await new Promise<void>((resolve) => (wake = resolve));
      }
    } finally {
      socket.off("readable", onEvent).off("close", onEvent);
    }
  }

  /** `onSent` is called once the frame has left the process, or never will. */
  send(frame: Uint8Array | Note, onSent?: () => void): void {
    const isMessage = ArrayBuffer.isView(frame);
    const body = isMessage ? frame : Buffer.from(JSON.stringify(frame));
    const header = Buffer.allocUnsafe(HEADER_BYTES);
    header[0] = isMessage ? MESSAGE : NOTE;
    header.writeUInt32LE(body.length, 1);
    const { socket } = this;
    socket.cork();
    socket.write(header);
    socket.write(body, onSent);
    socket.uncork();
  }

  /** Says why, and hangs up once that has been sent. */
  end(error?: CairnError, refused = false): void {
    if (!this.socket.writable) return;
    this.send({ error: error && { code: error.code, message: error.message, refused } });
    // What the other end still sends is dropped, so that its closing is seen.
    this.socket.end().removeAllListeners("readable").resume();
  }

  #take(bytes: number): Buffer | undefined {
    const taken: Buffer | null = this.socket.read(bytes);
    // At its end a stream gives what is left, however little.
    return taken?.length === bytes ? taken : undefined;
  }

  #giveUp(): undefined {
    this.socket.destroy();
    return undefined;
  }
}

export function errorIn({ error }: Ending): CairnError | undefined {
  return (
    error && new CairnError(ERROR_CODES.find((code) => code === error.code) ?? "UNAVAILABLE", error.message)
  );
}
