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
}

/** A transaction's operations in order, indexed so that it can read its own writes. */
export class WriteBuffer {
  readonly operations: Operation[] = [];
  readonly #byKey = new Map<string, OwnWrite>();

  add(operation: Operation): void {
    this.operations.push(operation);
    if (operation.type === "check") return;
    const name = operation.key.toString("latin1");
    const earlier = this.#byKey.get(name);
    if (operation.type === "delete") {
      this.#byKey.set(name, { last: operation, restarts: true, expiry: {} });
      return;
    }
    const expiry = operation.keepTtl ? (earlier?.expiry ?? "kept") : operation;
    this.#byKey.set(name, { last: operation, restarts: earlier?.restarts ?? false, expiry });
  }

  find(key: Buffer): OwnWrite | undefined {
    return this.#byKey.size === 0 ? undefined : this.#byKey.get(key.toString("latin1"));
  }

  /** The writes that a scan will meet, in its order. */
  within(request: ScanRequest): OwnWrite[] {
    const direction = request.reverse ? -1 : 1;
    return [...this.#byKey.values()]
      .filter(({ last }) => rangeHolds(request, last.key))
      .sort((a, b) => direction * a.last.key.compare(b.last.key));
  }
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
