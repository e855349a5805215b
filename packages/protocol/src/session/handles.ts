import { CairnError, type ChangeSource, LIMITS, type ScanSource, type View } from "@cairnkv/contract";
import { TRANSPORT } from "../transport.js";
import { invalid } from "./arguments.js";
import { ChangePages } from "./change-pages.js";
import type { Paged } from "./ports.js";

export const SWEEP_INTERVAL_MS = 30_000;
/** For each session. A scan past its bound evicts the one unused for longest; the others are refused. */
const OPEN_MAX = { view: 16_384, scan: 4096, watch: 4096, job: 64 } as const;

interface Aging {
  /** How many sweeps have passed since it was used. */
  idleSweeps: number;
}

export interface ViewHandle extends Aging {
  source: View;
  isTransaction: boolean;
  scans: Set<number> | undefined;
}

export interface ScanHandle extends Aging {
  kind: "scan";
  source: Paged<ScanSource>;
  parent: ViewHandle | undefined;
  pulling: boolean;
}

export interface WatchHandle {
  kind: "watch";
  source: ChangePages;
  pulling: boolean;
}

/** What a session holds in the engine, under the ids of the requests that opened it. */
export class Handles {
  readonly #views = new Map<number, ViewHandle>();
  /** In order of last use. */
  readonly #scans = new Map<number, ScanHandle>();
  readonly #watches = new Map<number, WatchHandle>();
  readonly #jobs = new Map<number, AbortController>();

  openView(id: number, isTransaction: boolean, open: () => View): View {
    this.#assertRoom(id, this.#views, OPEN_MAX.view, "snapshots and transactions");
    const source = open();
    this.#views.set(id, { source, isTransaction, scans: undefined, idleSweeps: 0 });
    return source;
  }

  openScan(id: number, parent: ViewHandle | undefined, open: () => Paged<ScanSource>): ScanHandle {
    this.#assertUnused(id);
    const handle: ScanHandle = { kind: "scan", source: open(), parent, pulling: false, idleSweeps: 0 };
    if (this.#scans.size >= OPEN_MAX.scan) {
      const [oldest] = this.#scans.keys();
      this.release(oldest);
    }
    this.#scans.set(id, handle);
    if (parent !== undefined) parent.scans = (parent.scans ?? new Set<number>()).add(id);
    return handle;
  }

  openWatch(id: number, open: () => Paged<ChangeSource>): ChangePages {
    this.#assertRoom(id, this.#watches, OPEN_MAX.watch, "watches");
    const source = new ChangePages(open());
    this.#watches.set(id, { kind: "watch", source, pulling: false });
    return source;
  }

  /** Runs long work that a release, or the end of the session, cancels. */
  async runJob<T>(id: number, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    this.#assertRoom(id, this.#jobs, OPEN_MAX.job, "range deletes and compactions");
    return this.#run(id, work);
  }

  /** Like a job, with room for an application that opens all of its indexes at once. */
  async awaitIndex<T>(id: number, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    this.#assertRoom(id, this.#jobs, OPEN_MAX.job + LIMITS.indexes, "waits for an index");
    return this.#run(id, work);
  }

  async #run<T>(id: number, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const controller = new AbortController();
    this.#jobs.set(id, controller);
    try {
      return await work(controller.signal);
    } finally {
      this.#jobs.delete(id);
    }
  }

  view(id: number): ViewHandle {
    const handle = this.#views.get(id);
    if (handle === undefined) throw gone("view", id);
    handle.idleSweeps = 0;
    return handle;
  }

  /** The engine's id for a transaction, or 0 if this session does not hold it. */
  transactionId(id: number): number {
    const handle = this.#views.get(id);
    return handle?.isTransaction ? handle.source.id : 0;
  }

  cursor(id: number): ScanHandle | WatchHandle {
    const handle = this.#scans.get(id) ?? this.#watches.get(id);
    if (handle === undefined) throw gone("cursor", id);
    if (handle.kind === "scan") {
      handle.idleSweeps = 0;
      if (handle.parent !== undefined) handle.parent.idleSweeps = 0;
      this.#scans.delete(id);
      this.#scans.set(id, handle);
    }
    return handle;
  }

  isWatch(id: number): boolean {
    return this.#watches.has(id);
  }

  /** Harmless for an id that names nothing. */
  release(id: number): void {
    const [view, scan] = [this.#views.get(id), this.#scans.get(id)];
    for (const child of view?.scans ?? []) this.release(child);
    scan?.parent?.scans?.delete(id);
    (view ?? scan ?? this.#watches.get(id))?.source.close();
    this.#jobs.get(id)?.abort();
    this.#views.delete(id);
    this.#scans.delete(id);
    this.#watches.delete(id);
  }

  closeIdle(): void {
    for (const handles of [this.#scans, this.#views]) {
      for (const [id, handle] of handles) {
        if ("pulling" in handle && handle.pulling) continue;
        if (++handle.idleSweeps * SWEEP_INTERVAL_MS > TRANSPORT.idleMs) this.release(id);
      }
    }
  }

  cancelJobs(): void {
    for (const controller of this.#jobs.values()) controller.abort();
  }

  closeAll(): void {
    for (const handles of [this.#scans, this.#views, this.#watches, this.#jobs]) {
      for (const id of handles.keys()) this.release(id);
    }
  }

  #assertRoom(id: number, handles: Map<number, unknown>, limit: number, what: string): void {
    this.#assertUnused(id);
    if (handles.size < limit) return;
    throw new CairnError("OVERLOADED", `This client has its limit of ${limit} open ${what}. Close some.`);
  }

  #assertUnused(id: number): void {
    if (id === 0) throw invalid("This request needs an id.");
    if (this.#views.has(id) || this.#scans.has(id) || this.#watches.has(id) || this.#jobs.has(id)) {
      throw invalid(`The id ${id} already names something that is open.`);
    }
  }
}

function gone(what: string, id: number): CairnError {
  const why = `It was closed, unused for ${TRANSPORT.idleMs / 60_000} minutes, or the oldest of too many scans`;
  return new CairnError("UNAVAILABLE", `The session has no ${what} ${id}. ${why}.`, { reason: "expired" });
}
