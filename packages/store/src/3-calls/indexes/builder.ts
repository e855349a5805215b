/**
 * Builds new indexes and deletes the records of dropped ones, a chunk to a log entry, between the callers' writes.
 * Each entry also says how far the work has come, so it goes on after a restart, or on the next leader.
 *
 * From the entry that defines an index, every write keeps it up. So a build only has to add what is stored when
 * it comes by, and it needs no snapshot.
 */
import type { CairnError } from "@cairnkv/contract";
import { toCairnError } from "../../0-base/errors.js";
import { nextTurn, type Time, type Timer } from "../../0-base/time.js";
import type { StoredIndex } from "../../1-format/catalog.js";
import { compareKeys } from "../../1-format/encoding/bytes.js";
import { isExpired } from "../../1-format/encoding/record.js";
import { Space } from "../../1-format/encoding/stored-key.js";
import type { Config } from "../../2-tree/config.js";
import type { StorageManager } from "../../2-tree/storage/storage-manager.js";
import { readChunk } from "../read/range-walk.js";
import type { Draft } from "../write/draft.js";
import type { InFlight } from "../write/in-flight.js";
import { IndexUpkeep } from "../write/index-upkeep.js";
import type { Pipeline } from "../write/pipeline.js";

/** What a chunk counts for while it waits in the pipeline. */
const CHUNK_BYTES = 64 * 1024;
const RETRY_MS = 1000;
/** No index has this id. It stands for the catalog, when that cannot be read. */
const CATALOG_ID = 0;

export interface BuilderParts {
  readonly config: Config;
  readonly storage: StorageManager;
  readonly pipeline: Pipeline;
  readonly inFlight: InFlight;
  readonly time: Time;
  /** The data does not fit this index, so it is being dropped. */
  onRefused(index: StoredIndex, refusal: CairnError): void;
  /** A chunk of this index could not be logged. It is tried again. */
  onStalled(index: StoredIndex, error: CairnError): void;
}

export class IndexBuilder {
  readonly #parts: BuilderParts;
  /** Only on a leader. */
  #isStarted = false;
  #isRunning = false;
  /** The ids of the indexes whose last chunk failed, so that each is warned of once. */
  readonly #stalled = new Set<number>();
  #failuresInARow = 0;
  #retry: Timer | undefined;

  constructor(parts: BuilderParts) {
    this.#parts = parts;
  }

  start(): void {
    this.#isStarted = true;
    this.wake();
  }

  /** A chunk that is on its way still commits. */
  pause(): void {
    this.#isStarted = false;
    this.#retry?.cancel();
  }

  wake(): void {
    this.#failuresInARow = 0;
    if (this.#isStarted && !this.#isRunning) void this.#run();
  }

  /**
   * The indexes take turns, so that a small one does not wait for a large one, nor a drop for a build that lacks
   * disk space. Once every one has failed, the work rests.
   */
  async #run(): Promise<void> {
    const { time, pipeline } = this.#parts;
    this.#isRunning = true;
    this.#retry?.cancel();
    try {
      for (let turn = 0; ; turn++) {
        const unfinished = this.#unfinished();
        if (unfinished.length === 0) return;
        if (this.#failuresInARow >= unfinished.length) break;
        await this.#takeTurn(unfinished[turn % unfinished.length]);
      }
    } catch (cause) {
      this.#noteFailure(CATALOG_ID, cause);
    } finally {
      this.#isRunning = false;
    }
    if (pipeline.failure === undefined) this.#retry = time.setTimer(() => this.wake(), RETRY_MS);
  }

  /** From the applied catalog, since every write from before an index's change must be in the tree by now. */
  #unfinished(): StoredIndex[] {
    if (!this.#isStarted) return [];
    return this.#parts.storage.catalog.all.filter(({ definition }) => definition.state !== "ready");
  }

  async #takeTurn(index: StoredIndex): Promise<void> {
    const { id } = index.definition;
    try {
      await nextTurn();
      if (this.#isStarted) await this.#advance(index);
      this.#failuresInARow = 0;
      this.#stalled.delete(id);
    } catch (cause) {
      if (this.#isStarted) this.#parts.onStalled(index, this.#noteFailure(id, cause));
    }
  }

  #noteFailure(id: number, cause: unknown): CairnError {
    const error = toCairnError(cause, "build an index");
    if (!this.#stalled.has(id))
      this.#parts.config.warn(`The work on an index has paused. ${error.message}`, error);
    this.#stalled.add(id);
    this.#failuresInARow++;
    return error;
  }

  async #advance(picked: StoredIndex): Promise<void> {
    const { pipeline, storage, onRefused } = this.#parts;
    const { id, state } = picked.definition;
    let refusal: CairnError | undefined;
    await pipeline.submit({
      sizeBytes: CHUNK_BYTES,
      sync: true,
      addsData: state === "building",
      prepare: () =>
        storage.tree.sortSome(state === "building" ? Space.user : (picked.resumeAt?.[0] ?? Space.index)),
      decide: (draft) => {
        const index = draft.catalog.withId(id);
        if (index?.definition.state !== state) return;
        refusal = state === "building" ? this.#build(draft, index) : this.#remove(draft, index);
        if (refusal === undefined) return;
        draft.revert();
        draft.setCatalog(draft.catalog.dropping(id));
      },
      answer: () => refusal && onRefused(picked, refusal),
    });
  }

  #build(draft: Draft, index: StoredIndex): CairnError | undefined {
    const { start, end } = index.keys;
    const { found, rest } = readChunk(this.#parts.storage, { start: index.resumeAt ?? start, end }, true);
    const upkeep = new IndexUpkeep(draft);
    let done = 0;
    for (; done < found.length && !upkeep.isFull; done++) {
      const { key, state: applied } = found[done];
      const pending = this.#parts.inFlight.pending(key);
      const state = pending === undefined ? applied : pending.after;
      if (state === undefined) continue;
      const refusal = isExpired(state, draft.time)
        ? upkeep.deleteExpired(draft.slot(key))
        : upkeep.add(index, key, state);
      if (refusal !== undefined) return refusal;
    }
    const resumeAt = (found.at(done)?.key ?? rest?.start)?.toString("base64");
    const { id, scannedKeys } = index.definition;
    const state = resumeAt === undefined ? "ready" : "building";
    draft.setCatalog(draft.catalog.changing(id, { state, resumeAt, scannedKeys: scannedKeys + done }));
    return undefined;
  }

  #remove(draft: Draft, index: StoredIndex): undefined {
    const [records, claims] = [index.range(Space.index), index.range(Space.claim)];
    const start = index.resumeAt ?? records.start;
    const isAtClaims = compareKeys(start, claims.start) >= 0;
    const { found, rest } = readChunk(
      this.#parts.storage,
      { start, end: (isAtClaims ? claims : records).end },
      false,
    );
    for (const { key } of found) draft.setIndexRecord(key, undefined);
    const resumeAt = (rest?.start ?? (isAtClaims ? undefined : claims.start))?.toString("base64");
    draft.setCatalog(
      draft.catalog.changing(index.definition.id, resumeAt === undefined ? undefined : { resumeAt }),
    );
  }
}
