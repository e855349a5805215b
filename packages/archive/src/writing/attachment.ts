/**
 * The archiving of one open store. Two loops run beside each other, so that a large base never holds up the log:
 * one sends entries (`sender.ts`), and the other takes bases and prunes (`keeper.ts`). A write only wakes the first,
 * and neither is ever waited for. On a follower the first loop just learns how far the primary has come, so that
 * the log is held from there in case this node is next.
 */
import type { ArchiveStatus } from "@cairnkv/contract";
import { type ArchiveAttachment, type ArchiveSource, toCairnError } from "@cairnkv/store/internal";
import type { Archive } from "../objects/archive.js";
import type { Context } from "./context.js";
import { Keeper } from "./keeper.js";
import { Loop } from "./loop.js";
import { LostPlace, likelyBranch, Sender, timelineOf } from "./sender.js";

/** How far behind the note of the hold may be under load. After a crash that much more log is held for a moment. */
const SAVE_HOLD_MS = 5000;
const WARN_AGAIN_MS = 60_000;
/** A close gives up after this many tries in a row that stored nothing. */
const CLOSE_TRIES_MAX = 3;

/** What outlasts a resync or a promotion. */
export interface Host extends Omit<Context, "source"> {
  readonly archive: Archive;
  readonly counters: { readonly gaps: number; readonly bytesSent: number };
  /** The most that a close may take in all. */
  readonly closeMsMax: number;
  /** Checks the marker and the right to write, unless that has been done. */
  prepare(archive: Archive): Promise<void>;
}

/** One time as the primary. */
interface Term {
  readonly sender: Sender;
  readonly keeper: Keeper;
}

export class Attachment implements ArchiveAttachment {
  /** Resolves once the first base is chosen, or the first try has failed. */
  readonly begun: Promise<void>;
  readonly source: ArchiveSource;
  readonly #host: Host;
  readonly #context: Context;
  readonly #sending: Loop;
  readonly #keeping: Loop;
  readonly #ticker: NodeJS.Timeout;
  readonly #startedAt: number;
  /** Stops the requests of the present term, or of the search for its place. */
  #stop = new AbortController();
  #term: Term | undefined;
  #onBegun = (): void => {};
  #onBased = (): void => {};
  #isRefused = false;
  #archivedRevision: number;
  /** When the oldest write that has not been sent was applied, and the oldest since the present send began. */
  #unsentSince: number | undefined;
  #changedAt: number | undefined;
  #unsoundSince: number | undefined;
  #polledAt = Number.NEGATIVE_INFINITY;
  #savedAt = Number.NEGATIVE_INFINITY;
  #warned: { at: number; code: string } | undefined;

  constructor(host: Host, source: ArchiveSource) {
    const { settings, now, warn, foundGap } = host;
    this.#host = host;
    this.source = source;
    this.#context = { source, settings, now, warn, foundGap };
    this.#startedAt = now();
    this.begun = new Promise((resolve) => {
      this.#onBegun = resolve;
    });
    // A note from before a resync or a promotion is of another log.
    const { held, firstRevision, revision } = source;
    const isOfThisLog = held !== undefined && held.fromRevision >= firstRevision;
    const fromRevision = isOfThisLog ? held.fromRevision : firstRevision;
    source.hold({ fromRevision, bytesMax: settings.holdBytes, branch: held?.branch ?? 0 });
    this.#archivedRevision = Math.max(0, Math.min((held?.fromRevision ?? 0) - 1, revision));
    this.#sending = new Loop(
      settings.intervalMs,
      () => this.#send(),
      () => this.#review(),
    );
    this.#keeping = new Loop(
      0,
      () => this.#keep(),
      () => this.#review(),
    );
    this.#ticker = setInterval(() => this.#tick(), settings.checkIntervalMs).unref();
    this.#sending.wake();
  }

  changed(): void {
    this.#changedAt ??= performance.now();
    this.#sending.wake();
  }

  roleChanged(): void {
    // A deposed primary's requests are of no more use, and a follower's must not hold up its first as the primary.
    this.#endTerm();
    this.#sending.hurry();
  }

  status(): ArchiveStatus {
    const failure = this.#failure();
    const leads = this.source.epoch !== undefined;
    const isBehind = this.source.revision > this.#archivedRevision;
    const now = performance.now();
    const since = Math.min(
      this.#unsoundSince ?? now,
      (isBehind && (this.#unsentSince ?? this.#changedAt)) || now,
    );
    const isWaiting = leads && (isBehind || !this.#term?.keeper.isSound);
    return {
      state: failure ? "failing" : leads ? "sending" : "standby",
      revision: this.#archivedRevision,
      lagMs: isWaiting ? Math.max(1, Math.round(now - since)) : 0,
      ...this.#host.counters,
      ...(failure && { error: failure.message }),
    };
  }

  /** Resolves once this node has no base to take that a restore needs, or has failed to take it. */
  based(): Promise<void> {
    return new Promise((resolve) => {
      this.#onBased = resolve;
      this.#review();
    });
  }

  /** The store is about to be closed, and is to leave no trace. */
  refuse(): void {
    this.#isRefused = true;
  }

  async detach(isClosing: boolean): Promise<void> {
    clearInterval(this.#ticker);
    const stopped = Promise.all([this.#sending.stop(), this.#keeping.stop()]);
    const isSettled = this.status().lagMs === 0 && this.#archivedRevision >= this.source.revision;
    const hasTerm = this.#term !== undefined;
    this.#endTerm();
    await stopped;
    this.#onBegun();
    if (this.#isRefused || !isClosing) return;
    // A primary that has nothing to send still marks the end.
    if (hasTerm || !isSettled) await this.#sendTheRest(isSettled);
    await this.source.saveHold().catch(({ message }: Error) => this.#host.warn(message));
  }

  #tick(): void {
    if (this.#term?.keeper.isDue()) this.#keeping.wake();
    if (this.source.revision > this.#archivedRevision) this.#sending.wake();
  }

  async #send(): Promise<void> {
    const { epoch } = this.source;
    const { signal } = this.#stop;
    try {
      await (epoch === undefined ? this.#standBy() : this.#lead());
    } catch (error) {
      this.#judge(error, signal);
    }
  }

  async #lead(): Promise<void> {
    const startedAt = performance.now();
    this.#unsentSince ??= this.#changedAt ?? startedAt;
    this.#changedAt = undefined;
    if (!this.#term?.keeper.isSound) this.#unsoundSince ??= this.#unsentSince;
    const term = this.#term ?? (await this.#beginTerm());
    if (term === undefined) return;
    await term.sender.send().finally(() => {
      this.#archivedRevision = Math.max(0, term.sender.next.firstRevision - 1);
    });
    this.#unsentSince =
      this.source.revision > this.#archivedRevision ? (this.#changedAt ?? startedAt) : undefined;
    if (term === this.#term && term.keeper.isDue()) this.#keeping.wake();
    await this.#saveHoldNowAndThen();
  }

  async #keep(): Promise<void> {
    const term = this.#term;
    if (term === undefined || (this.#keeping.failure === undefined && !term.keeper.isDue())) return;
    const { signal } = this.#stop;
    await term.keeper.round(this.#onBegun).catch((error: unknown) => this.#judge(error, signal));
    if (term === this.#term && term.keeper.isDue()) this.#keeping.wake();
  }

  async #beginTerm(): Promise<Term | undefined> {
    const stop = this.#stop;
    const archive = this.#host.archive.until(stop.signal);
    await this.#host.prepare(archive);
    const sender = await Sender.open(archive, this.#context, this.#startedAt);
    if (sender?.epoch === undefined || stop !== this.#stop) return undefined;
    this.#term = { sender, keeper: new Keeper(sender, this.#context) };
    this.#savedAt = Number.NEGATIVE_INFINITY;
    return this.#term;
  }

  #endTerm(): void {
    this.#stop.abort();
    this.#stop = new AbortController();
    this.#term = undefined;
  }

  /** Throws a failure on, unless it only comes of the end of the term whose signal this is, or is itself that end. */
  #judge(error: unknown, signal: AbortSignal): void {
    if (signal.aborted) return;
    if (!(error instanceof LostPlace)) throw error;
    this.#endTerm();
    this.#sending.wake();
  }

  async #standBy(): Promise<void> {
    const { source } = this;
    const { settings } = this.#host;
    this.#onBegun();
    this.#unsentSince = this.#changedAt = this.#unsoundSince = undefined;
    const isEarly = performance.now() - this.#polledAt < settings.checkIntervalMs;
    if (isEarly || source.revision <= this.#archivedRevision) return;
    const archive = this.#host.archive.until(this.#stop.signal);
    const branch = likelyBranch(source, await archive.timelineIds());
    const timeline = timelineOf(archive, source, branch);
    const { next } = await timeline.end(await timeline.index());
    this.#polledAt = performance.now();
    this.#archivedRevision = Math.max(0, next.firstRevision - 1);
    if (next.slot > 0)
      source.hold({ fromRevision: next.firstRevision, bytesMax: settings.holdBytes, branch });
    await this.#saveHoldNowAndThen();
  }

  async #saveHoldNowAndThen(): Promise<void> {
    // After the last of some writes it is always saved, since the process may end without a close.
    const isBusy = this.#changedAt !== undefined;
    if (isBusy && performance.now() - this.#savedAt < SAVE_HOLD_MS) return;
    this.#savedAt = performance.now();
    await this.source.saveHold();
  }

  /** After each run of a loop. A target that comes and goes is reported once a minute at most. */
  #review(): void {
    const failure = this.#failure();
    const now = performance.now();
    if (this.#term?.keeper.isSound) this.#unsoundSince = undefined;
    else if (this.#term !== undefined) this.#unsoundSince ??= now;
    if (failure !== undefined || this.source.epoch === undefined || this.#term?.keeper.isSound)
      this.#onBased();
    if (failure === undefined) return;
    this.#onBegun();
    if (this.#isRefused || (failure.code === this.#warned?.code && now - this.#warned.at < WARN_AGAIN_MS))
      return;
    this.#warned = { at: now, code: failure.code };
    this.#host.warn(`Archiving has failed, and will be tried again. ${failure.message}`);
  }

  #failure(): { code: string; message: string } | undefined {
    const failure = this.#sending.failure ?? this.#keeping.failure;
    return failure === undefined ? undefined : toCairnError(failure, "archive");
  }

  /**
   * A follower sends too, since the whole cluster may be stopping. It keeps trying for as long as the target takes
   * something now and then.
   */
  async #sendTheRest(isSettled: boolean): Promise<void> {
    const { settings, counters, closeMsMax } = this.#host;
    const stop = new AbortController();
    let [bytesSent, failure]: [number, unknown?] = [counters.bytesSent];
    const timers = [
      setTimeout(() => stop.abort(), closeMsMax),
      setInterval(() => {
        if (bytesSent === counters.bytesSent) stop.abort();
        bytesSent = counters.bytesSent;
      }, settings.closeTimeoutMs),
    ];
    try {
      for (let tries = 1; !stop.signal.aborted; tries++) {
        const bytesBefore = counters.bytesSent;
        try {
          return await this.#finish(this.#host.archive.until(stop.signal));
        } catch (error) {
          if (!stop.signal.aborted) failure = error;
          if (counters.bytesSent > bytesBefore) tries = 0;
          if (tries === CLOSE_TRIES_MAX) break;
        }
      }
    } finally {
      for (const timer of timers) clearTimeout(timer);
    }
    if (isSettled) return;
    const reason =
      failure === undefined ? "The target did not answer in time." : toCairnError(failure, "archive").message;
    this.#host.warn(
      `The database closed before its archive had everything. The next open sends the rest. ${reason}`,
    );
  }

  async #finish(archive: Archive): Promise<void> {
    await this.#host.prepare(archive);
    const sender = await Sender.open(archive, this.#context, this.#startedAt);
    if (sender === undefined) return;
    await sender.send();
    await new Keeper(sender, this.#context).finish();
  }
}
