import { randomBytes } from "node:crypto";
import type { Wal, WalEntry } from "@cairnkv/wal";
import type { BatchHeader, CoreEvent, Effect, Verdict } from "../core/events.js";
import { RaftCore } from "../core/raft.js";
import { asReplicationError, closedError, codeOf, printable, ReplicationError } from "../errors.js";
import type { Settings } from "../settings.js";
import { type Deferred, deferred, ignore } from "../waiting.js";
import { Applier } from "./applier.js";

/** The effects that reach other nodes, which the node's present role carries out. */
export interface Network {
  send?(peer: string): void;
  disconnect?(peer: string): void;
  acknowledge?(sequence: number): void;
  /** Appended entries were dropped, or the log or the machine has failed. */
  interrupted?(error: ReplicationError): void;
}

/** Feeds the core what the log does, and carries out its effects. Nothing else appends or applies. */
export class Driver {
  wal: Wal;
  core: RaftCore;
  readonly applier: Applier;
  network: Network = {};
  /** The log or the machine has failed, and nothing more is appended or applied. */
  failure: ReplicationError | undefined;
  private unobserve: () => void = ignore;
  private attempt: Deferred<void> | undefined;
  private retry: { cancel(): void } | undefined;
  private savingTerm: Promise<void> | undefined;
  private warnedOfFullDisk = false;
  private closed = false;

  constructor(private readonly settings: Settings) {
    this.wal = settings.machine.wal;
    this.core = this.newCore();
    this.applier = new Applier(settings.machine, settings.clock, settings.heartbeatTimeoutMs);
  }

  get leading(): boolean {
    return this.core.leading && !this.failure && !this.closed;
  }

  /** With one voter, every entry that a node has synced is committed, be it the voter or a replica. */
  async start(): Promise<void> {
    if (this.wal.syncedSequence < this.wal.lastSequence) await this.wal.sync();
    await this.applier.replay(this.wal);
    this.attach();
  }

  /** Resolves once this node leads or has failed to. On a full disk it goes on trying. */
  lead(): Promise<void> {
    const attempt = deferred();
    this.attempt = attempt;
    this.step({ type: "lead" });
    return attempt.promise;
  }

  step(event: CoreEvent): void {
    if (!this.closed) for (const effect of this.core.step(event)) this.perform(effect);
  }

  propose(payload: Buffer, sync: boolean): number {
    const sequence = this.wal.enqueue(payload, { term: this.core.term, sync });
    this.applier.add({ sequence, kind: "data", payload }, !sync);
    return sequence;
  }

  /** Appends a primary's entries if they match the log, in the same turn as the check. */
  receive(batch: BatchHeader, entries: readonly WalEntry[]): Verdict {
    if (this.failure) throw this.failure;
    const effects = this.core.step({ type: "batchReceived", batch });
    for (const effect of effects) {
      if (effect.type === "adoptTerm" || effect.type === "askResend" || effect.type === "diverged")
        return effect;
      if (effect.type === "append") this.append(entries);
      else this.perform(effect);
    }
    return { type: "append" };
  }

  async adoptTerm(term: number): Promise<void> {
    await this.wal.updateMetadata({ term, vote: null });
    this.step({ type: "termSaved", term });
  }

  /** Waits until every appended entry is synced or dropped. */
  async settle(): Promise<void> {
    if (this.wal.syncedSequence < this.wal.lastSequence) await this.wal.sync().catch(ignore);
    if (this.failure) throw this.failure;
  }

  /** For a promotion, which steps outside Raft: all that this node holds then counts as committed. */
  async applyAll(): Promise<void> {
    await this.settle();
    this.applier.applyUpTo(this.wal.syncedSequence, this.wal.syncedSequence);
  }

  /** Runs a step of the machine that, if it succeeds, leaves an empty log after `lastSequence`. */
  async replaceLog(lastSequence: number, replace: () => Promise<void>): Promise<void> {
    await this.settle();
    this.unobserve();
    try {
      await replace();
      const { wal, appliedSequence } = this.settings.machine;
      if (wal.lastSequence !== lastSequence || appliedSequence !== lastSequence) {
        const message =
          `The machine's new log ends at ${wal.lastSequence} and its state at ${appliedSequence}, but both ` +
          `should at ${lastSequence}.`;
        throw this.fail(new ReplicationError("CORRUPTED", message));
      }
      this.applier.jumpTo(lastSequence);
    } finally {
      this.attach();
    }
  }

  /** Lets the entries that were appended reach their outcome first. */
  async close(): Promise<void> {
    this.retry?.cancel();
    this.attempt?.resolve();
    this.attempt = undefined;
    await this.savingTerm;
    while (!this.failure && this.wal.syncedSequence < this.wal.lastSequence) {
      const synced = await this.wal.sync().then(() => true, ignore);
      if (!synced) break;
    }
    this.closed = true;
    this.unobserve();
    this.applier.stop(closedError());
  }

  private newCore(): RaftCore {
    const { metadata, lastSequence } = this.wal;
    const { windowBytes } = this.settings;
    return new RaftCore({ term: metadata.term, lastSequence, otherVoters: [], windowBytes });
  }

  private attach(): void {
    if (this.wal !== this.settings.machine.wal) {
      this.wal = this.settings.machine.wal;
      this.core = this.newCore();
    }
    this.unobserve = this.wal.observe({
      progress: () => this.progressed(),
      dropped: (fromSequence, error) => this.dropped(fromSequence, error),
      failed: (error) => this.fail(error),
    });
  }

  private perform(effect: Effect): void {
    if (effect.type === "commit") this.apply(false);
    else if (effect.type === "send") this.network.send?.(effect.peer);
    else if (effect.type === "disconnect") this.network.disconnect?.(effect.peer);
    else if (effect.type === "acknowledge") this.network.acknowledge?.(effect.sequence);
    else if (effect.type === "raiseTerm") this.savingTerm = this.raiseTerm(effect.term);
    else if (effect.type === "appendNoop") this.appendNoop();
  }

  private async raiseTerm(term: number): Promise<void> {
    try {
      await this.wal.updateMetadata({ term, vote: this.wal.metadata.nodeId });
      this.step({ type: "termSaved", term });
    } catch (error) {
      this.couldNotLead(error);
    }
  }

  private appendNoop(): void {
    try {
      // A directory that was rolled back uses its terms again, and replicas then tell by the CRC.
      const payload = randomBytes(8);
      const sequence = this.wal.enqueue(payload, { term: this.core.term, kind: "noop" });
      this.applier.add({ sequence, kind: "noop", payload }, false);
      this.step({ type: "noopAppended", sequence });
    } catch (error) {
      this.couldNotLead(error);
    }
  }

  private couldNotLead(error: unknown): void {
    const { clock, heartbeatIntervalMs, logger } = this.settings;
    if (!this.attempt) return;
    this.attempt.resolve();
    if (codeOf(error) === "DISK_FULL") {
      if (!this.warnedOfFullDisk)
        logger.warn("The disk is full. This primary takes writes once there is space.");
      this.warnedOfFullDisk = true;
      this.retry = clock.setTimer(() => this.step({ type: "lead" }), heartbeatIntervalMs);
    } else if (codeOf(error) !== "CLOSED") this.fail(error);
  }

  private append(entries: readonly WalEntry[]): void {
    try {
      for (const entry of entries) {
        this.wal.enqueue(entry.payload, { term: entry.term, kind: entry.kind });
        this.applier.add(entry, false);
      }
    } catch (error) {
      this.step({ type: "dropped", fromSequence: this.wal.lastSequence + 1 });
      throw error;
    }
  }

  private progressed(): void {
    const { syncedSequence } = this.wal;
    const { commitSequence, syncedSequence: before } = this.core;
    this.step({ type: "synced", sequence: syncedSequence });
    if (this.core.commitSequence === commitSequence) this.apply(syncedSequence === before);
  }

  private apply(mayBeQuiet: boolean): void {
    if (this.failure) return;
    try {
      const any = this.applier.applyUpTo(this.core.commitSequence, this.wal.writtenSequence);
      if (any || !mayBeQuiet) this.settings.machine.progressed?.();
    } catch (error) {
      this.fail(error);
    }
    if (this.core.leading) this.attempt?.resolve();
  }

  private dropped(fromSequence: number, error: Error): void {
    const { leading, role } = this.core;
    if (leading) this.applier.abandonFrom(fromSequence, asReplicationError(error));
    this.applier.dropFrom(fromSequence);
    this.step({ type: "dropped", fromSequence });
    if (leading) this.settings.machine.dropped?.(fromSequence, error);
    else if (role === "leader") this.couldNotLead(error);
    else this.network.interrupted?.(asReplicationError(error));
  }

  private fail(cause: unknown): ReplicationError {
    if (this.failure) return this.failure;
    const failure = asReplicationError(cause, "IO_FAILED");
    this.failure = failure;
    this.applier.stop(new ReplicationError("UNAVAILABLE", failure.message, { cause }));
    this.attempt?.resolve();
    this.network.interrupted?.(failure);
    this.settings.logger.warn(
      `Nothing more is logged or applied until a restart: ${printable(failure.message)}`,
    );
    this.settings.machine.failed?.(cause instanceof Error ? cause : failure);
    return failure;
  }
}
