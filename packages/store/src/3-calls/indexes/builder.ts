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

export interface BuilderParts {
  readonly config: Config;
  readonly storage: StorageManager;
  readonly pipeline: Pipeline;
  readonly inFlight: InFlight;
  readonly time: Time;
  /** The data does not fit this index, so it is being dropped. */
  onRefused(index: StoredIndex, refusal: CairnError): void;
  /** A chunk could not be logged. It is tried again. */
  onStalled(error: CairnError): void;
}

export class IndexBuilder {
  readonly #parts: BuilderParts;
  /** Only on a leader. */
  #isStarted = false;
  #isRunning = false;
  #isFailing = false;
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
    if (this.#isStarted && !this.#isRunning) void this.#run();
  }

  async #run(): Promise<void> {
    const { config, time, pipeline, onStalled } = this.#parts;
    this.#isRunning = true;
    this.#retry?.cancel();
    try {
      // In turns, so that a small index does not wait for a large one.
      for (let round = 0, index = this.#pick(round); index !== undefined; index = this.#pick(++round)) {
        await nextTurn();
        if (this.#isStarted) await this.#advance(index);
        this.#isFailing = false;
      }
    } catch (cause) {
      const error = toCairnError(cause, "build an index");
      if (!this.#isStarted) return;
      if (!this.#isFailing) config.warn(`The work on an index has paused. ${error.message}`, error);
      this.#isFailing = true;
      onStalled(error);
      if (pipeline.failure === undefined) this.#retry = time.setTimer(() => this.wake(), RETRY_MS);
    } finally {
      this.#isRunning = false;
    }
  }

  /** From the applied catalog, since every write from before an index's change must be in the tree by now. */
  #pick(round: number): StoredIndex | undefined {
    if (!this.#isStarted) return undefined;
    const unfinished = this.#parts.storage.catalog.all.filter(
      ({ definition }) => definition.state !== "ready",
    );
    return unfinished[round % unfinished.length];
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
