/**
 * Creates, lists and drops indexes. Each call only changes the catalog (`1-format/catalog.ts`), through the log,
 * and then waits for `builder.ts` to do the work. Writes keep the indexes up in `write/index-upkeep.ts`, and
 * `read/index-scan.ts` reads them.
 */
import {
  CairnError,
  type IndexBackend,
  type IndexName,
  type IndexRequest,
  type IndexShape,
  type IndexStatus,
  LIMITS,
  quote,
  throwIfCancelled,
  untilCancelled,
} from "@cairnkv/contract";
import { describeIndex, sameShape } from "@cairnkv/contract/internal";
import { openedReadOnly } from "../../0-base/errors.js";
import type { Catalog, StoredIndex } from "../../1-format/catalog.js";
import { Format } from "../../1-format/manifest.js";
import type { Log } from "../../2-tree/log/log.js";
import { noIndex } from "../read/index-scan.js";
import type { ReadGate } from "../read/read-gate.js";
import type { Reads } from "../read/reads.js";
import type { Draft } from "../write/draft.js";
import { proposeConfirmed } from "../write/housekeeping.js";
import { type BuilderParts, IndexBuilder } from "./builder.js";

const DEFINITION_BYTES = 1024;

export interface IndexParts extends Omit<BuilderParts, "onRefused" | "onStalled"> {
  readonly log: Log;
  readonly reads: Reads;
  readonly gate: ReadGate;
}

export class Indexes implements IndexBackend {
  readonly #parts: IndexParts;
  readonly #builder: IndexBuilder;
  /** Why the latest builds failed, by the index's id. */
  readonly #refusals = new Map<number, CairnError>();
  /**
   * Each is called at the next change of the catalog, or with the reason to stop waiting for one. With it is the id
   * of the index that it waits for.
   */
  readonly #waiters = new Map<(error?: CairnError) => void, number>();

  constructor(parts: IndexParts) {
    this.#parts = parts;
    this.#builder = new IndexBuilder({
      ...parts,
      onStalled: (index, error) => {
        for (const [waiter, id] of this.#waiters) if (id === index.definition.id) waiter(error);
      },
      onRefused: (index, { code, message, reason, key }) => {
        const why = `Index ${describeIndex(index)} could not be built. ${message}`;
        const refusal = new CairnError(code, why, { reason, key, index: index.name });
        if (![...this.#waiters.values()].includes(index.definition.id)) parts.config.warn(why, refusal);
        const [oldest] = this.#refusals.set(index.definition.id, refusal).keys();
        if (this.#refusals.size > LIMITS.indexes) this.#refusals.delete(oldest);
      },
    });
  }

  async open(request: IndexRequest, signal?: AbortSignal): Promise<IndexStatus> {
    const { shape, create } = request;
    const found = (await this.#present(signal)).named(request);
    const index = found ?? (shape && create ? await this.#create(request, shape) : undefined);
    if (index === undefined) throw noIndex(request);
    if (shape !== undefined && !sameShape(shape, index.definition)) throw otherShape(index);
    const { id } = index.definition;
    const ended = await this.#untilSettled(id, signal);
    if (ended !== undefined) return statusOf(ended);
    const dropped = `Index ${describeIndex(index)} was dropped before it was complete.`;
    const { code = "CONFLICT", message = dropped, reason, key } = this.#refusals.get(id) ?? {};
    // Each caller gets an error of its own, since a collection rewrites its key.
    throw new CairnError(code, message, { reason, key, index: index.name });
  }

  async list(signal?: AbortSignal): Promise<IndexStatus[]> {
    return (await this.#present(signal)).kept.map(statusOf);
  }

  async drop(name: IndexName, signal?: AbortSignal): Promise<boolean> {
    this.#parts.reads.assertOpen();
    throwIfCancelled(signal);
    const id = await proposeConfirmed(this.#parts, DEFINITION_BYTES, (draft) => {
      const found = draft.catalog.named(name)?.definition.id;
      if (found !== undefined) draft.setCatalog(draft.catalog.dropping(found));
      return found;
    });
    if (id !== undefined) await this.#untilSettled(id, signal);
    return id !== undefined;
  }

  /** This node has begun to lead. */
  start(): void {
    this.#builder.start();
  }

  /** It no longer leads, or is closing. Whoever waits for its work is told why. */
  pause(reason: CairnError): void {
    this.#builder.pause();
    this.#wake(reason);
  }

  catalogChanged(): void {
    this.#builder.wake();
    this.#wake();
  }

  async #present(signal: AbortSignal | undefined): Promise<Catalog> {
    const { reads, gate, storage } = this.#parts;
    reads.assertOpen();
    throwIfCancelled(signal);
    await untilCancelled(gate.catchUp() ?? reads.pacer.after(undefined), signal);
    reads.assertOpen();
    return storage.catalog;
  }

  async #create(name: IndexName, shape: IndexShape): Promise<StoredIndex | undefined> {
    const decide = (draft: Draft): StoredIndex | undefined => {
      const { catalog } = draft;
      if (catalog.named(name) !== undefined) return catalog.named(name);
      if (this.#parts.storage.format < Format.indexed) this.#checkMembers();
      const next = catalog.adding(name, shape);
      checkCounts(next, name);
      draft.setCatalog(next);
      return next.named(name);
    };
    return proposeConfirmed(this.#parts, DEFINITION_BYTES, decide);
  }

  /** The first index takes the database to a format that a member on an older release cannot follow. */
  #checkMembers(): void {
    const members = this.#parts.log.committer.memberFormats?.() ?? [];
    const names = (which: typeof members): string => which.map(({ name }) => quote(name)).join(", ");
    const old = members.filter(({ format }) => format !== undefined && format < Format.indexed);
    const unheard = members.filter(({ format }) => format === undefined);
    const rule = "The first index needs every member to run a release that has indexes";
    if (old.length > 0) throw new CairnError("UNSUPPORTED_FORMAT", `${rule}. Upgrade ${names(old)}.`);
    if (unheard.length > 0)
      throw new CairnError("UNAVAILABLE", `${rule}, and the primary has no word from ${names(unheard)}.`);
  }

  /** Resolves with the index once it is ready, or with nothing once it is gone. */
  async #untilSettled(id: number, signal: AbortSignal | undefined): Promise<StoredIndex | undefined> {
    const { storage, reads, config } = this.#parts;
    for (;;) {
      reads.assertOpen();
      const index = storage.catalog.withId(id);
      if (index === undefined || index.definition.state === "ready") return index;
      if (config.readOnly) throw openedReadOnly(config.directory);
      let waiter = (_error?: CairnError): void => {};
      const changed = new Promise<void>((resolve, reject) => {
        waiter = (error) => (error === undefined ? resolve() : reject(error));
      });
      this.#waiters.set(waiter, id);
      // It may be waiting to try again, on a timer that does not keep the process alive.
      this.#builder.wake();
      await untilCancelled(changed, signal).finally(() => this.#waiters.delete(waiter));
    }
  }

  #wake(error?: CairnError): void {
    for (const waiter of this.#waiters.keys()) waiter(error);
  }
}

function statusOf({ prefix, name, definition }: StoredIndex): IndexStatus {
  const { on, unique, ignoreCase, scannedKeys } = definition;
  const state = definition.state === "ready" ? "ready" : "building";
  return { prefix: Buffer.from(prefix), name, on: [...on], unique, ignoreCase, state, scannedKeys };
}

function otherShape(index: StoredIndex): CairnError {
  const { on, unique, ignoreCase } = index.definition;
  const shape = [`on ${on.map(quote).join(", ")}`, unique && "unique", ignoreCase && "ignoring case"]
    .filter(Boolean)
    .join(", ");
  const message = `Index ${describeIndex(index)} exists with another definition: ${shape}. Drop it, or use another name.`;
  return new CairnError("CONFLICT", message, { index: index.name });
}

function checkCounts({ kept }: Catalog, added: IndexName): void {
  const within = (prefix: Buffer, outer: Buffer): boolean => outer.equals(prefix.subarray(0, outer.length));
  const isCrowded = ({ prefix }: StoredIndex): boolean =>
    within(prefix, added.prefix) &&
    kept.filter((other) => within(prefix, other.prefix)).length > LIMITS.indexesPerKey;
  const refusal = (limit: string): CairnError =>
    new CairnError("TOO_LARGE", `Index ${describeIndex(added)} would pass the limit of ${limit}. Drop one.`, {
      index: added.name,
    });
  if (kept.length > LIMITS.indexes) throw refusal(`${LIMITS.indexes} indexes in a database`);
  if (kept.some(isCrowded)) throw refusal(`${LIMITS.indexesPerKey} indexes over one key`);
}
