import {
  CairnError,
  type Change,
  type ChangeBatch,
  type ChangeSource,
  type Synced,
  type WatchRequest,
} from "@cairnkv/contract";
import type { cairn } from "@cairnkv/protocol/internal";
import { Call, isNodeFault, isTransient } from "../pipeline/call.js";
import { Handle } from "../pipeline/handle.js";
import type { Pipeline } from "../pipeline/pipeline.js";
import { expected, rangeBytes, toChange, toWireRange } from "./messages.js";

const REOPEN_PAUSE_MS = 200;

type Batch = ChangeBatch<Change | Synced>;

/** A node to watch on. Past either time the watch looks for another. */
export interface WatchStop {
  pipeline: Pipeline;
  openMs: number;
  quietMs: number;
}

/** Where a watch that knows its place goes after `last`. With no answer it waits for its own node. */
export type WatchRoute = (last: WatchStop | undefined) => WatchStop | undefined;

/** Pulls changes, and opens itself again after the last revision that it received. */
export class RemoteWatch implements ChangeSource {
  readonly #home: Pipeline;
  readonly #route: WatchRoute | undefined;
  #stop: WatchStop | undefined;
  readonly #request: WatchRequest;
  readonly #first: Promise<{ revision: number }>;
  #handle = new Handle("watch");
  #call: Call | undefined;
  #opening: Promise<{ revision: number }>;
  /** Unknown until the watch has opened, or with `initial` until it has synced. */
  #afterRevision: number | undefined;
  /** How far `initial` has come, in the state of which revision. */
  #listed: { key: Buffer; revision: number } | undefined;
  /** Received and not yet handed out, the next one last. */
  #batches: Batch[] = [];
  #closed = false;

  constructor(pipeline: Pipeline, request: WatchRequest, route?: WatchRoute) {
    pipeline.assertOpen();
    this.#home = pipeline;
    this.#route = route;
    this.#request = request;
    this.#afterRevision = request.afterRevision;
    pipeline.ledger.clock.hold();
    this.#first = this.#open(true);
    this.#opening = this.#first;
    // A failure reaches whoever reads the watch, if anyone does.
    this.#first.catch(() => {});
  }

  get #pipeline(): Pipeline {
    return this.#stop?.pipeline ?? this.#home;
  }

  opened(): Promise<{ revision: number }> {
    return this.#first;
  }

  async next(): Promise<Batch | undefined> {
    while (!this.#closed) {
      if (this.#batches.length > 0) return this.#batches.pop();
      try {
        const { revision } = await this.#opening;
        if (this.#listed !== undefined && this.#listed.revision !== revision) break;
        this.#batches = this.#accept(expected((await this.#pull()).changes), revision).reverse();
      } catch (error) {
        if (!this.#closed) await this.#reopenAfter(error);
      }
    }
    if (this.#closed) return undefined;
    const message =
      "The connection was lost while the watch listed the present entries, and the database has moved on. Start a new watch.";
    throw new CairnError("UNAVAILABLE", message, { reason: "lost" });
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    const { ledger } = this.#pipeline;
    if (this.#call !== undefined)
      ledger.abandon(this.#call, new CairnError("CLOSED", "The watch is closed."));
    ledger.release(this.#handle);
    this.#home.ledger.clock.letGo();
  }

  async #open(first: boolean): Promise<{ revision: number }> {
    const { range, initial } = this.#request;
    const afterRevision = this.#afterRevision;
    if (afterRevision !== undefined) this.#stop = this.#route?.(this.#stop);
    const watch = {
      range: toWireRange(range),
      afterRevision,
      initial: initial && afterRevision === undefined,
    };
    const call = new Call("read", { id: 0, lane: 0, watch }, rangeBytes(range));
    this.#handle = new Handle("watch");
    call.opens = this.#handle;
    call.unordered = !first;
    // Were a later write sent and this answer lost, nothing would say where the watch has to start.
    call.holdsWrites = first && afterRevision === undefined;
    // Only a watch that starts "now" loses by waiting: it would miss what others write meanwhile.
    if (initial || afterRevision !== undefined)
      call.timeoutMs = this.#stop?.openMs ?? Number.POSITIVE_INFINITY;
    const opened = expected((await this.#submit(call)).opened);
    if (!initial) this.#afterRevision ??= opened.revision;
    return opened;
  }

  #pull(): Promise<cairn.Answer> {
    const call = new Call("read", { id: 0, lane: 0, next: { cursor: this.#handle.id, count: false } });
    call.needs = this.#handle;
    call.timeoutMs = this.#stop?.quietMs ?? Number.POSITIVE_INFINITY;
    call.waitsForOthers = true;
    call.unordered = true;
    call.bulky = true;
    return this.#submit(call);
  }

  #submit(call: Call): Promise<cairn.Answer> {
    if (this.#closed) throw new CairnError("CLOSED", "The watch is closed.");
    const answered = this.#pipeline.submit(call);
    this.#call = call;
    return answered;
  }

  /** Notes how far the watch has come, and leaves out entries that it listed before a reconnect. */
  #accept(wire: cairn.Changes, openedAt: number): Batch[] {
    let changes = wire.changes.map(toChange);
    if (this.#afterRevision !== undefined) {
      this.#afterRevision = Math.max(this.#afterRevision, wire.revision);
      return byRevision(changes, wire.revision);
    }
    const listedKey = this.#listed?.key;
    if (listedKey !== undefined) {
      const fresh = changes.findIndex(
        (change) => change.type === "synced" || change.key.compare(listedKey) > 0,
      );
      if (fresh < 0) return [];
      changes = changes.slice(fresh);
    }
    const last = changes.at(-1);
    if (changes.some((change) => change.type === "synced")) {
      this.#afterRevision = wire.revision;
      this.#listed = undefined;
    } else if (last?.type === "put") {
      this.#listed = { key: Buffer.from(last.key), revision: openedAt };
    }
    return [{ revision: wire.revision, changes }];
  }

  #isReasonToMove(error: CairnError): boolean {
    if (this.#pipeline !== this.#home) return isNodeFault(error);
    return error.code === "TIMEOUT" || (isTransient(error) && !this.#home.connected);
  }

  async #reopenAfter(error: unknown): Promise<void> {
    const knowsWhere = this.#request.initial || this.#afterRevision !== undefined;
    if (!knowsWhere || !(error instanceof CairnError)) throw error;
    this.#home.assertOpen();
    const movesOn = this.#stop !== undefined && this.#isReasonToMove(error);
    if (!movesOn && !isTransient(error)) throw error;
    // A lost connection has its own backoff. Any other refusal before the watch ever opened is the caller's to hear.
    if (error.reason !== "lost") {
      if (!movesOn && this.#opening === this.#first && !this.#handle.observed) throw error;
      await new Promise((resolve) => setTimeout(resolve, REOPEN_PAUSE_MS));
    }
    this.#pipeline.ledger.release(this.#handle);
    this.#opening = this.#open(false);
    this.#opening.catch(() => {});
  }
}

/** One batch for each revision, as the embedded store gives them, and an empty one for progress beyond. */
function byRevision(changes: readonly (Change | Synced)[], reached: number): Batch[] {
  const batches: Batch[] = [];
  for (const change of changes) {
    const last = batches.at(-1);
    if (last?.revision === change.revision) last.changes.push(change);
    else batches.push({ revision: change.revision, changes: [change] });
  }
  if (batches.at(-1)?.revision !== reached) batches.push({ revision: reached, changes: [] });
  return batches;
}
