import type { Wal, WalEntry, WalEntryKind } from "@cairnkv/wal";
import type { MachineRole } from "../api.js";
import type { BatchHeader, Candidacy, CoreEvent, Effect, Verdict } from "../core/events.js";
import { LogShape } from "../core/log-shape.js";
import { isCluster, vacantSeats } from "../core/membership.js";
import { RaftCore } from "../core/raft.js";
import {
  asReplicationError,
  closedError,
  codeOf,
  isTransient,
  printable,
  ReplicationError,
} from "../errors.js";
import { randomId, type Settings } from "../settings.js";
import { type Deferred, deferred, ignore } from "../waiting.js";
import { membershipIn } from "../wire/membership.js";
import { Applier } from "./applier.js";
import { Keeper } from "./keeper.js";
import { readShape, soleStanding } from "./recovery.js";

/** The effects that reach beyond the log and the machine. Each part of a node takes those that are its own. */
export interface DriverListener {
  send?(peer: string): void;
  disconnect?(peer: string): void;
  acknowledge?(sequence: number): void;
  askVotes?(candidacy: Candidacy): void;
  preVoteWon?(): void;
  termChanged?(): void;
  elected?(): void;
  deposed?(): void;
  /** A term or a membership has been committed, and saved. */
  standingSaved?(): void;
  /** On a primary, once the machine has been told: its disk has refused some of its entries. */
  proposalsDropped?(error: Error): void;
  /** Appended entries were dropped, or the log or the machine has failed. */
  interrupted?(error: ReplicationError): void;
}

/** Feeds the core what the log does, and carries out its effects. Nothing else appends or applies. */
export class Driver {
  wal: Wal;
  readonly core: RaftCore;
  readonly applier: Applier;
  readonly keeper: Keeper;
  /** The log or the machine has failed, and nothing more is appended or applied. */
  failure: ReplicationError | undefined;
  role: MachineRole = "following";
  private listeners: readonly DriverListener[] = [];
  private unobserve: () => void = ignore;
  private attempt: Deferred<void> | undefined;
  private retry: { cancel(): void } | undefined;
  private savingStanding = false;
  private handingOver = false;
  private warnedOf: string | undefined;
  private started = false;
  private closing = false;

  constructor(private readonly settings: Settings) {
    const { machine, clock, heartbeatTimeoutMs, windowBytes } = settings;
    this.wal = machine.wal;
    const { nodeId, term, vote } = this.wal.metadata;
    const log = new LogShape(soleStanding(this.wal.syncedSequence));
    this.core = new RaftCore({ nodeId, term, vote, log, windowBytes });
    this.applier = new Applier(machine, clock, heartbeatTimeoutMs);
    this.keeper = new Keeper(this, (term, vote) => this.step({ type: "saved", term, vote }));
  }

  get leading(): boolean {
    return this.role === "leading" && !this.failure && !this.closing;
  }

  get inCluster(): boolean {
    return isCluster(this.core.log.membership);
  }

  /** Returns a function that removes the listener. */
  listen(listener: DriverListener): () => void {
    this.listeners = [...this.listeners, listener];
    return () => {
      this.listeners = this.listeners.filter((other) => other !== listener);
    };
  }

  /** Applies the entries that are known to be committed. The rest stay on disk until they are. */
  async start(check: () => void): Promise<void> {
    const { wal, core, applier } = this;
    if (wal.syncedSequence < wal.lastSequence) await wal.sync();
    core.useLog(await readShape(wal, applier.applied));
    check();
    applier.backlogEnd = wal.lastSequence;
    await applier.catchUp(wal, () => core.log.applicable);
    this.attach();
    this.started = true;
  }

  /** For a sole voter. Resolves once it leads or has failed to. On a full disk it goes on trying. */
  lead(): Promise<void> {
    const attempt = deferred();
    this.attempt = attempt;
    this.step({ type: "stand", preVote: false, transfer: false });
    return attempt.promise;
  }

  /** Returns the effects too, for the caller that awaits an answer among them. */
  step(event: CoreEvent): Effect[] {
    const effects = this.core.step(event);
    for (const effect of effects) this.perform(effect);
    return effects;
  }

  propose(payload: Buffer, sync: boolean, kind: WalEntryKind = "data"): number {
    const { term } = this.core;
    const early = !sync && !this.inCluster;
    const sequence = this.wal.enqueue(payload, { term, kind, sync: !early });
    this.appended({ sequence, kind, payload }, term, early);
    return sequence;
  }

  /** Appends a primary's entries if they match the log, in the same turn as the check. */
  receive(batch: Omit<BatchHeader, "entries"> & { readonly entries: readonly WalEntry[] }): Verdict {
    if (this.failure) throw this.failure;
    const [first, ...effects] = this.core.step({ type: "batchReceived", batch });
    if (first.type !== "verdict") throw new Error(`A batch was answered with ${first.type}.`);
    if (first.verdict.type === "append") this.append(batch.entries.slice(first.verdict.held));
    for (const effect of effects) this.perform(effect);
    return first.verdict;
  }

  /** Stops taking proposals for a handover, or takes them again. */
  handOver(handingOver: boolean): void {
    this.handingOver = handingOver;
    this.updateRole();
  }

  /** Waits until every appended entry is synced or dropped. */
  async settle(): Promise<void> {
    if (this.wal.syncedSequence < this.wal.lastSequence) await this.wal.sync().catch(ignore);
    if (this.failure) throw this.failure;
  }

  /** Removes an uncommitted tail, unless the signal aborts before its turn. */
  cutAfter(sequence: number, signal: AbortSignal): Promise<void> {
    return this.keeper.change(async () => {
      signal.throwIfAborted();
      try {
        await this.wal.truncateAfter(sequence);
      } finally {
        this.applier.dropFrom(this.wal.lastSequence + 1);
        this.step({ type: "dropped", fromSequence: this.wal.lastSequence + 1 });
      }
    });
  }

  /** For a promotion, which steps outside Raft: all that this node holds then counts as committed. */
  async applyAll(): Promise<void> {
    await this.settle();
    this.step({ type: "commitKnown", sequence: this.wal.syncedSequence });
    if (this.inCluster) await this.keeper.save();
    this.apply(true);
    await this.applier.catchingUp;
    if (this.failure) throw this.failure;
  }

  /**
   * Runs a step that changes what the log is: it gives it other metadata, or has the machine replace it.
   * All that the log then holds must be applied, and end at `lastSequence`.
   */
  rebase(lastSequence: number, change: () => Promise<void>): Promise<void> {
    return this.keeper.change(async () => {
      await this.settle();
      await this.applier.catchingUp;
      const before = this.wal.metadata;
      this.unobserve();
      try {
        await change();
        const { wal, appliedSequence } = this.settings.machine;
        this.wal = wal;
        if (wal.lastSequence !== lastSequence || appliedSequence !== lastSequence) {
          const message =
            `The machine's new log ends at ${wal.lastSequence} and its state at ${appliedSequence}, but both ` +
            `should at ${lastSequence}.`;
          throw this.fail(new ReplicationError("CORRUPTED", message));
        }
        this.core.useLog(await readShape(wal, lastSequence));
        // Terms of different timelines have nothing to do with each other.
        const { clusterId, timeline, term, vote } = wal.metadata;
        const isForeign = clusterId !== before.clusterId || timeline !== before.timeline;
        if (isForeign || term > this.core.term) Object.assign(this.core.election, { term, vote });
        this.applier.jumpTo(lastSequence);
      } finally {
        this.attach();
      }
    });
  }

  /** Lets the entries that were appended reach the disk first. */
  async close(): Promise<void> {
    this.closing = true;
    this.retry?.cancel();
    this.attempt?.resolve();
    await this.keeper.idle;
    while (!this.failure && this.wal.syncedSequence < this.wal.lastSequence) {
      const synced = await this.wal.sync().then(() => true, ignore);
      if (!synced) break;
    }
    if (this.started && this.inCluster) {
      this.step({ type: "stepDown" });
      // Lets the next start apply more before it has heard from a primary. Nothing depends on it.
      if (!this.failure) await this.keeper.save().catch(ignore);
    }
    this.listeners = [];
    this.unobserve();
    this.applier.stop(closedError());
  }

  private attach(): void {
    this.unobserve = this.wal.observe({
      progress: () => this.progressed(),
      dropped: (fromSequence, error) => this.dropped(fromSequence, error),
      failed: (error) => this.fail(error),
    });
  }

  private perform(effect: Effect): void {
    if (effect.type === "commit") this.apply(false);
    else if (effect.type === "save") this.keeper.save().catch((error: unknown) => this.couldNotLead(error));
    else if (effect.type === "deposed") this.deposed();
    for (const listener of this.listeners) {
      if (effect.type === "send" || effect.type === "disconnect") listener[effect.type]?.(effect.peer);
      else if (effect.type === "acknowledge") listener.acknowledge?.(effect.sequence);
      else if (effect.type === "askVotes") listener.askVotes?.(effect.candidacy);
      else if (effect.type === "preVoteWon" || effect.type === "termChanged") listener[effect.type]?.();
      else if (effect.type === "elected" || effect.type === "deposed") listener[effect.type]?.();
    }
    if (effect.type === "elected") this.appendNoop();
  }

  private appendNoop(): void {
    if (this.closing || !this.core.isLeader) return;
    try {
      // A directory that was rolled back uses its terms again, and replicas then tell by the CRC.
      const nonce = Buffer.from(randomId(this.settings.random), "hex").subarray(0, 8);
      this.step({ type: "noopAppended", sequence: this.propose(nonce, true, "noop") });
    } catch (error) {
      this.couldNotLead(error);
    }
  }

  /** Gives way, or tries again, after the disk has refused what a primary or a candidate must write. */
  couldNotLead(error: unknown): void {
    const { clock, heartbeatIntervalMs, logger, mode } = this.settings;
    this.attempt?.resolve();
    if (this.closing || codeOf(error) === "CLOSED") return;
    if (!isTransient(error)) return void this.fail(error);
    if (this.warnedOf !== error.code) {
      const cause = error.code === "DISK_FULL" ? "The disk is full." : printable(error.message);
      logger.warn(
        `${cause} This node takes writes once ${error.code === "DISK_FULL" ? "there is space" : "that has passed"}.`,
      );
    }
    this.warnedOf = error.code;
    if (this.core.election.role === "follower") return;
    if (mode === "cluster") return void this.step({ type: "stepDown" });
    this.retry = clock.setTimer(
      () => (this.core.isLeader ? this.appendNoop() : this.perform({ type: "save" })),
      heartbeatIntervalMs,
    );
  }

  private append(entries: readonly WalEntry[]): void {
    try {
      for (const entry of entries) {
        this.wal.enqueue(entry.payload, { term: entry.term, kind: entry.kind });
        this.appended(entry, entry.term, false);
      }
    } catch (error) {
      this.step({ type: "dropped", fromSequence: this.wal.lastSequence + 1 });
      throw error;
    }
  }

  private appended(
    entry: Pick<WalEntry, "sequence" | "kind" | "payload">,
    term: number,
    early: boolean,
  ): void {
    this.core.log.append(entry.sequence, term, membershipIn(entry));
    this.applier.add(entry, early);
  }

  private progressed(): void {
    const { syncedSequence } = this.wal;
    const { commit, synced: before } = this.core.log;
    this.step({ type: "synced", sequence: syncedSequence });
    if (this.core.log.commit === commit) this.apply(syncedSequence === before);
  }

  private apply(mayBeQuiet: boolean): void {
    const { applier, core, wal } = this;
    if (this.failure) return;
    try {
      const { applicable, commit } = core.log;
      if (applicable < commit) this.saveStanding();
      if (applier.applied < Math.min(applicable, applier.backlogEnd) && !applier.catchingUp) {
        applier
          .catchUp(wal, () => core.log.applicable)
          .then(
            () => this.apply(true),
            (error: unknown) => this.couldNotRead(error),
          );
      }
      const any = applier.applyUpTo(applicable, wal.writtenSequence);
      if (any || !mayBeQuiet) this.settings.machine.progressed?.();
    } catch (error) {
      this.fail(error);
    }
    this.updateRole();
  }

  private couldNotRead(error: unknown): void {
    const { clock, heartbeatIntervalMs } = this.settings;
    if (this.closing) return;
    if (!isTransient(error)) return void this.fail(error);
    clock.setTimer(() => this.closing || this.apply(true), heartbeatIntervalMs);
  }

  private saveStanding(): void {
    if (this.savingStanding || this.closing) return;
    this.savingStanding = true;
    const next = (): void => {
      this.savingStanding = false;
      this.apply(true);
    };
    this.keeper.save().then(
      () => {
        next();
        for (const listener of this.listeners) listener.standingSaved?.();
      },
      (error: unknown) => {
        this.couldNotLead(error);
        const { clock, heartbeatIntervalMs } = this.settings;
        if (!this.closing && !this.failure) this.retry = clock.setTimer(next, heartbeatIntervalMs);
      },
    );
  }

  private updateRole(): void {
    const { termStart, log } = this.core;
    const established = termStart !== undefined && this.applier.applied >= termStart;
    if (established) this.attempt?.resolve();
    let role: MachineRole = "following";
    if (established && (this.role !== "following" || vacantSeats(log.committedMembership).length === 0)) {
      role = this.handingOver ? "handingOver" : "leading";
    }
    if (role === this.role) return;
    this.role = role;
    try {
      this.settings.machine.roleChanged?.(role);
    } catch (error) {
      this.fail(error);
    }
  }

  private deposed(): void {
    const message = "This node stopped being the primary before the entry was committed.";
    this.applier.abandonFrom(this.core.log.commit + 1, new ReplicationError("OUTCOME_UNKNOWN", message));
    this.handOver(false);
  }

  private dropped(fromSequence: number, error: Error): void {
    const { core } = this;
    const proposed = this.role !== "following";
    if (proposed) this.applier.abandonFrom(fromSequence, asReplicationError(error));
    this.applier.dropFrom(fromSequence);
    this.step({ type: "dropped", fromSequence });
    for (const listener of this.listeners) listener.interrupted?.(asReplicationError(error));
    if (proposed) this.settings.machine.dropped?.(fromSequence, error);
    if (!core.isLeader) return;
    if (proposed) for (const listener of this.listeners) listener.proposalsDropped?.(error);
    else this.couldNotLead(error);
  }

  fail(cause: unknown): ReplicationError {
    if (this.failure) return this.failure;
    const failure = asReplicationError(cause, "IO_FAILED");
    this.failure = failure;
    this.applier.stop(new ReplicationError("UNAVAILABLE", failure.message, { cause }));
    this.attempt?.resolve();
    for (const listener of this.listeners) listener.interrupted?.(failure);
    this.settings.logger.warn(
      `Nothing more is logged or applied until a restart: ${printable(failure.message)}`,
    );
    // First, so that the machine treats its proposals as a successor's to settle.
    if (this.settings.mode === "cluster") this.step({ type: "stepDown" });
    this.settings.machine.failed?.(cause instanceof Error ? cause : failure);
    return failure;
  }
}
