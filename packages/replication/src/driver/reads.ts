import type { RaftEvent } from "../core/messages.js";
import type { Raft } from "../core/raft.js";
import { ReplicationError } from "../errors.js";
import type { Settings } from "../settings.js";
import { type Deferred, deferred, timedOut, within } from "../waiting.js";
import type { Applier } from "./applier.js";

/** The calls of one turn, which the core treats as one read. */
interface Batch {
  readonly outcome: Deferred<void>;
  plain: boolean;
  linearized?: Promise<void>;
}

/** The promises of the reads that wait for the core's read index. */
export class Reads {
  /** Why there is no leader to ask, for the error of a read whose time is up. */
  hindrance: Error | undefined;
  private readonly batches = new Map<number, Batch>();
  private open: Batch | undefined;
  private lastId = 0;
  private stopped: ReplicationError | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly driver: {
      readonly core: Raft;
      readonly applier: Applier;
      step(event: RaftEvent, now: number): unknown;
    },
  ) {}

  /** On the leader: resolves once a majority has accepted it after the call. Rejects if it is deposed first. */
  confirm(): Promise<void> {
    return this.stopped ? Promise.reject(this.stopped) : this.join().outcome.promise;
  }

  /** Unless the read is `plain`, it also waits for whatever the leader's machine says that a read must see. */
  linearize(plain: boolean): Promise<void> {
    if (this.stopped) return Promise.reject(this.stopped);
    if (this.driver.core.leader?.needsNoRound) return plain ? Promise.resolve() : this.reachMachineIndex();
    const batch = this.join();
    if (plain) return batch.outcome.promise;
    batch.plain = false;
    batch.linearized ??= batch.outcome.promise.then(
      () => this.driver.core.leader && this.reachMachineIndex(),
    );
    return batch.linearized;
  }

  /** From half of the bound on it renews the proof, so that steady reads never wait for one. */
  wasCurrentWithin(boundMs: number): boolean {
    const { core } = this.driver;
    if (this.stopped) return false;
    if (core.leader?.needsNoRound) return true;
    const now = this.settings.clock.monotonicNow();
    const ageMs = Math.max(0, now - core.currentAt);
    if (ageMs >= boundMs) return false;
    if (ageMs >= boundMs / 2) this.driver.step({ type: "refresh", since: now - boundMs / 4 }, now);
    return true;
  }

  settle(ids: readonly number[], failure: "timeout" | Error | undefined): void {
    const error = failure && this.explain(failure);
    for (const id of ids) {
      const outcome = this.batches.get(id)?.outcome;
      this.batches.delete(id);
      if (error) outcome?.reject(error);
      else outcome?.resolve();
    }
  }

  failAll(error: ReplicationError): void {
    for (const { outcome } of this.batches.values()) outcome.reject(error);
    this.batches.clear();
    this.open = undefined;
  }

  stop(error: ReplicationError): void {
    this.stopped = error;
    this.failAll(error);
  }

  private join(): Batch {
    if (this.open) return this.open;
    const [id, batch] = [++this.lastId, { outcome: deferred(), plain: true }];
    this.open = batch;
    this.batches.set(id, batch);
    const calledAt = this.settings.clock.monotonicNow();
    queueMicrotask(() => {
      if (this.open !== batch) return;
      this.open = undefined;
      this.driver.step({ type: "read", id, plain: batch.plain }, calledAt);
    });
    return batch;
  }

  private async reachMachineIndex(): Promise<void> {
    const { machine, clock, heartbeatTimeoutMs } = this.settings;
    const { applier } = this.driver;
    const index = machine.readIndex?.() ?? 0;
    if (typeof index === "number") return applier.waitFor(index);
    const reached = index.then((sequence) => applier.waitFor(sequence));
    return within(reached, clock, heartbeatTimeoutMs, "The read index was not reached");
  }

  private explain(cause: "timeout" | Error): ReplicationError {
    if (cause !== "timeout")
      return new ReplicationError("UNAVAILABLE", `The primary gave no read index: ${cause.message}`, {
        cause,
      });
    const what = "This node could not confirm that it is up to date";
    const { message } = timedOut(what, this.settings.heartbeatTimeoutMs);
    return new ReplicationError("UNAVAILABLE", `${message} ${this.hindrance?.message ?? ""}`.trim());
  }
}
