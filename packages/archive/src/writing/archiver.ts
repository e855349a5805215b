/**
 * The place to start reading how an archive is written.
 *
 * An archive holds timelines, each one history of one database. A timeline is a chain of log records, and bases:
 * the database's tables at some revision. Any moment is a base and the entries after it. An `Archiver` is made
 * before the store is opened, so that a wrong target fails the start and touches nothing. The store then calls
 * `attach`, and `attachment.ts` does the work from there.
 */
import { CairnError } from "@cairnkv/contract";
import {
  ARCHIVER,
  type ArchiveSource,
  checkDirectory,
  isVacant,
  type OpenOptions,
  refuseInside,
  type SharedOptions,
  type Archiver as StoreArchiver,
} from "@cairnkv/store/internal";
import { realDisk } from "@cairnkv/wal";
import type { ArchiveOptions } from "../api.js";
import { Archive, type Connection, connect } from "../objects/archive.js";
import { type Settings, toSettings } from "../options.js";
import { directoryOf } from "../targets/open-target.js";
import { Attachment, type Host } from "./attachment.js";
import { refuseStranger } from "./sender.js";

/** How long each of a start's two steps waits for the target. After that the database opens without it. */
const START_WAIT_MS = 3000;

export interface ArchiverPlace {
  readonly directory: string;
  readonly store: Pick<OpenOptions, "onWarning" | "clock" | "disk">;
  /** Whether an empty directory is about to be filled by other nodes, and so become their database. */
  readonly joins?: boolean;
}

export class Archiver implements StoreArchiver, Host {
  readonly settings: Settings;
  readonly archive: Archive;
  readonly counters: { gaps: number; bytesSent: number } = { gaps: 0, bytesSent: 0 };
  /** Whoever closes the store may lower this first. */
  closeMsMax: number = 2 ** 31 - 1;
  readonly #place: ArchiverPlace;
  #attachment: Attachment | undefined;
  #isPrepared = false;
  /** The timelines that the start has found, until the store has been held against them. */
  #found: readonly string[] | undefined;

  /** Rejects for what no wait will cure: wrong credentials, a missing bucket, another key, another's archive. */
  static async start(options: ArchiveOptions, place: ArchiverPlace): Promise<Archiver> {
    const settings = toSettings(options);
    const directory = checkDirectory(place.directory);
    const target = directoryOf(settings.target);
    if (target !== undefined && place.store.disk === undefined) {
      refuseInside(target, directory, "database");
      refuseInside(directory, target, "archive");
    }
    const archiver = new Archiver(settings, await connect(settings, "writer"), { ...place, directory });
    await archiver.#checkTarget();
    return archiver;
  }

  private constructor(settings: Settings, connection: Connection, place: ArchiverPlace) {
    this.settings = settings;
    this.#place = place;
    this.archive = new Archive(connection, new AbortController().signal, (sizeBytes) => {
      this.counters.bytesSent += sizeBytes;
    });
  }

  readonly now = (): number => Math.floor(this.#place.store.clock?.now() ?? Date.now());

  readonly warn = (message: string): void => {
    const { onWarning = (text: string) => process.emitWarning(text, "CairnWarning") } = this.#place.store;
    // On a stack of its own, so that a listener that throws cannot leave the work half way.
    queueMicrotask(() => onWarning(message));
  };

  readonly foundGap = (message: string): void => {
    this.counters.gaps++;
    this.warn(`${message} A new base mends the archive from here on.`);
  };

  /**
   * Has `open` open the store with this archiver, and closes it again if the archive is another database's. Only
   * the first time does it wait for the target: later, other processes are waiting to write.
   */
  async open<Opened extends { close(): Promise<void> }>(
    open: (options: SharedOptions) => Promise<Opened>,
  ): Promise<Opened> {
    const opened = await open({ [ARCHIVER]: this });
    const [attachment, found] = [this.#attachment as Attachment, this.#found];
    this.#found = undefined;
    try {
      if (found !== undefined && !this.#place.joins)
        refuseStranger(this.archive, found, attachment.source.lineage);
    } catch (error) {
      attachment.refuse();
      // The refusal is the failure to report.
      await opened.close().catch(() => {});
      throw error;
    }
    // On a full disk the database must still open, so that keys can be deleted.
    await attachment.source.saveHold().catch(({ message }: Error) => this.warn(message));
    if (found !== undefined) await within(START_WAIT_MS, () => attachment.begun);
    return opened;
  }

  /** For a primary that is about to hand over and stop. Its successor may be stopping too, with no time for a base. */
  async finishBase(waitMs: number): Promise<void> {
    await within(waitMs, async () => this.#attachment?.based());
  }

  /** This process has found the directory open in another, so what the start saw will be out of date. */
  defer(): void {
    this.#found = undefined;
  }

  attach(source: ArchiveSource): Attachment {
    this.#attachment = new Attachment(this, source);
    return this.#attachment;
  }

  async prepare(archive: Archive): Promise<void> {
    if (this.#isPrepared) return;
    const isFenced = await archive.prepareToWrite();
    this.#isPrepared = true;
    if (isFenced) return;
    this.warn(
      `The store of ${archive.place} has no conditional writes, so each name is looked up before it is written. ` +
        "Two writers at the same instant, as in a failover, can then leave a hole in the archived log.",
    );
  }

  async #checkTarget(): Promise<void> {
    const { directory, store, joins } = this.#place;
    const check = async (signal: AbortSignal): Promise<string[]> => {
      const archive = this.archive.until(signal);
      // Before anything is written, since some stores make a missing bucket at the first write.
      const ids = await archive.timelineIds();
      await this.prepare(archive);
      return ids;
    };
    try {
      this.#found = await within(START_WAIT_MS, check);
    } catch (error) {
      // The loops report these, and go on trying.
      if (!(error instanceof CairnError) || (error.code !== "UNAVAILABLE" && error.code !== "DISK_FULL"))
        throw error;
      return;
    }
    if (this.#found === undefined) {
      this.warn(
        `The archive ${this.archive.place} did not answer within ${START_WAIT_MS} ms. It will be tried again.`,
      );
    } else if (this.#found.length > 0 && !joins && (await isVacant(store.disk ?? realDisk, directory))) {
      // Now, since a new database left there would stand in the way of the restore that this calls for.
      refuseStranger(this.archive, this.#found, undefined);
    }
  }
}

/** Resolves with `undefined`, and aborts the work, if that takes too long. */
async function within<T>(waitMs: number, work: (signal: AbortSignal) => Promise<T>): Promise<T | undefined> {
  const stop = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => resolve(undefined), waitMs);
  });
  try {
    return await Promise.race([work(stop.signal), late]);
  } finally {
    clearTimeout(timer);
    stop.abort();
  }
}
