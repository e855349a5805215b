import type { Entry } from "../api/results.js";
import { rangeHolds } from "../arguments/range.js";
import type { DeleteOperation, Operation, PutOperation, ScanRequest } from "../backend.js";

/** The net effect of a transaction's writes on one key. */
export interface OwnWrite {
  readonly last: PutOperation | DeleteOperation;
  /** A delete came first, so the key starts a new history. */
  readonly restarts: boolean;
  /** `kept`: the stored key's expiry stays. */
  readonly expiry: Pick<PutOperation, "ttlMs" | "expiresAt"> | "kept";
  /** The place of `last` among the operations, and the effect before it, for scans that began earlier. */
  readonly index: number;
  readonly earlier: OwnWrite | undefined;
}

/** Up to here, inserting each new key is quicker than sorting all again. */
const INSERTS_MAX = 32;

/** A transaction's operations in order, indexed so that it can read its own writes. */
export class WriteBuffer {
  readonly operations: Operation[] = [];
  deletes = 0;
  /** Keys are Latin-1 strings here, which sort as their bytes do. */
  readonly #byKey = new Map<string, OwnWrite>();
  #sorted: string[] = [];
  readonly #unsorted: string[] = [];

  add(last: Operation): void {
    const index = this.operations.push(last) - 1;
    if (last.type === "check") return;
    const name = last.key.toString("latin1");
    const earlier = this.#byKey.get(name);
    if (earlier === undefined) this.#unsorted.push(name);
    if (last.type === "delete") {
      this.deletes++;
      this.#byKey.set(name, { last, restarts: true, expiry: {}, index, earlier });
      return;
    }
    const expiry = last.keepTtl ? (earlier?.expiry ?? "kept") : last;
    this.#byKey.set(name, { last, restarts: earlier?.restarts ?? false, expiry, index, earlier });
  }

  find(key: Buffer): OwnWrite | undefined {
    return this.#byKey.size === 0 ? undefined : this.#byKey.get(key.toString("latin1"));
  }

  /** The writes so far that a scan will meet, in its order. */
  within(request: ScanRequest): Iterator<OwnWrite, undefined> {
    return this.#walk(request, this.operations.length);
  }

  /** Each step seeks afresh, since keys may have been added meanwhile. */
  *#walk(request: ScanRequest, operations: number): Generator<OwnWrite, undefined> {
    let start = request.start.toString("latin1");
    let end = request.end?.toString("latin1");
    for (;;) {
      const sorted = this.#sort();
      const last = end === undefined ? sorted.length - 1 : placeOf(sorted, end) - 1;
      const first = placeOf(sorted, start);
      if (first > last) return undefined;
      const name = sorted[request.reverse ? last : first];
      if (request.reverse) end = name;
      else start = `${name}\0`;
      let own = this.#byKey.get(name);
      while (own !== undefined && own.index >= operations) own = own.earlier;
      if (own !== undefined && rangeHolds(request, own.last.key)) yield own;
    }
  }

  #sort(): readonly string[] {
    const added = this.#unsorted.splice(0);
    if (added.length > INSERTS_MAX) this.#sorted = this.#sorted.concat(added).sort();
    else for (const name of added) this.#sorted.splice(placeOf(this.#sorted, name), 0, name);
    return this.#sorted;
  }
}

/** How many of the names are below `name`. */
function placeOf(sorted: readonly string[], name: string): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < name) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** What a key will be after the commit, as far as can be known before it. */
export function entryAfter(own: OwnWrite | undefined, stored: Entry | undefined): Entry | undefined {
  if (own === undefined) return stored;
  const { last, restarts, expiry } = own;
  if (last.type === "delete") return undefined;
  const now = Date.now();
  return {
    key: Buffer.from(last.key),
    value: Buffer.from(last.value),
    format: last.format,
    version: last.asVersion ?? (restarts ? 0 : (stored?.version ?? 0)) + 1,
    revision: 0,
    writtenAt: now,
    expiresAt:
      expiry === "kept" ? stored?.expiresAt : (expiry.expiresAt ?? (expiry.ttlMs && now + expiry.ttlMs)),
  };
}
