/** The pages of scans and watches, held to a caller's token and to the bound on unsent bytes. */
import type { Change, ChangeBatch, ChangeSource, ScanPage, ScanSource, Synced } from "@cairnkv/contract";
import { Holding } from "../limits/quota.js";
import { SMALL_BYTES } from "../limits/settings.js";
import type { Caller } from "./caller.js";

/** A page counts as unsent until its reader asks for the next, closes, or says that it has handed it over. */
class GuardedPages {
  readonly #caller: Caller;
  readonly #source: { close(): void };
  readonly #unsent: Holding;
  #bytes = 0;
  /** The source has moved past the refused page, so going on would leave a gap. */
  #refusal: Error | undefined;

  constructor(source: { close(): void }, caller: Caller) {
    this.#source = source;
    this.#caller = caller;
    this.#unsent = new Holding(caller.quotas.unsentBytes);
  }

  /** For a reader that counts what it keeps of the last page for itself. */
  handedOver(): void {
    this.#unsent.add(-this.#bytes);
    this.#bytes = 0;
  }

  close(): void {
    this.#unsent.release();
    this.#source.close();
  }

  protected beforePage(): void {
    if (this.#refusal !== undefined) throw this.#refusal;
    this.handedOver();
  }

  protected admit(items: readonly (Synced | { key: Buffer; value: Buffer | undefined })[]): void {
    // What was written after a revocation must not slip out before the stream is ended.
    this.#caller.demand("read", "A read");
    let bytes = 0;
    for (const item of items) if ("key" in item) bytes += item.key.length + (item.value?.length ?? 0);
    const { quota } = this.#unsent;
    if (bytes > SMALL_BYTES && quota.isFull()) {
      this.#refusal = quota.refusal();
      throw this.#refusal;
    }
    this.#bytes = bytes;
    this.#unsent.add(bytes);
  }
}

export class GuardedScan extends GuardedPages implements ScanSource {
  readonly #source: ScanSource;

  constructor(source: ScanSource, caller: Caller) {
    super(source, caller);
    this.#source = source;
  }

  async next(): Promise<ScanPage> {
    this.beforePage();
    const page = await this.#source.next();
    this.admit(page.entries);
    return page;
  }

  async count(): Promise<number> {
    this.beforePage();
    return this.#source.count();
  }
}

export class GuardedWatch extends GuardedPages implements ChangeSource {
  readonly #source: ChangeSource;
  readonly #place: Holding;

  constructor(source: ChangeSource, caller: Caller, place: Holding) {
    super(source, caller);
    this.#source = source;
    this.#place = place;
  }

  opened(): Promise<{ revision: number }> {
    return this.#source.opened();
  }

  async next(): Promise<ChangeBatch<Change | Synced> | undefined> {
    this.beforePage();
    const batch = await this.#source.next();
    if (batch !== undefined) this.admit(batch.changes);
    return batch;
  }

  override close(): void {
    this.#place.release();
    super.close();
  }
}
