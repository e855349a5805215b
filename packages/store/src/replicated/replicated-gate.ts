import {
  type Entry,
  type ReadContext,
  type ScanRequest,
  type ScanSource,
  untilCancelled,
} from "@cairnkv/contract";
import type { Moment } from "../read/moment.js";
import { laterScan } from "../read/range-scan.js";
import { type ReadGate, soleGate } from "../read/read-gate.js";
import type { Reads } from "../read/reads.js";
import type { StorageManager } from "../storage/storage-manager.js";
import type { Time } from "../time.js";
import type { Expiry } from "../write/expiry.js";
import { propose } from "../write/housekeeping.js";
import type { Pipeline } from "../write/pipeline.js";
import { notStarted, type Peers } from "./peers.js";
import type { Reign } from "./reign.js";

export interface GateParts {
  peers: Peers;
  storage: StorageManager;
  reads: Reads;
  pipeline: Pipeline;
  expiry: Expiry;
  time: Time;
}

/**
 * Reads on a node with peers. Clocks differ, so only an `eventual` read goes by this node's own. Every
 * other goes by the time in the log, and the primary first logs its time when a key may be overdue. No
 * node can then serve a key that another has reported expired.
 *
 * A primary reads first, which keeps the read in order with the writes around it, and then confirms that it
 * was still the primary. A replica waits for the primary's read index, and then reads.
 */
export class ReplicatedGate implements ReadGate {
  readonly #parts: GateParts;
  readonly #eventual: ReadGate;
  /** The newest entry on its way for the sake of reads. It has a time once it is decided. */
  #timeEntry: { time?: number } | undefined;

  constructor(parts: GateParts) {
    this.#parts = parts;
    this.#eventual = soleGate(parts.reads, parts.pipeline);
  }

  entry(key: Buffer, context: ReadContext): Promise<Entry | undefined> {
    const { reads } = this.#parts;
    const { consistency, version, signal } = context;
    if (consistency === "eventual") return this.#eventual.entry(key, context);
    const reign = version === undefined ? this.#reignFor(context) : undefined;
    if (reign === undefined) return this.#entryInSteps(key, context);
    // The common case makes one promise. Whether some other key is overdue does not matter to this one.
    const entry = reads.entryAtOnce(key, undefined, this.#logged());
    if (entry === "later" || this.#isOverdue(entry)) return this.#entryInSteps(key, context);
    const confirmed = consistency === "causal" ? undefined : reign.confirm();
    if (confirmed === undefined) return Promise.resolve(entry);
    return untilCancelled(confirmed, signal).then(
      () => entry,
      (error: unknown) => (error === reign.ending ? this.entry(key, context) : Promise.reject(error)),
    );
  }

  async entries(keys: readonly Buffer[], context: ReadContext): Promise<(Entry | undefined)[]> {
    if (context.consistency === "eventual") return this.#eventual.entries(keys, context);
    return this.#when(context, (moment) => this.#parts.reads.entries(keys, context.version, moment));
  }

  async history(key: Buffer, context: ReadContext): Promise<Entry[]> {
    if (context.consistency === "eventual") return this.#eventual.history(key, context);
    return this.#when(context, (moment) => this.#parts.reads.history(key, moment));
  }

  scan(request: ScanRequest, context: ReadContext): ScanSource {
    if (context.consistency === "eventual") return this.#eventual.scan(request, context);
    const open = (moment: Moment): ScanSource => this.#parts.reads.scan(request, moment);
    return laterScan(this.#when(context, open, (scan) => scan.close()));
  }

  /** A view fails with its primary's term, since one opened later could hold writes issued after it. */
  async afterWrites<T>(context: ReadContext, then: (moment: Moment, certain: boolean) => T): Promise<T> {
    if (context.consistency === "eventual") return this.#eventual.afterWrites(context, then);
    const reign = this.#reignFor(context);
    if (reign === undefined) return this.#asReplica(context, (moment) => then(moment, true));
    this.#proposeTime();
    let confirmed: Promise<void> | undefined;
    const result = await this.#parts.pipeline.afterWrites(() => {
      confirmed = context.consistency === "causal" ? undefined : reign.confirm();
      // It is awaited below, unless `then` throws.
      confirmed?.catch(() => {});
      return then(this.#logged(), confirmed === undefined);
    });
    if (confirmed !== undefined) await untilCancelled(confirmed, context.signal);
    return result;
  }

  catchUp(): Promise<void> {
    return this.#when({}, () => {});
  }

  readIndex(): number | Promise<number> {
    const { storage, pipeline } = this.#parts;
    return this.#proposeTime() ? pipeline.afterWrites(() => storage.revision) : storage.revision;
  }

  async #entryInSteps(key: Buffer, context: ReadContext): Promise<Entry | undefined> {
    const { reads } = this.#parts;
    const read = (moment: Moment): Promise<Entry | undefined> => reads.entry(key, context.version, moment);
    const entry = await this.#when(context, read);
    const mayBeBehind = context.consistency === "causal" && context.version === undefined;
    if (!mayBeBehind || !this.#isOverdue(entry)) return entry;
    return this.#when({ ...context, consistency: "strong" }, read);
  }

  #isOverdue(entry: Entry | undefined): boolean {
    const { time } = this.#parts;
    return entry?.expiresAt !== undefined && (entry.expiresAt <= time.now() || time.doubt !== undefined);
  }

  /** Unset unless the read is answered as a primary's. One that was replaced may be behind what a reader has seen. */
  #reignFor({ consistency, seenRevision = 0 }: ReadContext): Reign | undefined {
    const { peers, storage } = this.#parts;
    return consistency !== "causal" || seenRevision <= storage.revision ? peers.reign : undefined;
  }

  /** On a primary with nothing overdue, `read` runs in this turn. `discard` gets a result that may be stale. */
  async #when<T>(
    context: ReadContext,
    read: (moment: Moment) => T | Promise<T>,
    discard?: (result: T) => void,
  ): Promise<T> {
    const { pipeline, reads } = this.#parts;
    reads.assertOpen();
    const reign = this.#reignFor(context);
    if (reign === undefined) return this.#asReplica(context, read);
    const result = await (this.#proposeTime()
      ? pipeline.afterWrites(() => read(this.#logged()))
      : read(this.#logged()));
    try {
      const confirmed = context.consistency === "causal" ? undefined : reign.confirm();
      if (confirmed !== undefined) await untilCancelled(confirmed, context.signal);
      return result;
    } catch (error) {
      discard?.(result);
      if (error !== reign.ending) throw error;
      return this.#when(context, read, discard);
    }
  }

  async #asReplica<T>(context: ReadContext, read: (moment: Moment) => T | Promise<T>): Promise<T> {
    const { consistency, seenRevision = 0, signal } = context;
    const { peers, reads } = this.#parts;
    reads.assertOpen();
    if (peers.owner === undefined) throw notStarted();
    await untilCancelled(
      consistency === "causal" ? peers.owner.applied(seenRevision) : peers.owner.linearize(),
      signal,
    );
    // A resync may have replaced this state meanwhile, and the wait was then for the new one.
    reads.assertOpen();
    return read(this.#logged());
  }

  /** Returns true when the log's time is behind an expiry, and an entry that moves it is on its way. */
  #proposeTime(): boolean {
    const { peers, storage, pipeline, expiry, time } = this.#parts;
    const now = time.now();
    if (peers.reign === undefined) return false;
    if (time.doubt === undefined && (storage.time >= now || !expiry.mayBeOverdue(now))) return false;
    const pending = this.#timeEntry;
    if (pending !== undefined && (pending.time === undefined || (pending.time >= now && !time.doubt)))
      return true;
    const entry: { time?: number } = {};
    this.#timeEntry = entry;
    const forget = (): void => {
      if (this.#timeEntry === entry) this.#timeEntry = undefined;
    };
    // Reads go on when the disk refuses this. Every node then keeps the key until it takes writes again.
    propose(pipeline, 1, (draft) => {
      draft.logsTime = true;
      entry.time = draft.time;
    }).then(forget, forget);
    return true;
  }

  #logged(): Moment {
    const { revision, time } = this.#parts.storage;
    return { revision, time };
  }
}
