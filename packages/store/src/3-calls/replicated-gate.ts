import type { ReadContext, ScanRequest, ScanSource } from "@cairnkv/contract";
import { CairnError, type Entry, untilCancelled } from "@cairnkv/contract";
import { rethrow } from "../0-base/errors.js";
import type { Time } from "../0-base/time.js";
import type { Log } from "../2-tree/log/log.js";
import type { Moment } from "../2-tree/storage/snapshots.js";
import type { StorageManager } from "../2-tree/storage/storage-manager.js";
import type { Expiry } from "./expiry.js";
import { canAnswer } from "./read/index-scan.js";
import { laterScan } from "./read/range-scan.js";
import { type ReadGate, soleGate } from "./read/read-gate.js";
import type { Reads } from "./read/reads.js";
import { propose } from "./write/housekeeping.js";
import type { Pipeline } from "./write/pipeline.js";

/** A follower's clock may be this far behind the leader's without anyone being warned. */
const CLOCK_SKEW_MS_MAX = 10_000;

export interface GateParts {
  log: Log;
  storage: StorageManager;
  reads: Reads;
  pipeline: Pipeline;
  expiry: Expiry;
  time: Time;
}

/**
 * Reads on a node with peers.
 *
 * A leader reads first, which keeps the read in order with the writes around it, and then confirms that it
 * was still the leader. A follower catches up with the leader, and then reads. Neither writes anything.
 *
 * The exception is expiry. Clocks differ, so only an `eventual` read goes by this node's own. Every other goes
 * by the time in the log, and if it may meet a key that is overdue, the leader first logs its time. No node can
 * then serve a key that another has reported expired.
 *
 * An `eventual` read with a bound on staleness becomes a strong one, unless this node can show that it meets it.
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

  entry(key: Buffer, asked: ReadContext): Promise<Entry | undefined> {
    const context = this.#withinBound(asked);
    const { reads, log } = this.#parts;
    const { consistency, version, signal } = context;
    if (consistency === "eventual") return this.#eventual.entry(key, context);
    if (version !== undefined) return this.#entryInSteps(key, context);
    const epoch = this.#epochFor(context);
    if (epoch === undefined)
      return consistency === "causal" ? this.#entryInSteps(key, context) : this.#entryAsFollower(key, signal);
    // The common case makes one promise.
    const entry = reads.entryAtOnce(key, undefined, this.#logged());
    if (entry === "later" || this.#isOverdue(entry)) return this.#entryInSteps(key, context);
    const confirmed = consistency === "causal" ? undefined : log.confirm(epoch);
    if (confirmed === undefined) return Promise.resolve(entry);
    return untilCancelled(confirmed, signal).then(
      () => entry,
      (error: unknown) => (isDeposal(error) ? this.entry(key, context) : Promise.reject(error)),
    );
  }

  async entries(keys: readonly Buffer[], asked: ReadContext): Promise<(Entry | undefined)[]> {
    const context = this.#withinBound(asked);
    if (context.consistency === "eventual") return this.#eventual.entries(keys, context);
    return this.#read(context, keys, (moment) => this.#parts.reads.entries(keys, context.version, moment));
  }

  async history(key: Buffer, asked: ReadContext): Promise<Entry[]> {
    const context = this.#withinBound(asked);
    if (context.consistency === "eventual") return this.#eventual.history(key, context);
    return this.#read(context, [key], (moment) => this.#parts.reads.history(key, moment));
  }

  scan(request: ScanRequest, asked: ReadContext): ScanSource {
    const context = this.#withinBound(asked);
    const { consistency = "strong" } = context;
    // This node may only be behind on an index that its caller has seen complete.
    const lacksIndex = request.index && !canAnswer(this.#parts.storage.catalog, request.index);
    if (lacksIndex && consistency !== "strong")
      return this.scan(request, { ...context, consistency: "strong" });
    if (consistency === "eventual") return this.#eventual.scan(request, context);
    const open = (moment: Moment): ScanSource => this.#parts.reads.scan(request, moment);
    return laterScan(
      this.#read(context, request.history ? [request.start] : "any", open, (scan) => scan.close()),
    );
  }

  /** A view fails with its leader's epoch, since one opened later could hold writes issued after it. */
  async afterWrites<T>(asked: ReadContext, then: (moment: Moment, certain: boolean) => T): Promise<T> {
    const context = this.#withinBound(asked);
    if (context.consistency === "eventual") return this.#eventual.afterWrites(context, then);
    const { log, pipeline } = this.#parts;
    const epoch = this.#epochFor(context);
    if (epoch === undefined) return this.#readAsFollower(context, "any", (moment) => then(moment, true));
    this.#proposeTime("any");
    let confirmed: Promise<void> | undefined;
    const result = await pipeline.afterWrites(() => {
      confirmed = context.consistency === "causal" ? undefined : log.confirm(epoch);
      // It is awaited below, unless `then` throws.
      confirmed?.catch(() => {});
      return then(this.#logged(), confirmed === undefined);
    });
    if (confirmed !== undefined) await untilCancelled(confirmed, context.signal);
    return result;
  }

  catchUp(): Promise<void> {
    return this.#read({}, [], () => {});
  }

  readIndex(): number | Promise<number> {
    const { storage, pipeline } = this.#parts;
    return this.#proposeTime("any") ? pipeline.afterWrites(() => storage.revision) : storage.revision;
  }

  #withinBound(context: ReadContext): ReadContext {
    const { consistency, maxStalenessMs } = context;
    if (maxStalenessMs === undefined || consistency !== "eventual") return context;
    const isMet = this.#parts.log.committer.wasCurrentWithin?.(maxStalenessMs);
    return isMet ? context : { ...context, consistency: "strong" };
  }

  async #entryInSteps(key: Buffer, context: ReadContext): Promise<Entry | undefined> {
    const { reads } = this.#parts;
    const read = (moment: Moment): Promise<Entry | undefined> => reads.entry(key, context.version, moment);
    const entry = await this.#read(context, [key], read);
    const mayBeBehind = context.consistency === "causal" && context.version === undefined;
    if (!mayBeBehind || !this.#isOverdue(entry)) return entry;
    return this.#read({ ...context, consistency: "strong" }, [key], read);
  }

  /** The common strong read on a follower looks its key up once, since the entry itself shows its expiry. */
  async #entryAsFollower(key: Buffer, signal: AbortSignal | undefined): Promise<Entry | undefined> {
    const { log, reads, time } = this.#parts;
    reads.assertOpen();
    await this.#wait(log.committer.catchUp(false), signal);
    const entry = await reads.entry(key, undefined, this.#logged());
    if (entry?.expiresAt === undefined || entry.expiresAt > time.now() + CLOCK_SKEW_MS_MAX) return entry;
    await this.#wait(log.committer.catchUp(true), signal);
    return reads.entry(key, undefined, this.#logged());
  }

  async #wait(step: Promise<void>, signal: AbortSignal | undefined): Promise<void> {
    await untilCancelled(step, signal).catch(rethrow);
    // A resync may have replaced this state meanwhile, and the wait was then for the new one.
    this.#parts.reads.assertOpen();
  }

  #isOverdue(entry: Entry | undefined): boolean {
    const { time } = this.#parts;
    return entry?.expiresAt !== undefined && (entry.expiresAt <= time.now() || time.doubt !== undefined);
  }

  /** Unset unless the read is answered as a leader's. One that was replaced may be behind what a reader has seen. */
  #epochFor({ consistency, seenRevision = 0 }: ReadContext): number | undefined {
    const { log, storage } = this.#parts;
    return consistency !== "causal" || seenRevision <= storage.revision ? log.epoch : undefined;
  }

  /** On a leader with nothing overdue, `read` runs in this turn. `discard` gets a result that may be stale. */
  async #read<T>(
    context: ReadContext,
    keys: Keys,
    read: (moment: Moment) => T | Promise<T>,
    discard?: (result: T) => void,
  ): Promise<T> {
    const { log, pipeline, reads } = this.#parts;
    reads.assertOpen();
    const epoch = this.#epochFor(context);
    if (epoch === undefined) return this.#readAsFollower(context, keys, read);
    const result = await (this.#proposeTime(keys)
      ? pipeline.afterWrites(() => read(this.#logged()))
      : read(this.#logged()));
    try {
      const confirmed = context.consistency === "causal" ? undefined : log.confirm(epoch);
      if (confirmed !== undefined) await untilCancelled(confirmed, context.signal);
      return result;
    } catch (error) {
      discard?.(result);
      if (!isDeposal(error)) throw error;
      return this.#read(context, keys, read, discard);
    }
  }

  async #readAsFollower<T>(
    context: ReadContext,
    keys: Keys,
    read: (moment: Moment) => T | Promise<T>,
  ): Promise<T> {
    const { consistency, seenRevision = 0, signal } = context;
    const { log, reads } = this.#parts;
    const wait = (step: Promise<void>): Promise<void> => this.#wait(step, signal);
    reads.assertOpen();
    if (consistency === "causal") await wait(log.committer.applied(seenRevision));
    else {
      const askedForTime = await this.#expiresSoon(keys);
      await wait(log.committer.catchUp(askedForTime));
      // Catching up may have brought an expiry.
      if (!askedForTime && (await this.#expiresSoon(keys))) await wait(log.committer.catchUp(true));
      reads.assertOpen();
    }
    return read(this.#logged());
  }

  /** On a follower: whether one of these keys may have expired by the leader's clock. */
  async #expiresSoon(keys: Keys): Promise<boolean> {
    if (keys === "any") return true;
    const { reads, time } = this.#parts;
    const soon = time.now() + CLOCK_SKEW_MS_MAX;
    let [checked, isFound] = [0, false];
    await reads.pacer.repeat(() => {
      reads.assertOpen();
      while (!isFound && checked < keys.length && !reads.pacer.isSpent)
        isFound = reads.expiresBy(keys[checked++], this.#logged(), soon);
      return isFound || checked === keys.length;
    });
    return isFound;
  }

  /** On a leader, which cannot wait without losing the read's place among the writes. Out of time, it assumes so. */
  #mayExpireBy(keys: Keys, time: number): boolean {
    const { reads } = this.#parts;
    return (
      keys === "any" || keys.some((key) => reads.pacer.isSpent || reads.expiresBy(key, this.#logged(), time))
    );
  }

  /** Returns true when the log's time is behind an expiry of these keys, and an entry that moves it is on its way. */
  #proposeTime(keys: Keys): boolean {
    const { log, storage, pipeline, expiry, time } = this.#parts;
    const now = time.now();
    if (log.epoch === undefined) return false;
    if (time.doubt === undefined && (storage.time >= now || !expiry.mayBeOverdue(now))) return false;
    if (!this.#mayExpireBy(keys, time.doubt === undefined ? now : Number.POSITIVE_INFINITY)) return false;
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

/** Those that a read will look at. */
type Keys = readonly Buffer[] | "any";

function isDeposal(error: unknown): boolean {
  return error instanceof CairnError && error.reason === "deposed";
}
