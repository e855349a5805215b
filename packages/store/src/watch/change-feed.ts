import { CairnError, type ScanPage, type ScanSource } from "@cairnkv/contract";
import type { Log, LogEntry } from "../log/log.js";
import { Queue } from "../queue.js";
import { Serial } from "../serial.js";
import type { StorageManager } from "../storage/storage-manager.js";
import { Pacer } from "./pacer.js";

/** Watchers that keep up share this much of the newest log in memory. The others read the disk. */
const TAIL_BYTES_MAX = 2 * 1024 * 1024;
const ENTRY_OVERHEAD_BYTES = 128;
const PAGE_ENTRIES_MAX = 1024;
/** A page up to this size waits for no other. */
const SMALL_PAGE_BYTES = 16 * 1024;
const KEEP_ALIVE_MS = 2 ** 30;

export interface Follower {
  /** The newest revision that it has read. */
  readonly position: number;
  wake(): void;
}

/** The log as watchers may see it: entries that are both applied and durable. */
export class ChangeFeed {
  /** Set once the feed will never move again. */
  ending: CairnError | undefined;
  readonly #log: Log;
  readonly #storage: StorageManager;
  /** Weak, so that a watch which is dropped without being closed costs nothing. */
  readonly #followers = new Set<WeakRef<Follower>>();
  readonly #dropped = new FinalizationRegistry<WeakRef<Follower>>((handle) => this.remove(handle));
  readonly #sleepers = new Set<Follower>();
  readonly #tail = new Queue<LogEntry>();
  readonly #disk = new Serial();
  /** By their first revision. Watchers at one position share a read. */
  readonly #diskReads = new Map<number, Promise<LogEntry[]>>();
  readonly #changes = new Pacer();
  readonly #listings = new Pacer();
  #tailBytes = 0;
  #keepAlive: NodeJS.Timeout | undefined;

  constructor(log: Log, storage: StorageManager) {
    this.#log = log;
    this.#storage = storage;
  }

  get revision(): number {
    return Math.min(this.#storage.revision, this.#log.durableRevision);
  }

  /** The oldest revision that an open watch has yet to read, leaving out those that are already too late. */
  get oldestNeeded(): number {
    let oldest = Number.POSITIVE_INFINITY;
    for (const handle of this.#followers) {
      const needed = (handle.deref()?.position ?? oldest) + 1;
      if (needed >= this.#log.firstRevision) oldest = Math.min(oldest, needed);
    }
    return oldest;
  }

  add(follower: Follower): WeakRef<Follower> {
    const handle = new WeakRef(follower);
    this.#followers.add(handle);
    this.#dropped.register(follower, handle, handle);
    return handle;
  }

  remove(handle: WeakRef<Follower>): void {
    this.#followers.delete(handle);
    this.#dropped.unregister(handle);
    if (this.#followers.size > 0) return;
    this.#tail.takeFrom(0);
    this.#tailBytes = 0;
  }

  /** Wakes the follower at the next progress. A waiting watch keeps the process alive. */
  sleep(follower: Follower): void {
    this.#sleepers.add(follower);
    this.#keepAlive ??= setInterval(() => {}, KEEP_ALIVE_MS);
  }

  rouse(follower: Follower): void {
    if (!this.#sleepers.delete(follower)) return;
    if (this.#sleepers.size === 0) {
      clearInterval(this.#keepAlive);
      this.#keepAlive = undefined;
    }
    follower.wake();
  }

  applied(entry: LogEntry): void {
    if (this.#followers.size === 0) return;
    this.#tail.push(entry);
    this.#tailBytes += entry.payload.length + ENTRY_OVERHEAD_BYTES;
    while (this.#tailBytes > TAIL_BYTES_MAX) {
      this.#tailBytes -= (this.#tail.shift()?.payload.length ?? 0) + ENTRY_OVERHEAD_BYTES;
    }
  }

  progressed(): void {
    for (const follower of this.#sleepers) this.rouse(follower);
  }

  end(error: CairnError): void {
    this.ending ??= error;
    this.progressed();
  }

  /** A page from a revision that is at most `revision`. Payloads are shared, so copy from them. */
  async read(fromRevision: number): Promise<LogEntry[]> {
    const page = await this.#page(fromRevision);
    const bytes = page.reduce((sum, { payload }) => sum + payload.length, 0);
    if (bytes <= SMALL_PAGE_BYTES) return page;
    return this.#changes.run(
      () => page,
      () => bytes,
    );
  }

  /** The next page of the present entries, for a watch with `initial`. */
  list(scan: ScanSource): Promise<ScanPage> {
    return this.#listings.run(
      () => scan.next(),
      ({ entries }) => entries.reduce((sum, { key, value }) => sum + key.length + value.length, 0),
    );
  }

  #readDisk(fromRevision: number): Promise<LogEntry[]> {
    const read = async (): Promise<LogEntry[]> => {
      // Taken before the read, since entries beyond it may yet be replaced.
      const last = this.revision;
      return (await this.#log.read(fromRevision)).filter(({ revision }) => revision <= last);
    };
    const reading =
      this.#diskReads.get(fromRevision) ??
      this.#disk.run(read).finally(() => this.#diskReads.delete(fromRevision));
    this.#diskReads.set(fromRevision, reading);
    return reading;
  }

  async #page(fromRevision: number): Promise<LogEntry[]> {
    const last = this.revision;
    const offset = fromRevision - (this.#tail.first?.revision ?? Number.POSITIVE_INFINITY);
    if (offset >= 0) {
      const length = Math.min(last - fromRevision + 1, PAGE_ENTRIES_MAX);
      return Array.from({ length }, (_, index) => this.#tail.at(offset + index) as LogEntry);
    }
    try {
      return await this.#readDisk(fromRevision);
    } catch (cause) {
      if (!(cause instanceof CairnError) || cause.code !== "REVISION_GONE") throw this.ending ?? cause;
      const { oldestRevision } = cause;
      const message = `The watch needs revision ${fromRevision}, and the log now starts at ${oldestRevision}. Start again with initial: true.`;
      throw new CairnError("REVISION_GONE", message, { cause, oldestRevision });
    }
  }
}
