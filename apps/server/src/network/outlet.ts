import type { Writable } from "node:stream";
import { CairnError } from "@cairnkv/contract";
import type { Node } from "../node/node.js";

/**
 * Sends a stream to one reader, one chunk at a time, so that a slow reader holds one chunk in memory.
 * `signal` fires when the reader vanishes or stalls, or the server stops; its reason says which.
 */
export class Outlet<Chunk> {
  readonly #stream: Writable;
  readonly #stopping: AbortSignal;
  readonly #ended = new AbortController();
  readonly #stallTimer: NodeJS.Timeout;
  /** Set while a chunk is on its way. */
  #failSend: ((reason: unknown) => void) | undefined;

  constructor(stream: Writable, { stopping, settings: { stallTimeoutMs } }: Node) {
    this.#stream = stream;
    this.#stopping = stopping;
    this.#stallTimer = setTimeout(() => {
      if (this.#failSend === undefined) return;
      this.#end(
        new CairnError("TIMEOUT", `The stream was ended: nothing was read for ${stallTimeoutMs} ms.`),
      );
    }, stallTimeoutMs);
    stream.once("close", this.#onClose);
    stopping.addEventListener("abort", this.#onStop);
    if (stream.destroyed) this.#onClose();
    if (stopping.aborted) this.#onStop();
  }

  get signal(): AbortSignal {
    return this.#ended.signal;
  }

  /** Resolves when the transport has taken the chunk. Rejects with the signal's reason. */
  send(chunk: Chunk): Promise<void> {
    return new Promise((resolve, reject) => {
      this.signal.throwIfAborted();
      this.#failSend = reject;
      this.#stallTimer.refresh();
      this.#stream.write(chunk, (error) => {
        if (error) this.#onClose();
        this.#failSend = undefined;
        resolve();
      });
    });
  }

  /** The true cause of a failure, which whatever obeys `signal` reports only as `CANCELLED`. */
  explain(error: unknown): unknown {
    return this.signal.aborted ? this.signal.reason : error;
  }

  release(): void {
    clearTimeout(this.#stallTimer);
    this.#stream.off("close", this.#onClose);
    this.#stopping.removeEventListener("abort", this.#onStop);
  }

  readonly #onClose = (): void => this.#end(new CairnError("CANCELLED", "The client went away."));
  readonly #onStop = (): void => this.#end(this.#stopping.reason);

  #end(reason: CairnError): void {
    this.#ended.abort(reason);
    this.#failSend?.(reason);
  }
}
