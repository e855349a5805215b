import type { View } from "@cairnkv/contract";
import { TRANSPORT } from "@cairnkv/protocol/internal";
import type { Handle } from "../pipeline/handle.js";
import type { Pipeline } from "../pipeline/pipeline.js";
import { abandoned } from "./abandoned.js";
import { RemoteView } from "./view.js";

const KEEP_ALIVE_MS = TRANSPORT.idleMs / 5;

/** Keeps each snapshot from the server's idle expiry for as long as the program can still reach it. */
export class Snapshots {
  readonly #pipeline: Pipeline;
  readonly #open = new Set<Handle>();
  #timer: NodeJS.Timeout | undefined;

  constructor(pipeline: Pipeline) {
    this.#pipeline = pipeline;
  }

  take(): View {
    const view = new RemoteView(this.#pipeline, undefined, this.#closed);
    this.#open.add(view.handle);
    abandoned.register(view, this.#releaser(view.handle), view);
    this.#timer ??= setInterval(this.#keepAlive, KEEP_ALIVE_MS).unref();
    return view;
  }

  readonly #closed = (view: RemoteView): void => {
    abandoned.unregister(view);
    this.#open.delete(view.handle);
  };

  #releaser(handle: Handle): () => void {
    return () => {
      this.#open.delete(handle);
      this.#pipeline.ledger.release(handle);
    };
  }

  readonly #keepAlive = (): void => {
    for (const handle of this.#open) {
      if (handle.failure === undefined)
        this.#pipeline.ledger.notify(handle, { id: 0, lane: 0, keepAlive: handle.id });
      else this.#open.delete(handle);
    }
    if (this.#open.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  };
}
