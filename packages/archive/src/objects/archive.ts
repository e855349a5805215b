/** An archive's objects, sealed on the way in and checked on the way out, for as long as a signal lets them be. */
import { CairnError } from "@cairnkv/contract";
import { showPath } from "@cairnkv/store/internal";
import type { ArchiveLocation } from "../api.js";
import { damaged, Envelope } from "../format/envelope.js";
import { readKeyFile } from "../format/key-file.js";
import { MARKER_NAME, parseTimelineId, TIMELINES_FOLDER } from "../format/names.js";
import { openTarget, type Use } from "../targets/open-target.js";
import type { Target } from "../targets/target.js";

export const NO_BODY: Buffer = Buffer.alloc(0);

/** What lasts as long as the process uses the archive. */
export interface Connection {
  readonly target: Target;
  readonly envelope: Envelope;
  /** Set for a store that has been seen to replace an object, though it was told not to. */
  looksFirst: boolean;
}

/** It reads the key file, and makes no request. */
export async function connect(location: ArchiveLocation, use: Use): Promise<Connection> {
  const target = openTarget(location, use);
  const key = location.keyFile === undefined ? undefined : await readKeyFile(location.keyFile);
  return { target, envelope: new Envelope(key), looksFirst: false };
}

export class Archive {
  readonly target: Target;
  readonly envelope: Envelope;
  readonly signal: AbortSignal;
  readonly #connection: Connection;
  readonly #onStored: ((sizeBytes: number) => void) | undefined;

  constructor(connection: Connection, signal: AbortSignal, onStored?: (sizeBytes: number) => void) {
    this.#connection = connection;
    this.target = connection.target;
    this.envelope = connection.envelope;
    this.signal = signal;
    this.#onStored = onStored;
  }

  /** For messages. */
  get place(): string {
    return showPath(this.target.locate(""));
  }

  /** The same archive under another signal. */
  until(signal: AbortSignal): Archive {
    return new Archive(this.#connection, signal, this.#onStored);
  }

  async read(name: string): Promise<Buffer> {
    const bytes = await this.target.read(name, this.signal);
    if (bytes === undefined) throw damaged(this.target.locate(name), "is missing");
    return this.envelope.open(name, bytes, this.target.locate(name));
  }

  /** False if the name is taken. */
  async create(name: string, body: Buffer): Promise<boolean> {
    if (this.#connection.looksFirst && (await this.target.read(name, this.signal)) !== undefined)
      return false;
    const bytes = this.envelope.seal(name, body);
    const isNew = await this.target.create(name, bytes, this.signal);
    if (isNew) this.#onStored?.(bytes.length);
    return isNew;
  }

  async timelineIds(): Promise<string[]> {
    const names = await this.target.folders(TIMELINES_FOLDER, this.signal);
    return names.filter((name) => parseTimelineId(name) !== undefined);
  }

  /** Throws if the archive has another key or a newer format. Resolves with whether the marker is there. */
  async checkMarker(): Promise<boolean> {
    const bytes = await this.target.read(MARKER_NAME, this.signal);
    if (bytes !== undefined) this.envelope.open(MARKER_NAME, bytes, this.target.locate(MARKER_NAME));
    return bytes !== undefined;
  }

  /**
   * Makes the marker if need be, and then tries to make it again. That proves the right to write, and shows whether
   * the store keeps a name for its first writer. Resolves with whether it does.
   */
  async prepareToWrite(): Promise<boolean> {
    if (!(await this.checkMarker()) && !(await this.create(MARKER_NAME, NO_BODY))) await this.checkMarker();
    const isReplaced = await this.target.create(
      MARKER_NAME,
      this.envelope.seal(MARKER_NAME, NO_BODY),
      this.signal,
    );
    this.#connection.looksFirst = isReplaced;
    return !isReplaced;
  }
}

export function isDamage(error: unknown): error is CairnError {
  return error instanceof CairnError && error.code === "CORRUPTED";
}
