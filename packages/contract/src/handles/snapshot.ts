import type { Index, Shape, Snapshot, SnapshotScope } from "../api/database.js";
import type { CallOptions } from "../api/options.js";
import { CALL_RULES, checkOptions } from "../arguments/options.js";
import type { View } from "../backend.js";
import { type AnyCollectionOptions, collectionCodec } from "../collections/codec.js";
import { untilCancelled } from "../errors.js";
import { listenForAbort, stopListening } from "../signals.js";
import type { Codec } from "./codec.js";
import { bindIndex } from "./indexes.js";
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

  collection<C extends Shape>(
    of: string | { prefix: string },
    options?: AnyCollectionOptions,
  ): SnapshotScope<C> {
    return new SnapshotHandle(this.#view, collectionCodec<C>(this.#prefix, of, options));
  }

  index<T, Key>(index: Index<T, Key>): Index<T, Key> {
    return bindIndex(index, this.#view);
  }

  async revision(options?: CallOptions): Promise<number> {
    const { signal } = checkOptions("revision", options, CALL_RULES);
    this.#view.assertOpen();
    return (await untilCancelled(this.#view.opened(), signal)).revision;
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
