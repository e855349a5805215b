import type { BatchOperation } from "@cairnkv/contract";
import type { JobState } from "./api.js";
import { KEY, LISTS, newPosition } from "./layout.js";
import type { JobRecord, Unplaced } from "./record.js";

/** Work that can be cut short stops adding to a write at this size. */
export const EDIT_BYTES_ENOUGH: number = 2 * 1024 * 1024;

/**
 * The operations of one atomic write. Every move of a job goes through here, so its record, its place and the
 * counts change together. The counts are increments, which never conflict with each other.
 */
export class Edit {
  /** About how much it has put. */
  bytes = 0;
  #operations: BatchOperation<string, string>[] = [];
  readonly #counts = new Map<JobState, number>();

  put(key: string, value: string, ttlMs?: number): void {
    this.bytes += key.length + Buffer.byteLength(value);
    this.#operations.push(
      ttlMs === undefined ? { type: "put", key, value } : { type: "put", key, value, ttlMs },
    );
  }

  delete(key: string, ifRevision?: number): void {
    this.#operations.push({ type: "delete", key, ifRevision });
  }

  check(key: string, ifRevision: number): void {
    this.#operations.push({ type: "check", key, ifRevision });
  }

  increment(key: string, by: number): void {
    this.#operations.push({ type: "increment", key, by });
  }

  /** Takes a job's place away. `completed` goes on counting it. */
  leave(state: JobState, place: string, ifRevision?: number): void {
    this.delete(place, ifRevision);
    if (state !== "completed") this.#count(state, -1);
  }

  /** Lets the job wait for a worker, behind those that came before this position. */
  enqueue(id: string, job: Unplaced, position: string): void {
    this.#place(id, job, "waiting", KEY.waiting(job.priority ?? 0, position));
  }

  /** Like `enqueue`, but the job is delayed first if its time has not come. */
  enqueueAt(id: string, job: Unplaced, dueAt: number, now: number): void {
    if (dueAt > now) this.#place(id, job, "delayed", LISTS.delayed + newPosition(dueAt));
    else this.enqueue(id, job, newPosition(now));
  }

  block(id: string, job: Unplaced, position: string): void {
    this.#place(id, job, "blocked", LISTS.blocked + position);
  }

  run(id: string, lease: string): void {
    this.put(KEY.running(id), lease);
    this.#count("running", 1);
  }

  complete(id: string, job: Unplaced, result: unknown, now: number, keepMs: number): void {
    const ended = Object.assign({}, job, { results: undefined, error: undefined, result, finishedAt: now });
    this.#place(id, ended, "completed", LISTS.completed + newPosition(now), keepMs, keepMs);
  }

  /** The record expires by itself. A worker removes the place at that time, since the count must go with it. */
  fail(id: string, job: Unplaced, now: number, keepMs: number): void {
    this.#place(id, { ...job, finishedAt: now }, "failed", LISTS.failed + newPosition(now + keepMs), keepMs);
  }

  /** The operations added since the last call. */
  take(): BatchOperation<string, string>[] {
    for (const [state, by] of this.#counts) if (by !== 0) this.increment(KEY.count(state), by);
    this.#counts.clear();
    const operations = this.#operations;
    this.#operations = [];
    return operations;
  }

  #place(
    id: string,
    job: Unplaced,
    state: JobRecord["state"],
    place: string,
    recordTtlMs?: number,
    placeTtlMs?: number,
  ): void {
    // A spread that adds members takes several times as long, and every move of a job comes through here.
    const record: JobRecord = Object.assign({}, job, { state, place });
    this.put(KEY.record(id), JSON.stringify(record), recordTtlMs);
    this.put(place, id, placeTtlMs);
    this.#count(state, 1);
  }

  #count(state: JobState, by: number): void {
    this.#counts.set(state, (this.#counts.get(state) ?? 0) + by);
  }
}
