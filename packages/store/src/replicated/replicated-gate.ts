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
import { notStarted, type Peers } from "./owned-log.js";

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
 */
export class ReplicatedGate implements ReadGate {
  readonly #parts: GateParts;
  readonly #eventual: ReadGate;
  /** The newest time that has been sent to the log for the sake of reads. */
  #timeProposed = 0;

  constructor(parts: GateParts) {
    this.#parts = parts;
    this.#eventual = soleGate(parts.reads, parts.pipeline);
  }

  async entry(key: Buffer, context: ReadContext): Promise<Entry | undefined> {
    const { peers, reads, time } = this.#parts;
    const { consistency, version } = context;
    if (consistency === "eventual") return this.#eventual.entry(key, context);
    const read = (moment: Moment): Entry | undefined => reads.entry(key, version, moment);
    if (version !== undefined || !(peers.leading || consistency === "causal"))
      return this.#when(context, read);
    // Whether some other key is overdue does not matter to this one.
    const entry = this.#answersAsPrimary(context) ? read(this.#logged()) : await this.#when(context, read);
    if (entry?.expiresAt === undefined || entry.expiresAt > time.now()) return reads.paced(entry);
    return this.#when({ ...context, consistency: "strong" }, read);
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
    return laterScan(this.#when(context, (moment) => this.#parts.reads.scan(request, moment)));
  }

  async afterWrites<T>(context: ReadContext, then: (moment: Moment) => T): Promise<T> {
    const { pipeline } = this.#parts;
    if (context.consistency === "eventual") return this.#eventual.afterWrites(context, then);
    if (!this.#answersAsPrimary(context)) return this.#when(context, then);
    this.#proposeTime();
    return pipeline.afterWrites(() => then(this.#logged()));
  }

  readIndex(): number | Promise<number> {
    const { storage, pipeline } = this.#parts;
    return this.#proposeTime() ? pipeline.afterWrites(() => storage.revision) : storage.revision;
  }

  /** A primary that a promotion has replaced does not know it, and may be behind what a reader has seen. */
  #answersAsPrimary({ consistency, seenRevision = 0 }: ReadContext): boolean {
    const { peers, storage } = this.#parts;
    return peers.leading && (consistency !== "causal" || seenRevision <= storage.revision);
  }

  /** On a primary with nothing overdue, `read` runs in this turn. */
  async #when<T>(context: ReadContext, read: (moment: Moment) => T): Promise<T> {
    const { consistency, seenRevision = 0, signal } = context;
    const { peers, pipeline, reads } = this.#parts;
    reads.assertOpen();
    if (this.#answersAsPrimary(context)) {
      return this.#proposeTime() ? pipeline.afterWrites(() => read(this.#logged())) : read(this.#logged());
    }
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
    if (!peers.leading || storage.time >= now || !expiry.mayBeOverdue(now)) return false;
    if (this.#timeProposed < now) {
      this.#timeProposed = now;
      const logged = propose(pipeline, 1, (draft) => {
        draft.logsTime = true;
      });
      // Reads go on when the disk refuses this. Every node then keeps the key until it takes writes again.
      logged.catch(() => {
        this.#timeProposed = 0;
      });
    }
    return true;
  }

  #logged(): Moment {
    const { revision, time } = this.#parts.storage;
    return { revision, time };
  }
}
