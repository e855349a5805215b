import { abortable } from "./abortable.js";
import { IdempotencyError, invalid, show } from "./errors.js";
import {
  type IdempotencyStats,
  overloadedError,
  RequestLedger,
  RUNNING_MAX_DEFAULT,
  type Verdict,
} from "./ledger.js";
import { MemoryStorage } from "./memory-storage.js";
import {
  checkFunction,
  checkMembers,
  checkOptions,
  type IdempotencyOptions,
  type IdempotentRequest,
  identityOf,
} from "./options.js";
import { type RequestIdentity, receiptKey } from "./receipt-key.js";
import type { ReceiptStorage, StoredReceipt } from "./storage.js";
import { WaitingLines } from "./waiting-lines.js";

const OPERATIONS_LEARNED_MAX = 16;
const CLEANUPS_PER_TTL = 60;

/** The live receipts that one read of the storage found, by key. */
type Found = ReadonlyMap<string, StoredReceipt>;
const NOTHING: Found = new Map();

/** Makes any async function take effect once for each request id. */
export class Idempotency {
  readonly #storage: ReceiptStorage;
  readonly #ttlMs: number;
  readonly #clock: { now(): number };
  readonly #keepFailure: IdempotencyOptions["keepFailure"];
  readonly #runningMax: number;
  /** Shared with the ledger, which so sees the names learned later. */
  readonly #operations: string[];
  readonly #learnsOperations: boolean;
  readonly #ledger: RequestLedger<StoredReceipt>;
  /** Receipts that the storage failed to take. Without them a repeat would run its function again. */
  readonly #unsaved = new MemoryStorage({ receiptsMax: RUNNING_MAX_DEFAULT });
  readonly #reads = new Map<string, Promise<Found>>();
  readonly #running = new Set<string>();
  readonly #waiting = new WaitingLines();
  /** What the ledger sees, for the length of one synchronous check. */
  #found = NOTHING;
  #calls = 0;
  #cleanedAt: number;

  constructor(options: IdempotencyOptions = {}) {
    checkOptions(options);
    this.#storage = options.storage ?? new MemoryStorage();
    this.#ttlMs = options.ttlMs ?? 3_600_000;
    this.#clock = options.clock ?? { now: () => Date.now() };
    this.#keepFailure = options.keepFailure;
    this.#runningMax = options.runningMax ?? RUNNING_MAX_DEFAULT;
    this.#operations = [...(options.operations ?? [])];
    this.#learnsOperations = !options.operations && this.#storage instanceof MemoryStorage;
    this.#cleanedAt = this.#clock.now();
    const find = (key: string): { fingerprint: string; result: StoredReceipt } | undefined => {
      const stored = this.#found.get(key);
      return stored && { fingerprint: stored.fingerprint, result: stored };
    };
    this.#ledger = new RequestLedger(
      { find },
      { operations: this.#operations, runningMax: this.#runningMax },
    );
  }

  /**
   * Calls `fn` unless this request has already succeeded, and returns the first result either way.
   * A repeat of a running request waits for it. `signal` ends such a wait; once `fn` has started, the
   * call lasts as long as `fn` does, so that its effect is never left unrecorded.
   */
  async run<T>(
    request: IdempotentRequest,
    fn: () => T | PromiseLike<T>,
    options: { signal?: AbortSignal } = {},
  ): Promise<T> {
    const identity = identityOf(request);
    checkFunction("fn", fn);
    checkMembers("options", options, ["signal"]);
    const { signal } = options;
    if (signal !== undefined && typeof signal?.throwIfAborted !== "function") {
      throw invalid("signal", "an AbortSignal", signal);
    }
    const key = receiptKey(identity);
    if (this.#calls >= this.#runningMax) throw overloadedError(this.#runningMax);
    this.#calls++;
    let receipt: StoredReceipt | undefined;
    try {
      receipt = await this.#receiptFor(identity, key, request.fingerprint ?? "", fn, signal);
      if (receipt.failed) throw receipt.result;
      // The same identity and fingerprint mean the same function, and so the same type.
      return receipt.result as T;
    } finally {
      this.#calls--;
      // However a call ends, it passes the turn on, unless a running one is still to do so.
      if (!this.#running.has(key)) this.#waiting.wake(key, receipt);
    }
  }

  /** `fn` behind `run`. A call for which `identify` returns `undefined` goes straight to `fn`. */
  wrap<This, Args extends unknown[], T>(
    fn: (this: This, ...args: Args) => T | PromiseLike<T>,
    identify: (...args: Args) => IdempotentRequest | undefined,
  ): (this: This, ...args: Args) => Promise<T> {
    checkFunction("fn", fn);
    checkFunction("identify", identify);
    const run = this.run.bind(this);
    return async function (this: This, ...args: Args): Promise<T> {
      const request = identify(...args);
      const call = (): T | PromiseLike<T> => fn.apply(this, args);
      return request === undefined ? call() : run(request, call);
    };
  }

  /** Removes the expired receipts, then counts. Takes time in proportion to the live ones. */
  async stats(): Promise<IdempotencyStats> {
    await this.#clean();
    return this.#ledger.stats((await this.#storage.keys?.()) ?? []);
  }

  async #receiptFor(
    identity: RequestIdentity,
    key: string,
    fingerprint: string,
    fn: () => unknown,
    signal: AbortSignal | undefined,
  ): Promise<StoredReceipt> {
    let handed: StoredReceipt | undefined;
    for (;;) {
      signal?.throwIfAborted();
      let found: Found = handed ? new Map([[key, handed]]) : NOTHING;
      if (!handed && !this.#running.has(key)) {
        // A miss is true only if nothing ran under this key during the read. So concurrent calls share
        // one read, and only the first to resume may act on a miss; the others start over, or line up
        // behind one that has.
        const read = this.#reads.get(key) ?? this.#read(identity, key);
        this.#reads.set(key, read);
        let first: boolean;
        try {
          found = await abortable(read, signal);
        } finally {
          first = this.#reads.get(key) === read && this.#reads.delete(key);
        }
        if (!first && !found.has(key)) {
          if (this.#reads.has(key)) handed = await this.#waiting.wait(key, signal);
          continue;
        }
        signal?.throwIfAborted();
      }

      const verdict = this.#check(identity, fingerprint, found);
      if (verdict.kind === "new") return this.#execute(identity, key, fingerprint, fn);
      if (verdict.kind === "repeat") return verdict.result;
      if (verdict.kind === "reused") {
        const message = `Request id ${show(identity.requestId)} was used for a different request; use a new id`;
        throw new IdempotencyError("REQUEST_ID_REUSED", message);
      }
      handed = await this.#waiting.wait(key, signal);
    }
  }

  #check(identity: RequestIdentity, fingerprint: string, found: Found): Verdict<StoredReceipt> {
    this.#found = found;
    const verdict = this.#ledger.check(identity, fingerprint);
    this.#found = NOTHING;
    return verdict;
  }

  async #read(identity: RequestIdentity, key: string): Promise<Found> {
    if (Math.abs(this.#clock.now() - this.#cleanedAt) >= this.#ttlMs / CLEANUPS_PER_TTL) {
      this.#clean().catch(() => {
        // Housekeeping neither delays nor fails a request. It is tried again, and `stats()` reports it.
      });
    }
    const found = new Map<string, StoredReceipt>();
    const load = async (wanted: string): Promise<void> => {
      const receipt = this.#live(this.#unsaved.get(wanted)) ?? this.#live(await this.#storage.get(wanted));
      if (receipt) found.set(wanted, receipt);
    };
    await load(key);
    if (found.size > 0) return found;
    const others = this.#operations.filter((operation) => operation !== identity.operation);
    await Promise.all(others.map((operation) => load(receiptKey({ ...identity, operation }))));
    return found;
  }

  #live(receipt: StoredReceipt | null | undefined): StoredReceipt | undefined {
    if (receipt === undefined || receipt === null) return undefined;
    // Taking a mangled receipt for a missing one would run the request twice.
    const { expiresAt, fingerprint } = receipt;
    if (typeof expiresAt !== "number" || Number.isNaN(expiresAt) || typeof fingerprint !== "string") {
      throw invalid("What storage.get returns", "the receipt that storage.set was given", receipt);
    }
    return expiresAt > this.#clock.now() ? receipt : undefined;
  }

  async #execute(
    identity: RequestIdentity,
    key: string,
    fingerprint: string,
    fn: () => unknown,
  ): Promise<StoredReceipt> {
    this.#storage.admit?.(this.#running.size);
    this.#learn(identity.operation);
    const release = this.#ledger.claim(identity, fingerprint);
    this.#running.add(key);
    try {
      let outcome: Pick<StoredReceipt, "result" | "failed">;
      try {
        outcome = { result: await fn() };
      } catch (error) {
        if (!(await this.#keepFailure?.(error))) throw error;
        outcome = { result: error, failed: true };
      }
      const receipt = { fingerprint, ...outcome, expiresAt: this.#clock.now() + this.#ttlMs };
      await this.#save(identity, key, receipt);
      return receipt;
    } finally {
      this.#running.delete(key);
      release();
    }
  }

  async #save({ requestId }: RequestIdentity, key: string, receipt: StoredReceipt): Promise<void> {
    try {
      await this.#storage.set(key, receipt);
    } catch (cause) {
      this.#unsaved.set(key, receipt);
      const message = `Request ${show(requestId)} ran, but its receipt could not be stored; only this process can answer a repeat`;
      throw new IdempotencyError("OUTCOME_UNKNOWN", message, { cause });
    }
    this.#ledger.recorded();
  }

  #learn(operation: string): void {
    const operations = this.#operations;
    if (!this.#learnsOperations || operations.length >= OPERATIONS_LEARNED_MAX) return;
    if (!operations.includes(operation)) operations.push(operation);
  }

  /** Driven by calls and not by a timer, so there is nothing to close. */
  async #clean(): Promise<void> {
    const now = this.#clock.now();
    this.#cleanedAt = now;
    this.#unsaved.removeExpired(now);
    this.#ledger.cleaned((await this.#storage.removeExpired?.(now)) ?? 0);
  }
}
