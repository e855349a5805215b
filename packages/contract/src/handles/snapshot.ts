import type { Collection, Shape, Snapshot, SnapshotScope, Typed } from "../api/database.js";
import type { CollectionOptions } from "../api/options.js";
import type { View } from "../backend.js";
import { listenForAbort, stopListening } from "../signals.js";
import type { Codec } from "./codec.js";
import { collectionCodec } from "./collection-codec.js";
import { ReaderHandle } from "./reader.js";

export class SnapshotHandle<S extends Shape> extends ReaderHandle<S> implements Snapshot<S> {
  readonly #view: View;
  readonly #prefix: Buffer;
  readonly #signal: AbortSignal | undefined;

  /** The signal closes the snapshot. */
  constructor(view: View, codec: Codec<S>, signal?: AbortSignal) {
    super(view, codec);
    this.#view = view;
    this.#prefix = codec.prefix;
    this.#signal = signal;
    listenForAbort(signal, this.#close);
  }

  collection<T = unknown>(
    of: string | Collection<T>,
    options?: CollectionOptions<T>,
  ): SnapshotScope<Typed<T>> {
    return new SnapshotHandle(this.#view, collectionCodec(this.#prefix, of, options));
  }

  async close(): Promise<void> {
    this.#close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  readonly #close = (): void => {
    stopListening(this.#signal, this.#close);
    this.#view.close();
  };
}
