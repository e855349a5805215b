import {
  CairnError,
  type Entry,
  type GetOptions,
  type ReadContext,
  type ScanRequest,
  type ScanSource,
  untilCancelled,
  type View,
  type ViewOpening,
} from "@cairnkv/contract";
import { Space } from "../../1-format/encoding/stored-key.js";
import type { Pacer } from "../../2-tree/pacer.js";
import type { Hold, Moment } from "../../2-tree/storage/snapshots.js";
import type { StorageManager } from "../../2-tree/storage/storage-manager.js";
import type { Pipeline } from "../write/pipeline.js";
import { IndexScan } from "./index-scan.js";
import { laterScan, type PageReport, RangeScan, type ScanHost } from "./range-scan.js";
import type { ReadGate } from "./read-gate.js";
import type { Reads } from "./reads.js";

export interface ViewParts {
  readonly storage: StorageManager;
  readonly pipeline: Pipeline;
  readonly reads: Reads;
  readonly gate: ReadGate;
}

/** What a transaction adds to its view. */
export interface ViewOwner {
  readonly id: number;
  /** Resolves once the view may take its place among the writes, or with a stored result if it need not. */
  readonly admitted: Promise<string | undefined> | undefined;
  /** Throws if the transaction has ended. */
  used(): void;
  closed(): void;
}

/** A held moment: the state just after the writes that were issued before it. */
export class FixedView implements View, ScanHost {
  readonly id: number;
  readonly storage: StorageManager;
  readonly pacer: Pacer;
  /** Set once it has opened. */
  moment: Moment | undefined;
  /** Among the entries that its scans have met. */
  earliestScannedExpiry = Number.POSITIVE_INFINITY;
  readonly #parts: ViewParts;
  readonly #owner: ViewOwner | undefined;
  readonly #opening: Promise<ViewOpening>;
  #hold: Hold | undefined;
  #released = false;

  constructor(parts: ViewParts, context: ReadContext, owner?: ViewOwner) {
    this.id = owner?.id ?? 0;
    this.storage = parts.storage;
    this.pacer = parts.reads.pacer;
    this.#parts = parts;
    this.#owner = owner;
    this.#opening = this.#open(context, owner?.admitted);
    // Every read reports the failure itself.
    this.#opening.catch(() => {});
  }

  opened(): Promise<ViewOpening> {
    return this.#opening;
  }

  assertOpen(): void {
    this.#parts.reads.assertOpen();
    this.#owner?.used();
    if (this.#released) throw new CairnError("CLOSED", "The snapshot is closed.");
  }

  keepAlive(): void {
    this.assertOpen();
  }

  async entry(key: Buffer, options: GetOptions): Promise<Entry | undefined> {
    return (await this.entries([key], options))[0];
  }

  async entries(keys: readonly Buffer[], { version, signal }: GetOptions): Promise<(Entry | undefined)[]> {
    const moment = this.moment ?? (await this.#whenOpen(signal));
    this.assertOpen();
    return this.#parts.reads.entries(keys, version, moment);
  }

  async history(key: Buffer, { signal }: GetOptions): Promise<Entry[]> {
    const moment = this.moment ?? (await this.#whenOpen(signal));
    this.assertOpen();
    return this.#parts.reads.history(key, moment);
  }

  scan(request: ScanRequest): ScanSource {
    this.assertOpen();
    if (request.history) return this.#historyScan(request);
    const open = (moment: Moment): ScanSource => {
      if (request.index === undefined) return new RangeScan(this, Space.user, request, moment);
      this.assertOpen();
      return new IndexScan(this, this.#parts.reads, request, request.index, moment);
    };
    return laterScan(this.#whenOpen(undefined).then(open));
  }

  pageRead(page: PageReport): void {
    this.#parts.reads.pageRead(page);
    this.earliestScannedExpiry = Math.min(this.earliestScannedExpiry, page.earliestExpiry);
  }

  close(): void {
    if (this.#owner === undefined) this.release();
    else this.#owner.closed();
  }

  release(): void {
    this.#released = true;
    this.#hold?.release();
  }

  async #open(context: ReadContext, admitted: Promise<string | undefined> | undefined): Promise<ViewOpening> {
    const { storage, gate, reads } = this.#parts;
    reads.assertOpen();
    const result = admitted === undefined ? undefined : await admitted;
    try {
      const moment = await gate.afterWrites(context, (at, certain) => {
        if (!this.#released) this.#hold = storage.snapshots.hold(at.revision);
        if (certain) this.moment = at;
        return at;
      });
      this.moment = moment;
      const { revision } = moment;
      return result === undefined ? { revision } : { revision, result };
    } catch (error) {
      this.#hold?.release();
      // A transaction that ended with its term says so, and is then run again.
      if (error instanceof CairnError && error.reason === "deposed") this.#owner?.used();
      throw error;
    }
  }

  /** It holds the moment for itself, since a history that was asked for is answered though the view is closed. */
  #historyScan(request: ScanRequest): ScanSource {
    const open = (moment: Moment): ScanSource => {
      this.assertOpen();
      return this.#parts.reads.scan(request, moment);
    };
    return this.moment === undefined ? laterScan(this.#whenOpen(undefined).then(open)) : open(this.moment);
  }

  async #whenOpen(signal: AbortSignal | undefined): Promise<Moment> {
    await untilCancelled(this.#opening, signal);
    return this.moment as Moment;
  }
}
