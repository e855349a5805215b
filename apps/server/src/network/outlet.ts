import type { Writable } from "node:stream";
import { CairnError } from "@cairnkv/contract";
import type { Caller } from "../access/caller.js";
import type { Node } from "../node/node.js";

/**
 * Sends a stream to one reader, one chunk at a time, so that a slow reader holds one chunk in memory.
 * `signal` fires when the reader vanishes or stalls, its token ends, or the server stops; its reason says which.
 */
export class Outlet<Chunk> {
  readonly #stream: Writable;
  readonly #stopping: AbortSignal;
  readonly #tokenEnded: AbortSignal;
  readonly #ended = new AbortController();
  readonly #stallTimer: NodeJS.Timeout;
  /** Set while a chunk is on its way. */
  #failSend: ((reason: unknown) => void) | undefined;

  constructor(stream: Writable, { stopping, settings }: Node, caller: Caller) {
    const { stallTimeoutMs } = settings.limits;
    this.#stream = stream;
    this.#stopping = stopping;
    this.#tokenEnded = caller.ended;
    this.#stallTimer = setTimeout(() => {
      if (this.#failSend === undefined) return;
      this.#end(
        new CairnError("TIMEOUT", `The stream was ended: nothing was read for ${stallTimeoutMs} ms.`),
      );
    }, stallTimeoutMs);
    stream.once("close", this.#onClose);
    stopping.addEventListener("abort", this.#onStop);
    caller.ended.addEventListener("abort", this.#onTokenEnd);
    if (caller.ended.aborted) this.#onTokenEnd();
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
    this.#tokenEnded.removeEventListener("abort", this.#onTokenEnd);
  }

  readonly #onClose = (): void => this.#end(new CairnError("CANCELLED", "The client went away."));
  readonly #onStop = (): void => this.#end(this.#stopping.reason);
  readonly #onTokenEnd = (): void => this.#end(this.#tokenEnded.reason);

  #end(reason: CairnError): void {
    this.#ended.abort(reason);
    this.#failSend?.(reason);
  }
}
