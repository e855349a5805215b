/**
 * Runs the core against a real log, machine and clock. It turns what they do into events, and carries out the
 * effects that concern them. Effects that concern the network go to its listeners. Nothing else appends or applies.
 */

import type { Wal, WalEntry, WalEntryKind, WrittenGroup } from "@cairnkv/wal";
import { LogShape } from "../core/log-shape.js";
import type { Change } from "../core/membership.js";
import type { BatchHeader, Effect, RaftEvent, Role, Verdict } from "../core/messages.js";
import { Raft } from "../core/raft.js";
import { NEVER } from "../core/state.js";
import {
  asReplicationError,
  closedError,
  codeOf,
  isTransient,
  printable,
  quote,
  ReplicationError,
} from "../errors.js";
import { randomId, type Settings } from "../settings.js";
import { ChangeSignal, ignore } from "../waiting.js";
import { encodeChange, membershipIn } from "../wire/membership.js";
import { Applier } from "./applier.js";
import { LogChanges } from "./log-changes.js";
import { Reads } from "./reads.js";
import { readShape, recordWithoutVoters } from "./recovery.js";

export type DriverListener = { readonly [Each in Effect as Each["type"]]?: (effect: Each) => void } & {
  /** Appended entries were dropped, or the log or the machine has failed. */
  readonly interrupted?: (error: ReplicationError) => void;
  readonly applied?: () => void;
  /** See `WalObserver.written`. */
  readonly written?: (group: WrittenGroup) => void;
  /** The log is about to be replaced, so nothing more may be read from it. */
  readonly replacingLog?: () => void;
};

export class Driver {
  wal: Wal;
  readonly core: Raft;
  readonly applier: Applier;
  readonly logChanges: LogChanges;
  readonly reads: Reads;
  /** Whatever the node's status shows may have changed. */
  readonly changes: ChangeSignal;
  /** The log or the machine has failed, and nothing more is appended or applied. */
  failure: ReplicationError | undefined;
  /** How often the disk has refused a save, or an entry that the core needed. */
  diskRefusals = 0;
  private warnedOf: string | undefined;
  private listeners: readonly DriverListener[] = [];
  private unobserve: () => void = ignore;
  private timer: { readonly at: number; cancel(): void } | undefined;
  /** What the machine was last told. */
  private role: Role;
  private phase: "starting" | "running" | "closing" = "starting";

  constructor(private readonly settings: Settings) {
    const { machine, clock, heartbeatTimeoutMs } = settings;
    this.wal = machine.wal;
    const { nodeId, term, vote } = this.wal.metadata;
    const log = new LogShape(recordWithoutVoters(this.wal.syncedSequence));
    this.core = new Raft({ ...settings, nodeId }, { term, vote, log });
    this.role = this.core.role;
    this.applier = new Applier(machine, clock, heartbeatTimeoutMs, () => this.reportApplied());
    this.logChanges = new LogChanges(this);
    this.reads = new Reads(settings, this);
    this.changes = new ChangeSignal(clock);
  }

  get leading(): boolean {
    return this.role.name === "leading" && !this.failure && this.phase !== "closing";
  }

  get log(): Readonly<LogShape> {
    return this.core.state.log;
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
    const { wal, applier, settings } = this;
    if (wal.syncedSequence < wal.lastSequence) await wal.sync();
    await this.readLog(settings.mode === "primary", false);
    check();
    applier.backlogEnd = wal.lastSequence;
    await applier.catchUp(wal, () => this.log.applicable);
    this.reportApplied();
    this.observe();
    this.phase = "running";
  }

  /** Returns the effects too, for a caller that looks for the answer among them. */
  step(event: RaftEvent, now: number = this.settings.clock.monotonicNow()): readonly Effect[] {
    const effects = this.core.step(event, now);
    this.keepTimer();
    for (const effect of effects) this.perform(effect);
    return effects;
  }

  /** For an event that the core may refuse. */
  request(event: RaftEvent): void {
    for (const effect of this.step(event)) if (effect.type === "refusal") throw effect.error;
  }

  /** Only a sole voter with no stored membership applies an entry before it is synced. */
  propose(payload: Buffer, sync: boolean, kind: WalEntryKind = "data"): number {
    const { term, log } = this.core.state;
    return this.append(payload, kind, term, sync || !log.isFixed);
  }

  /** Appends a leader's entries if they match the log, in the same turn as the check. */
  receive(batch: Omit<BatchHeader, "entries"> & { readonly entries: readonly WalEntry[] }): Verdict {
    if (this.failure) throw this.failure;
    const [answer, ...effects] = this.core.step({ type: "batchReceived", batch }, this.core.state.now);
    if (answer.type !== "verdict") throw new Error(`A batch was answered with ${answer.type}.`);
    const { verdict } = answer;
    try {
      const entries = verdict.type === "append" ? batch.entries.slice(verdict.held) : [];
      for (const { payload, kind, term } of entries) this.append(payload, kind, term, true);
    } catch (error) {
      this.step({ type: "dropped", fromSequence: this.wal.lastSequence + 1 });
      throw error;
    }
    this.keepTimer();
    for (const effect of effects) this.perform(effect);
    return verdict;
  }

  /** Waits until every appended entry is synced or dropped. */
  async settle(): Promise<void> {
    if (this.wal.syncedSequence < this.wal.lastSequence) await this.wal.sync().catch(ignore);
    if (this.failure) throw this.failure;
  }

  /** Removes an uncommitted tail, unless the signal aborts before its turn. */
  cutAfter(sequence: number, signal: AbortSignal): Promise<void> {
    return this.logChanges.change(async () => {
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
    if (this.log.isOfCluster) await this.logChanges.save();
    await this.applier.catchingUp;
    if (this.failure) throw this.failure;
  }

  /**
   * Runs a step that changes what the log is: it gives it other metadata, or has the machine replace it.
   * All that the log then holds must be applied, and end at `lastSequence`.
   */
  replaceLog(lastSequence: number, change: () => Promise<void>): Promise<void> {
    return this.logChanges.change(async () => {
      await this.settle();
      await this.applier.catchingUp;
      const before = this.wal.metadata;
      for (const listener of this.listeners) listener.replacingLog?.();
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
        const { clusterId, timeline } = wal.metadata;
        await this.readLog(true, clusterId !== before.clusterId || timeline !== before.timeline);
        this.applier.jumpTo(lastSequence);
        this.reportApplied();
      } finally {
        this.observe();
      }
    });
  }

  fail(cause: unknown): ReplicationError {
    if (this.failure) return this.failure;
    const { logger, mode, machine } = this.settings;
    const failure = asReplicationError(cause, "IO_FAILED");
    this.failure = failure;
    this.step({ type: "failed" });
    this.applier.stop(new ReplicationError("UNAVAILABLE", failure.message, { cause }));
    for (const listener of this.listeners) listener.interrupted?.(failure);
    logger.warn(`Nothing more is logged or applied until a restart: ${printable(failure.message)}`);
    // First, so that the machine treats its proposals as a successor's to settle.
    if (mode === "cluster") this.step({ type: "stepDown" });
    machine.failed?.(cause instanceof Error ? cause : failure);
    this.changes.notify();
    return failure;
  }

  /** Lets the entries that were appended reach the disk first. */
  async close(): Promise<void> {
    const wasRunning = this.phase === "running";
    this.phase = "closing";
    this.timer?.cancel();
    await this.logChanges.idle;
    while (!this.failure && this.wal.syncedSequence < this.wal.lastSequence) {
      const synced = await this.wal.sync().then(() => true, ignore);
      if (!synced) break;
    }
    if (wasRunning && this.log.isOfCluster) {
      this.step({ type: "stepDown" });
      // Lets the next start apply more before it has heard from a leader. Nothing depends on it.
      if (!this.failure) await this.logChanges.save().catch(ignore);
    }
    this.listeners = [];
    this.unobserve();
    this.applier.stop(closedError());
  }

  private async readLog(mayLeadAlone: boolean, isForeign: boolean): Promise<void> {
    const { machine, name } = this.settings;
    const { nodeId, term, vote } = this.wal.metadata;
    const soleVoter = mayLeadAlone ? { nodeId, name, address: "" } : undefined;
    const log = await readShape(this.wal, machine.appliedSequence, soleVoter);
    this.step({ type: "logReplaced", log, term, vote, isForeign });
  }

  private observe(): void {
    this.unobserve = this.wal.observe({
      progress: () => {
        const { commit, synced } = this.log;
        this.step({ type: "synced", sequence: this.wal.syncedSequence });
        // With no commit, there may still be an entry that needs none, and the machine hears of every sync.
        if (this.log.commit === commit) this.apply(this.log.synced === synced);
      },
      written: (group) => {
        for (const listener of this.listeners) listener.written?.(group);
        if (this.core.leader) this.step({ type: "written", sequence: group.lastSequence });
      },
      dropped: (fromSequence, error) => this.dropped(fromSequence, error),
      failed: (error) => this.fail(error),
    });
  }

  /** A deadline mostly moves later, as with each heartbeat. The timer then stays, and its tick finds nothing due. */
  private keepTimer(): void {
    const at = this.core.deadline;
    if (at >= (this.timer?.at ?? NEVER) || this.phase === "closing") return;
    this.timer?.cancel();
    const { clock } = this.settings;
    const timer = clock.setTimer(
      () => {
        this.timer = undefined;
        this.step({ type: "tick" }, Math.max(at, clock.monotonicNow()));
      },
      Math.max(0, Math.ceil(at - clock.monotonicNow())),
    );
    this.timer = { at, cancel: () => timer.cancel() };
  }

  private perform(effect: Effect): void {
    if (effect.type === "apply") this.apply(false);
    else if (effect.type === "readsSettled") this.reads.settle(effect.ids, effect.failure);
    else if (effect.type === "save") this.save();
    else if (effect.type === "append") this.appendOwn(effect.term, effect.membership);
    else if (effect.type === "deposed") this.deposed();
    else if (effect.type === "roleChanged") this.tellRole();
    else if (effect.type === "notice") this.settings.logger.info(effect.message);
    else if (effect.type === "warning") this.settings.logger.warn(effect.message);
    for (const listener of this.listeners) {
      // Each handler takes the effect of its name, which the compiler cannot see through the lookup.
      (listener[effect.type] as ((effect: Effect) => void) | undefined)?.(effect);
    }
  }

  private save(): void {
    if (this.phase !== "closing") this.logChanges.save().catch((error: unknown) => this.refused(error));
  }

  private append(payload: Buffer, kind: WalEntryKind, term: number, sync: boolean): number {
    const sequence = this.wal.enqueue(payload, { term, kind, sync });
    const entry = { sequence, kind, payload };
    this.applier.pending.add(entry, sync);
    // It has no effects and moves no deadline, so every write is spared a reading of the clock.
    this.core.step(
      { type: "appended", sequence, term, membership: membershipIn(entry) },
      this.core.state.now,
    );
    return sequence;
  }

  private appendOwn(term: number, membership: Change | undefined): void {
    if (this.phase === "closing" || !this.core.leader || term !== this.core.state.term) return;
    const { random, logger } = this.settings;
    try {
      // A directory that was rolled back uses its terms again, and replicas then tell by the no-op's CRC.
      const payload = membership
        ? encodeChange(membership)
        : Buffer.from(randomId(random), "hex").subarray(0, 8);
      const sequence = this.append(payload, membership ? "membership" : "noop", term, true);
      const names = membership?.voters.flatMap(({ nodeId, name }) => (nodeId === "" ? [] : quote(name)));
      if (names) logger.info(`From sequence ${sequence}, the voters are ${names.join(", ")}.`);
    } catch (error) {
      this.step({ type: "dropped", fromSequence: this.wal.lastSequence + 1 });
      this.refused(error);
    }
  }

  private refused(error: unknown): void {
    if (this.phase === "closing" || codeOf(error) === "CLOSED") return;
    if (!isTransient(error)) return void this.fail(error);
    if (this.warnedOf !== error.code) {
      this.settings.logger.warn(
        error.code === "DISK_FULL"
          ? "The disk is full. This node takes writes once there is space."
          : `${printable(error.message)} This node takes writes once that has passed.`,
      );
    }
    this.warnedOf = error.code;
    this.diskRefusals++;
    this.step({ type: "diskRefused" });
    this.changes.notify();
  }

  private dropped(fromSequence: number, error: Error): void {
    const wereProposals = this.role.name !== "following";
    if (wereProposals) this.applier.abandonFrom(fromSequence, asReplicationError(error));
    this.applier.dropFrom(fromSequence);
    this.step({ type: "dropped", fromSequence });
    for (const listener of this.listeners) listener.interrupted?.(asReplicationError(error));
    if (wereProposals) this.settings.machine.dropped?.(fromSequence, error);
    if (this.core.leader && !(wereProposals && this.core.state.isSoleVoter)) this.refused(error);
  }

  private apply(mayBeQuiet: boolean): void {
    const { applier, log, wal } = this;
    if (this.failure) return;
    try {
      if (applier.applied < Math.min(log.applicable, applier.backlogEnd) && !applier.catchingUp) {
        applier
          .catchUp(wal, () => this.log.applicable)
          .then(
            () => this.apply(true),
            (error: unknown) => this.couldNotRead(error),
          );
      }
      const any = applier.applyUpTo(log.applicable, wal.writtenSequence);
      if (any || !mayBeQuiet) this.settings.machine.progressed?.();
    } catch (error) {
      this.fail(error);
    }
    this.reportApplied();
  }

  private reportApplied(): void {
    const { applied } = this.applier;
    if (applied === this.core.state.applied) return;
    if (this.core.state.applied < this.log.membership.sequence) this.changes.notify();
    this.step({ type: "applied", sequence: applied });
    for (const listener of this.listeners) listener.applied?.();
  }

  private couldNotRead(error: unknown): void {
    const { clock, heartbeatIntervalMs } = this.settings;
    if (this.phase === "closing") return;
    if (!isTransient(error)) return void this.fail(error);
    clock.setTimer(() => this.phase === "closing" || this.apply(true), heartbeatIntervalMs);
  }

  private deposed(): void {
    const message = "This node stopped being the primary before the entry was committed.";
    this.applier.abandonFrom(this.log.commit + 1, new ReplicationError("OUTCOME_UNKNOWN", message));
    this.tellRole();
    this.reads.failAll(new ReplicationError("UNAVAILABLE", "The primary's term has ended."));
  }

  /** Gives the role as it is now, since an effect that came before this one may have changed it again. */
  private tellRole(): void {
    const { role } = this.core;
    if (role === this.role) return;
    this.role = role;
    this.changes.notify();
    try {
      this.settings.machine.roleChanged?.(role.name, role.epoch);
    } catch (error) {
      this.fail(error);
    }
  }
}
