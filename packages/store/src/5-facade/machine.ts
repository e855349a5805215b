import type { CairnError } from "@cairnkv/contract";
import type { Wal, WalMetadata } from "@cairnkv/wal";
import type { AppendedEntry } from "@cairnkv/wal/internal";
import { closed, showPath, toCairnError } from "../0-base/errors.js";
import { malformed } from "../1-format/encoding/byte-reader.js";
import { toLogEntry } from "../1-format/log-entry.js";
import { Format, sameSettings } from "../1-format/manifest.js";
import type { Config } from "../2-tree/config.js";
import type { Committer } from "../2-tree/log/log.js";
import { receiveSnapshot, sendSnapshot } from "../2-tree/storage/snapshot-stream.js";
import { CountingStats } from "../3-calls/stats.js";
import { logNotes } from "../3-calls/write/housekeeping.js";
import { RefusedNumbers } from "../3-calls/write/refused-numbers.js";
import type { StoreMachine, StoreRole, StoreSnapshot } from "../api/store.js";
import { type Data, type OpenDirectory, recover } from "./recovery.js";
import { type NextState, replaceState } from "./replace-state.js";
import { assemble, type Services, type State, shutDown } from "./state.js";

/** Makes the committer of a machine that has just been opened. It must not call the machine back yet. */
export type Connect = (machine: Machine) => Committer;

/**
 * One open directory, as the state machine that its committer drives. The committer hands it each committed
 * entry and each change of role, and may have it replace its state.
 */
export class Machine implements StoreMachine {
  readonly services: Services;
  state: State;
  /** As it was given. The disk in `services.config` is bound to this machine's lock. */
  readonly #config: Config;
  readonly #connect: Connect;
  #data: Data;
  /** Calls of several steps that `close` waits for. */
  readonly #running = new Set<Promise<unknown>>();
  /** Until `start`: the settings that a new leader is logging. */
  #beginning: Promise<void> | undefined = Promise.resolve();
  #replacing: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  static async open(config: Config, connect: Connect, lastTransactionId = 0): Promise<Machine> {
    const { directory, data } = await recover(config).catch((error: unknown) => {
      throw toCairnError(error, `open the database in ${showPath(config.directory)}`);
    });
    try {
      return new Machine(config, directory, data, connect, lastTransactionId);
    } catch (error) {
      data.storage.close();
      // The first failure is the one to report.
      await directory.owned.closeAfter(data.wal.close().finally(directory.saveTimeLead)).catch(() => {});
      throw error;
    }
  }

  private constructor(
    config: Config,
    directory: OpenDirectory,
    data: Data,
    connect: Connect,
    lastTransactionId: number,
  ) {
    this.#config = config;
    this.#data = data;
    this.#connect = connect;
    const committer = connect(this);
    directory.time.agree = committer.agreedTime?.bind(committer);
    this.services = {
      ...directory,
      committer,
      stats: new CountingStats(),
      refusedNumbers: new RefusedNumbers(),
    };
    this.state = assemble(this.services, data, lastTransactionId);
  }

  get wal(): Wal {
    return this.#data.wal;
  }

  get appliedSequence(): number {
    return this.#data.storage.revision;
  }

  /** Call it once the committer has started. With other voters an entry may wait, which a start must not. */
  async start(isSoleVoter: boolean): Promise<void> {
    const beginning = this.#beginning;
    this.#beginning = undefined;
    this.state.compaction.applied();
    this.state.compaction.wake();
    await (isSoleVoter ? beginning : void beginning?.catch(this.#warnOfSettings));
  }

  apply(entry: AppendedEntry): void {
    this.state.pipeline.committed(toLogEntry(entry));
  }

  progressed(): void {
    this.state.feed.progressed();
    this.state.pipeline.progressed();
  }

  dropped(fromSequence: number, error: Error): void {
    this.state.pipeline.dropped(fromSequence, toCairnError(error, "append to the log"));
  }

  failed(cause: Error): void {
    const error = toCairnError(cause, "append to the log");
    this.state.feed.end(error);
    this.state.pipeline.logFailed(error);
  }

  roleChanged(name: StoreRole, epoch = 0): void {
    const { log, pipeline, expiry, indexes, transactions, reads } = this.state;
    const before = log.epoch;
    log.role = { name, epoch };
    if (name !== "following") pipeline.hold(name === "handingOver");
    if (log.epoch === before) return;
    this.state.archive?.roleChanged();
    if (name === "following") {
      this.services.time.follow();
      expiry.pause();
      indexes.pause(log.deposal());
      transactions.lose();
      pipeline.depose(log.deposal());
    } else if (reads.isOpen) {
      const beginning = this.#beginLeading();
      beginning.catch(this.#beginning === undefined ? this.#warnOfSettings : () => {});
      this.#beginning &&= beginning;
    }
  }

  backpressure(): Promise<void> | undefined {
    return this.state.compaction.pressure.kind === "stop" ? this.#untilRelieved() : undefined;
  }

  /** What the other voters are told of this one. */
  condition(): { clockMs: number; diskFull: boolean; format: number } {
    return {
      clockMs: this.services.time.reading(),
      diskFull: this.state.reserve.isReached(),
      format: Format.newest,
    };
  }

  readIndex(): number | Promise<number> {
    return this.state.gate.readIndex();
  }

  snapshot<T>(use: (snapshot: StoreSnapshot) => Promise<T>): Promise<T> {
    const { storage, reads } = this.state;
    return storage.withManifest((manifest) => {
      const chunksFrom = (offset: number): AsyncIterable<Uint8Array> =>
        sendSnapshot(this.services.config, manifest, () => reads.assertOpen(), offset);
      return use({ sequence: manifest.checkpoint.revision, chunks: chunksFrom(0), chunksFrom });
    });
  }

  async restore({ sequence, chunks }: StoreSnapshot, metadata: WalMetadata): Promise<void> {
    const { storage, reads } = this.state;
    const ids: number[] = [];
    const nextTableId = (): number => {
      reads.assertOpen();
      ids.push(storage.reserveTableIds(1));
      return ids[ids.length - 1];
    };
    try {
      const receiver = { config: this.services.config, nextTableId, check: () => reads.assertOpen() };
      const { checkpoint, levels } = await receiveSnapshot(receiver, chunks);
      if (checkpoint.revision !== sequence)
        throw malformed(`the snapshot of ${sequence} is of ${checkpoint.revision}`);
      await this.#replace({ checkpoint, levels, metadata });
    } catch (error) {
      // The first failure is the one to report, and the next open removes whatever stays.
      await storage.discard(ids).catch(() => {});
      throw "syscall" in Object(error) ? toCairnError(error, "store a snapshot") : error;
    }
  }

  async fork(firstSequence: number, metadata: WalMetadata): Promise<void> {
    const { storage, compaction } = this.state;
    await compaction.flush();
    const { format, time, keyCount, settings } = storage;
    // A client's writes that only the old leader had must come back as unknown, not be run again.
    const checkpoint = { format, revision: firstSequence - 1, time, keyCount, settings, clients: [] };
    await this.#replace({ checkpoint, metadata }).catch((error: unknown) => {
      throw toCairnError(error, "start a new timeline");
    });
  }

  /** Runs a call that `close` waits for. */
  async track<T>(call: () => Promise<T>): Promise<T> {
    this.state.reads.assertOpen();
    const running = call();
    this.#running.add(running);
    try {
      return await running;
    } finally {
      this.#running.delete(running);
    }
  }

  /** Later calls fail with `ending`. */
  close(ending: () => CairnError = closed): Promise<void> {
    const { owned, saveTimeLead } = this.services;
    const close = (): Promise<void> =>
      shutDown(this.services, this.state, this.#running, ending).finally(saveTimeLead);
    this.#closing ??= owned.closeAfter(this.#replacing?.then(close) ?? close());
    return this.#closing;
  }

  /** Once it is closed: opens whatever the directory holds now, with a new committer. */
  reopen(): Promise<Machine> {
    return Machine.open(this.#config, this.#connect, this.state.transactions.lastId);
  }

  async #beginLeading(): Promise<void> {
    const { config, time, wanted } = this.services;
    const { storage, pipeline, expiry, indexes } = this.state;
    time.lead(storage.time);
    const settings = wanted.over(storage.settings);
    const changed = !sameSettings(settings, storage.settings);
    // Also unchanged: a new database's are only in its manifest, which a replica that follows the log never sees.
    const logged =
      changed || config.isReplicated ? logNotes(pipeline, [{ kind: "settings", settings }]) : undefined;
    expiry.start();
    indexes.start();
    await logged?.catch((error: unknown) => (changed ? Promise.reject(error) : undefined));
  }

  /** For a change of role that nobody awaits. The next one tries again. */
  readonly #warnOfSettings = (cause: unknown): void => {
    const error = toCairnError(cause, "log the settings");
    if (this.state.reads.isOpen && error.reason !== "deposed")
      this.services.config.warn(`The settings could not be changed. ${error.message}`, error);
  };

  async #untilRelieved(): Promise<void> {
    const { compaction, reads } = this.state;
    compaction.wake();
    while (compaction.pressure.kind === "stop") {
      reads.assertOpen();
      await compaction.progress();
    }
  }

  /** `close` waits for this step, and not for what leads up to it. */
  async #replace(next: NextState): Promise<void> {
    const old = this.state;
    old.reads.assertOpen();
    const replacing = replaceState(this.services, old, this.#running, next).then((data) => {
      this.#data = data;
      this.state = assemble(this.services, data, old.transactions.lastId);
    });
    // Its own caller hears of a failure.
    this.#replacing = replacing
      .catch(() => {})
      .finally(() => {
        this.#replacing = undefined;
      });
    return replacing;
  }
}
