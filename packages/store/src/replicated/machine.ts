import type { Wal, WalEntry, WalMetadata } from "@cairnkv/wal";
import type { LogOwner, StoreMachine, StoreRole, StoreSnapshot } from "../api.js";
import { malformed } from "../encoding/byte-reader.js";
import type { StoreEngine } from "../engine.js";
import { toCairnError } from "../errors.js";
import { toLogEntry } from "../log/wal-log.js";
import type { OwnedLog } from "./owned-log.js";
import type { Peers } from "./peers.js";
import { takeRole, warnOfSettings } from "./roles.js";
import { receiveSnapshot, sendSnapshot } from "./snapshot-stream.js";
import { succeed } from "./succession.js";

const PRESSURE_CHECK_MS = 10;

/** Lets replication drive the store. It always speaks to the engine's present state. */
export class Machine implements StoreMachine {
  readonly #engine: StoreEngine;
  readonly #peers: Peers;

  constructor(engine: StoreEngine, peers: Peers) {
    this.#engine = engine;
    this.#peers = peers;
  }

  get wal(): Wal {
    return this.#log.wal;
  }

  get appliedSequence(): number {
    return this.#engine.revision;
  }

  apply(entry: Pick<WalEntry, "sequence" | "kind" | "payload">): void {
    this.#log.listener?.committed(toLogEntry(entry));
  }

  progressed(): void {
    this.#log.listener?.progressed();
  }

  dropped(fromSequence: number, error: Error): void {
    this.#log.listener?.dropped(fromSequence, toCairnError(error, "append to the log"));
  }

  failed(error: Error): void {
    this.#log.listener?.failed(toCairnError(error, "append to the log"));
  }

  roleChanged(role: StoreRole): void {
    const { parts } = this.#engine;
    this.#peers.role = role;
    takeRole(parts, this.#peers).catch((error: unknown) => warnOfSettings(parts, error));
  }

  async attach(owner: LogOwner): Promise<void> {
    const { parts } = this.#engine;
    this.#peers.owner = owner;
    parts.time.agree = owner.agreedTime?.bind(owner);
    if (parts.pipeline.failure !== undefined) owner.failed(parts.pipeline.failure);
    parts.compaction.applied();
    parts.compaction.wake();
    const taken = takeRole(parts, this.#peers);
    // With other voters the entry may wait for a majority, which a start must not.
    if (owner.soleVoter()) await taken;
    else taken.catch((error: unknown) => warnOfSettings(parts, error));
  }

  backpressure(): Promise<void> | undefined {
    return this.#engine.parts.compaction.pressure.kind === "stop" ? this.#untilRelieved() : undefined;
  }

  condition(): { clockMs: number; diskFull: boolean } {
    const { time, reserve } = this.#engine.parts;
    return { clockMs: time.reading(), diskFull: reserve.isReached() };
  }

  readIndex(): number | Promise<number> {
    return this.#engine.parts.gate.readIndex();
  }

  snapshot<T>(use: (snapshot: StoreSnapshot) => Promise<T>): Promise<T> {
    const { storage, config } = this.#engine.parts;
    return storage.withManifest((manifest) =>
      use({ sequence: manifest.checkpoint.revision, chunks: sendSnapshot(config, manifest) }),
    );
  }

  async restore({ sequence, chunks }: StoreSnapshot, metadata: WalMetadata): Promise<void> {
    const { storage, config, reads } = this.#engine.parts;
    const ids: number[] = [];
    const nextTableId = (): number => {
      reads.assertOpen();
      ids.push(storage.reserveTableIds(1));
      return ids[ids.length - 1];
    };
    try {
      const { checkpoint, levels } = await receiveSnapshot(
        { config, nextTableId, check: () => reads.assertOpen() },
        chunks,
      );
      if (checkpoint.revision !== sequence)
        throw malformed(`the snapshot of ${sequence} is of ${checkpoint.revision}`);
      await this.#engine.replace((old, others) => succeed(old, others, { checkpoint, levels, metadata }));
    } catch (error) {
      // The first failure is the one to report, and the next open removes whatever stays.
      await storage.discard(ids).catch(() => {});
      throw "syscall" in Object(error) ? toCairnError(error, "store a snapshot") : error;
    }
  }

  async fork(firstSequence: number, metadata: WalMetadata): Promise<void> {
    const { storage, compaction } = this.#engine.parts;
    await compaction.flush();
    const { time, keyCount, settings } = storage;
    // A client's writes that only the old primary had must come back as unknown, not be run again.
    const checkpoint = { revision: firstSequence - 1, time, keyCount, settings, clients: [] };
    await this.#engine
      .replace((old, others) => succeed(old, others, { checkpoint, metadata }))
      .catch((error: unknown) => {
        throw toCairnError(error, "start a new timeline");
      });
  }

  get #log(): OwnedLog {
    return this.#engine.parts.log as OwnedLog;
  }

  async #untilRelieved(): Promise<void> {
    const { compaction, reads, time } = this.#engine.parts;
    compaction.wake();
    while (compaction.pressure.kind === "stop") {
      reads.assertOpen();
      await new Promise<void>((resolve) => time.setTimer(resolve, PRESSURE_CHECK_MS));
    }
  }
}
