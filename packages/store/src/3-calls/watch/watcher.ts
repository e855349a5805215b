import {
  CairnError,
  type Change,
  type ChangeBatch,
  type ChangeSource,
  type KeyRange,
  type ScanSource,
  type Synced,
  type WatchRequest,
} from "@cairnkv/contract";
import { Queue } from "../../0-base/queue.js";
import { compareBytes, copyOut } from "../../1-format/encoding/bytes.js";
import { RecordView } from "../../1-format/encoding/record.js";
import { hasSuffix, Space, storedRange } from "../../1-format/encoding/stored-key.js";
import { EntryReader, type LogEntry } from "../../1-format/log-entry.js";
import type { Log } from "../../2-tree/log/log.js";
import { FixedView, type ViewParts } from "../read/fixed-view.js";
import { type ChangeFeed, type Subscription, spanIn } from "./change-feed.js";

export interface WatchParts extends ViewParts {
  readonly feed: ChangeFeed;
  readonly log: Log;
}

type Batch = ChangeBatch<Change | Synced>;

/** A position in the log, which moves only when its reader asks. However slow that is, it holds one page. */
export class Watcher implements ChangeSource {
  readonly #parts: WatchParts;
  readonly #filter: KeyRange;
  readonly #isRemote: boolean;
  readonly #subscription: Subscription;
  readonly #opening: Promise<{ revision: number }>;
  readonly #page = new Queue<LogEntry>();
  readonly #entry = new EntryReader();
  readonly #record = new RecordView();
  #initial: { view: FixedView; scan: ScanSource } | undefined;
  #closed = false;

  constructor(parts: WatchParts, { range, afterRevision, initial, isRemote = false }: WatchRequest) {
    this.#isRemote = isRemote;
    this.#parts = parts;
    this.#filter = range;
    if (initial) {
      const view = new FixedView(parts, { consistency: "causal" });
      this.#initial = { view, scan: view.scan({ ...range, reverse: false, keysOnly: false }) };
    }
    const stored = storedRange(Space.user, range);
    this.#subscription = parts.feed.subscribe(this, stored, afterRevision ?? parts.storage.revision);
    this.#opening = this.#open(afterRevision);
    this.#opening.catch(() => this.close());
  }

  opened(): Promise<{ revision: number }> {
    return this.#opening;
  }

  async next(): Promise<Batch | undefined> {
    const { feed } = this.#parts;
    const subscription = this.#subscription;
    const { revision: openedAt } = await this.#opening;
    try {
      while (!this.#closed) {
        if (feed.ending?.code === "CLOSED") throw feed.ending;
        const initial = this.#initial;
        const batch = initial ? await this.#nextInitial(initial.scan, openedAt) : this.#nextChanges();
        if (batch !== undefined) return batch;
        if (initial) continue;
        feed.wait(subscription, !this.#isRemote);
        const position = feed.position(subscription);
        if (subscription.isProgressDue && position > subscription.reported) return this.#report(position, []);
        if (position < feed.revision) await this.#fetch();
        else if (feed.ending !== undefined) throw feed.ending;
        else await feed.sleep(subscription);
      }
      return undefined;
    } finally {
      feed.stopWaiting(subscription);
    }
  }

  close(): void {
    this.#closed = true;
    this.#endInitial();
    this.#page.takeFrom(0);
    this.#parts.feed.unsubscribe(this.#subscription);
  }

  async #open(afterRevision: number | undefined): Promise<{ revision: number }> {
    const { pipeline, storage, log, gate } = this.#parts;
    // A replica may only be behind, and so may a primary that has been replaced.
    const caughtUp = (afterRevision ?? 0) > log.lastRevision ? gate.catchUp() : undefined;
    if (caughtUp !== undefined) await caughtUp;
    // The changes up to it are not the ones that the watcher saw, and waiting would skip them in silence.
    if (afterRevision !== undefined && afterRevision > log.lastRevision) {
      const message = `The watch resumes after revision ${afterRevision}, but the log ends at ${log.lastRevision}, as after a restore. Start again with initial: true.`;
      throw new CairnError("REVISION_GONE", message, { oldestRevision: log.firstRevision });
    }
    if (afterRevision !== undefined) return { revision: afterRevision };
    const revision = this.#initial
      ? (await this.#initial.view.opened()).revision
      : await pipeline.afterWrites(() => storage.revision);
    this.#subscription.read = Math.max(this.#subscription.read, revision);
    this.#subscription.reported = revision;
    // Neither the present entries nor the place to resume from may rest on a write that can still be lost.
    if (log.durableRevision < revision) await log.sync();
    return { revision };
  }

  async #nextInitial(scan: ScanSource, revision: number): Promise<Batch | undefined> {
    const page = await scan
      .next()
      .catch((error: unknown) => (this.#closed ? undefined : Promise.reject(error)));
    if (page === undefined) return undefined;
    const changes: (Change | Synced)[] = page.entries.map((entry) => ({ type: "put", ...entry }));
    if (!page.done) return changes.length === 0 ? undefined : { revision: 0, changes };
    this.#endInitial();
    return { revision, changes: [...changes, { type: "synced", revision }] };
  }

  /** The next entry in the page that concerns this watch. */
  #nextChanges(): Batch | undefined {
    for (let entry = this.#page.shift(); entry !== undefined; entry = this.#page.shift()) {
      const changes = this.#changesIn(entry);
      this.#subscription.read = entry.revision;
      if (changes.length > 0) return this.#report(entry.revision, changes);
    }
    return undefined;
  }

  #changesIn({ revision, payload }: LogEntry): Change[] {
    const { start, end } = this.#subscription;
    const entry = this.#entry.open(payload);
    const span = spanIn(revision, this.#subscription);
    if (span !== undefined) entry.narrow(span.from, span.to);
    const changes: Change[] = [];
    for (let item = entry.next(); item !== undefined; item = entry.next()) {
      const { keyStart, keyEnd } = entry;
      if (item !== "write" || compareBytes(payload, keyStart, keyEnd, start, 0, start.length) < 0) continue;
      if (compareBytes(payload, keyStart, keyEnd, end, 0, end.length) >= 0) continue;
      if (!hasSuffix(this.#filter, payload, keyStart, keyEnd)) continue;
      const key = copyOut(payload, keyStart + 1, keyEnd);
      const record = this.#record.decodeBody(payload, entry.bodyStart, entry.bodyEnd, revision, entry.time);
      if (record.deleted) changes.push({ type: "delete", key, value: undefined, version: 0, revision });
      else changes.push({ type: "put", ...record.toEntry(key) });
    }
    return changes;
  }

  async #fetch(): Promise<void> {
    const entries = await this.#parts.feed.read(this.#subscription);
    if (!this.#closed) for (const entry of entries) this.#page.push(entry);
  }

  #report(revision: number, changes: Change[]): Batch {
    this.#subscription.reported = revision;
    this.#subscription.isProgressDue = false;
    return { revision, changes };
  }

  #endInitial(): void {
    this.#initial?.view.close();
    this.#initial = undefined;
  }
}
