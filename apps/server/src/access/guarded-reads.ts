import type { Entry, ReadContext, ReadSource, ScanRequest, View, ViewOpening } from "@cairnkv/contract";
import { SMALL_BYTES } from "../limits/settings.js";
import type { Caller } from "./caller.js";
import { GuardedScan } from "./guarded-pages.js";

/** The reads of the present or of a view, held to a caller's token. */
export class GuardedReads implements ReadSource {
  readonly #source: ReadSource;
  readonly #caller: Caller;

  constructor(source: ReadSource, caller: Caller) {
    this.#source = source;
    this.#caller = caller;
  }

  assertOpen(): void {
    this.#source.assertOpen();
  }

  entry(key: Buffer, context: ReadContext): Promise<Entry | undefined> {
    this.#demandKey(key);
    return this.#ifRoom(this.#source.entry(key, context));
  }

  entries(keys: readonly Buffer[], context: ReadContext): Promise<(Entry | undefined)[]> {
    const { reach } = this.#caller;
    this.#caller.demand("read", "A read");
    if (reach !== undefined) for (const key of keys) reach.assertKey(key);
    return this.#ifRoom(this.#source.entries(keys, context));
  }

  history(key: Buffer, context: ReadContext): Promise<Entry[]> {
    this.#demandKey(key);
    return this.#ifRoom(this.#source.history(key, context));
  }

  scan(request: ScanRequest, context: ReadContext): GuardedScan {
    this.#caller.demand("read", "A scan");
    if (request.index !== undefined) this.#caller.reach?.assertCollection(request.index.prefix);
    const source = this.#source.scan(this.#caller.reach?.narrow(request) ?? request, context);
    return new GuardedScan(source, this.#caller);
  }

  #demandKey(key: Buffer): void {
    this.#caller.demand("read", "A read");
    this.#caller.reach?.assertKey(key);
  }

  /** While too many answers wait for their readers, no large one is added. */
  #ifRoom<Found extends Entry | undefined | (Entry | undefined)[]>(reading: Promise<Found>): Promise<Found> {
    const { unsentBytes } = this.#caller.quotas;
    if (!unsentBytes.isFull()) return reading;
    return reading.then((found) => {
      const entries: (Entry | undefined)[] = Array.isArray(found) ? found : [found];
      const bytes = entries.reduce((sum, entry) => sum + (entry?.value.length ?? 0), 0);
      if (bytes > SMALL_BYTES) throw unsentBytes.refusal();
      return found;
    });
  }
}

export class GuardedView extends GuardedReads implements View {
  readonly id: number;
  readonly #view: View;
  readonly #onClose: (() => void) | undefined;

  constructor(view: View, caller: Caller, onClose?: () => void) {
    super(view, caller);
    this.id = view.id;
    this.#view = view;
    this.#onClose = onClose;
  }

  opened(): Promise<ViewOpening> {
    return this.#view.opened();
  }

  keepAlive(): void {
    this.#view.keepAlive();
  }

  close(): void {
    this.#view.close();
    this.#onClose?.();
  }
}
