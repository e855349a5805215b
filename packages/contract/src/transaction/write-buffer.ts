import type { Entry } from "../api/results.js";
import { rangeHolds } from "../arguments/range.js";
import type { DeleteOperation, KeyRange, Operation, PutOperation } from "../backend.js";
import { CairnError } from "../errors.js";
import { incremented } from "../increment.js";
import { SortedNames } from "./sorted-names.js";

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

/** An own write at its place in a scan's order. */
export interface PlacedWrite {
  readonly position: Buffer;
  readonly own: OwnWrite;
}

/** A transaction's operations in order, indexed so that it can read its own writes. */
export class WriteBuffer {
  readonly operations: Operation[] = [];
  deletes = 0;
  /** Keys are Latin-1 strings here. */
  readonly #byKey = new Map<string, OwnWrite>();
  readonly #keys = new SortedNames();

  add(last: Operation): void {
    const index = this.operations.push(last) - 1;
    if (last.type === "check") return;
    const name = last.key.toString("latin1");
    const earlier = this.#byKey.get(name);
    if (earlier === undefined) this.#keys.add(name);
    if (last.type === "delete") {
      this.deletes++;
      this.#byKey.set(name, { last, restarts: true, expiry: {}, index, earlier });
      return;
    }
    const isKept = last.keepTtl || last.increment !== undefined;
    const expiry = isKept ? (earlier?.expiry ?? "kept") : last;
    this.#byKey.set(name, { last, restarts: earlier?.restarts ?? false, expiry, index, earlier });
  }

  /** The effect of the first so many operations on a key. */
  find(key: Buffer, operations: number = this.operations.length): OwnWrite | undefined {
    return operations === 0 ? undefined : this.#named(key.toString("latin1"), operations);
  }

  /** The effects of the first so many operations that a scan of keys will meet, in its order. */
  *within(range: KeyRange, reverse: boolean, operations: number): Generator<PlacedWrite, undefined> {
    for (const name of this.#keys.within(range, reverse)) {
      const own = this.#named(name, operations);
      if (own !== undefined && rangeHolds(range, own.last.key)) yield { position: own.last.key, own };
    }
  }

  #named(name: string, operations: number): OwnWrite | undefined {
    let own = this.#byKey.get(name);
    while (own !== undefined && own.index >= operations) own = own.earlier;
    return own;
  }
}

/** What a key will be after the commit, as far as can be known before it. */
export function entryAfter(own: OwnWrite | undefined, stored: Entry | undefined): Entry | undefined {
  if (own === undefined) return stored;
  const { last, restarts, expiry } = own;
  if (last.type === "delete") return undefined;
  if (isSum(own)) return entryAfterIncrements(own, stored);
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

/** Whether the write is an increment in a batch, whose value is worked out only if the transaction reads it. */
export function isSum({ last }: OwnWrite): boolean {
  return last.type === "put" && last.increment !== undefined;
}

function entryAfterIncrements(own: OwnWrite, stored: Entry | undefined): Entry | undefined {
  const increments: PutOperation[] = [];
  let base: OwnWrite | undefined = own;
  for (; base !== undefined && isSum(base); base = base.earlier) increments.push(base.last as PutOperation);
  let entry = entryAfter(base, stored);
  const now = Date.now();
  const version = base !== undefined && entry !== undefined ? entry.version : (entry?.version ?? 0) + 1;
  for (const { key, increment } of increments.reverse()) {
    const sum = incremented({ type: "increment", key, by: 0, ...increment }, entry);
    if (sum instanceof CairnError) throw sum;
    const expiresAt = entry === undefined ? increment?.ttlMs && now + increment.ttlMs : entry.expiresAt;
    const value = Buffer.from(String(sum));
    entry = { key: Buffer.from(key), value, format: "json", version, revision: 0, writtenAt: now, expiresAt };
  }
  return entry;
}
