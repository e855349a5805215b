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
import { compareBytes, copyOut } from "../encoding/bytes.js";
import { RecordView } from "../encoding/record.js";
import { hasSuffix, Space, type StoredRange, storedRange } from "../encoding/stored-key.js";
import { EntryReader } from "../log/entry.js";
import type { Log, LogEntry } from "../log/log.js";
import { Queue } from "../queue.js";
import { FixedView, type ViewParts } from "../read/fixed-view.js";
import { nextTurn, type Time, type Timer } from "../time.js";
import type { ChangeFeed, Follower } from "./change-feed.js";

/** A quiet watch hears how far the log has come at most this often. */
const PROGRESS_MS = 200;

export interface WatchParts extends ViewParts {
  readonly feed: ChangeFeed;
  readonly log: Log;
  readonly time: Time;
}

type Batch = ChangeBatch<Change | Synced>;

/** A position in the log, which moves only when its reader asks. However slow that is, it holds one page. */
export class Watcher implements ChangeSource, Follower {
  position: number;
  readonly #parts: WatchParts;
  readonly #filter: KeyRange;
  readonly #range: StoredRange;
  readonly #handle: WeakRef<Follower>;
  readonly #opening: Promise<{ revision: number }>;
  readonly #page = new Queue<LogEntry>();
  readonly #entry = new EntryReader();
  readonly #record = new RecordView();
  #initial: { view: FixedView; scan: ScanSource } | undefined;
  /** The revision of the last batch handed out. */
  #reported = 0;
  #progress: Timer | "due" | undefined;
  #resume: (() => void) | undefined;
  #closed = false;

  constructor(parts: WatchParts, { range, afterRevision, initial }: WatchRequest) {
    this.#parts = parts;
    this.#filter = range;
    this.#range = storedRange(Space.user, range);
    this.position = afterRevision ?? parts.storage.revision;
    if (initial) {
      const view = new FixedView(parts, { consistency: "causal" });
      this.#initial = { view, scan: view.scan({ ...range, reverse: false, keysOnly: false }) };
    }
    this.#handle = parts.feed.add(this);
    this.#opening = this.#open(afterRevision);
    this.#opening.catch(() => this.close());
  }

  opened(): Promise<{ revision: number }> {
    return this.#opening;
  }

  async next(): Promise<Batch | undefined> {
    const { feed } = this.#parts;
    await this.#opening;
    while (!this.#closed) {
      if (feed.ending?.code === "CLOSED") throw feed.ending;
      const batch =
        this.#initial === undefined ? this.#nextChanges() : await this.#nextInitial(this.#initial.scan);
      if (batch !== undefined) return this.#report(batch);
      if (this.#initial !== undefined || this.#closed) continue;
      if (this.#progress === "due") return this.#report({ revision: this.position, changes: [] });
      if (this.position > this.#reported) this.#scheduleProgress();
      if (this.position < feed.revision) await this.#fetch();
      else if (feed.ending !== undefined) throw feed.ending;
      else await this.#sleep();
    }
    return undefined;
  }

  wake(): void {
    this.#resume?.();
  }

  close(): void {
    this.#closed = true;
    this.#endInitial();
    this.#cancelProgress();
    this.#page.takeFrom(0);
    this.#parts.feed.remove(this.#handle);
    this.#parts.feed.rouse(this);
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
    if (this.#initial !== undefined) this.position = (await this.#initial.view.opened()).revision;
    else if (afterRevision === undefined) this.position = await pipeline.afterWrites(() => storage.revision);
    this.#reported = this.position;
    // Neither the present entries nor the place to resume from may rest on a write that can still be lost.
    if (afterRevision === undefined && log.durableRevision < this.position) await log.sync();
    return { revision: this.position };
  }

  async #nextInitial(scan: ScanSource): Promise<Batch | undefined> {
    const page = await this.#parts.feed
      .list(scan)
      .catch((error: unknown) => (this.#closed ? undefined : Promise.reject(error)));
    if (page === undefined) return undefined;
    const changes: (Change | Synced)[] = page.entries.map((entry) => ({ type: "put", ...entry }));
    if (!page.done) return changes.length === 0 ? undefined : { revision: 0, changes };
    this.#endInitial();
    return { revision: this.position, changes: [...changes, { type: "synced", revision: this.position }] };
  }

  /** The next entry in the page that concerns this watch. */
  #nextChanges(): Batch | undefined {
    for (let entry = this.#page.shift(); entry !== undefined; entry = this.#page.shift()) {
      const changes = this.#changesIn(entry);
      this.position = entry.revision;
      if (changes.length > 0) return { revision: entry.revision, changes };
    }
    return undefined;
  }

  #changesIn({ revision, payload }: LogEntry): Change[] {
    const { start, end } = this.#range;
    const entry = this.#entry.open(payload);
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
    const entries = await this.#parts.feed.read(this.position + 1);
    if (!this.#closed) for (const entry of entries) this.#page.push(entry);
    // An in-memory disk answers without a turn of the event loop, however long the backlog.
    if (this.position + entries.length < this.#parts.feed.revision) await nextTurn();
  }

  #sleep(): Promise<void> {
    return new Promise((resolve) => {
      this.#resume = resolve;
      this.#parts.feed.sleep(this);
    });
  }

  #report(batch: Batch): Batch {
    this.#cancelProgress();
    this.#reported = this.position;
    return batch;
  }

  #scheduleProgress(): void {
    this.#progress ??= this.#parts.time.setTimer(() => {
      this.#progress = "due";
      this.#parts.feed.rouse(this);
    }, PROGRESS_MS);
  }

  #cancelProgress(): void {
    if (this.#progress !== "due") this.#progress?.cancel();
    this.#progress = undefined;
  }

  #endInitial(): void {
    this.#initial?.view.close();
    this.#initial = undefined;
  }
}
