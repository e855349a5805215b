/**
 * A caller that hears no answer sends its request again, and the request must still take effect once. So each
 * request carries an id, and its result is stored under that id as a receipt. A repeat gets the stored result. One
 * that comes while the first still runs waits for it. One with the same id and other content is refused.
 *
 * Who may run a new request is decided in one of two places. With a plain storage this process decides, through
 * `ledger.ts`. A storage with claims decides for all the processes that share it, and `lease.ts` keeps its claim
 * alive while the request runs.
 */
import { abortable } from "./abortable.js";
import { IdempotencyError, invalid, show } from "./errors.js";
import { claimLostError, Lease, noTransactionsError } from "./lease.js";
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
  checkOptions,
  type IdempotencyOptions,
  type IdempotentRequest,
  identityOf,
  type RunOptions,
  signalOf,
  TIMER_MS_MAX,
} from "./options.js";
import { type RequestIdentity, receiptKey } from "./receipt-key.js";
import type { ClaimOutcome, ReceiptStorage, StoredReceipt, Transactional } from "./storage.js";
import { Waiter } from "./waiter.js";
import { WaitingLines } from "./waiting-lines.js";

const OPERATIONS_LEARNED_MAX = 16;
const CLEANUPS_PER_TTL = 60;
/** By default a wait outlasts a dead claimant's lease by this much, so that whoever takes over can finish. */
const WAIT_PAST_LEASE_MS = 20_000;
/** A call that waits for another process asks the storage again after a pause, which doubles between these. */
const POLL_MS = { first: 10, max: 250 };

/** The live receipts that one read of the storage found, by key. */
type Found = ReadonlyMap<string, StoredReceipt>;
const NOTHING: Found = new Map();

type Outcome = Pick<StoredReceipt, "result" | "failed">;

/** Runs `work` in a transaction that also stores its result as the request's receipt. */
export type Commit = <Tx, T>(db: Transactional<Tx>, work: (tx: Tx) => T | PromiseLike<T>) => Promise<T>;

/** One call of `run` or `transaction`. */
interface Call {
  readonly identity: RequestIdentity;
  readonly key: string;
  readonly fingerprint: string;
  /** The calls of this process that share it wait in one line, behind the one that is active. */
  readonly line: string;
  readonly fn: (commit: Commit) => unknown;
  readonly waiter: Waiter;
}

/** `run` for the fastify plugin, which learns only while a handler runs whether it has a transaction. */
export let runWithCommit: <T>(
  idempotency: Idempotency,
  request: IdempotentRequest,
  fn: (commit: Commit) => T | PromiseLike<T>,
  options: RunOptions,
) => Promise<T>;

/** Makes any async function take effect once for each request id. */
export class Idempotency {
  readonly #storage: ReceiptStorage;
  readonly #ttlMs: number;
  readonly #leaseMs: number;
  readonly #waitMs: number | undefined;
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
  /** The lines whose first call runs its function, or pauses between two looks at another's claim. */
  readonly #active = new Set<string>();
  readonly #waiting = new WaitingLines();
  /** What the ledger sees, for the length of one synchronous check. */
  #found = NOTHING;
  #calls = 0;
  #cleanedAt: number;

  static {
    runWithCommit = (idempotency, request, fn, options) => idempotency.#run(request, fn, options);
  }

  constructor(options: IdempotencyOptions = {}) {
    checkOptions(options);
    this.#storage = options.storage ?? new MemoryStorage();
    this.#ttlMs = options.ttlMs ?? 3_600_000;
    this.#leaseMs = options.leaseMs ?? 10_000;
    const claimWaitMs = Math.min(this.#leaseMs + WAIT_PAST_LEASE_MS, TIMER_MS_MAX);
    this.#waitMs = options.waitMs ?? (this.#storage.claim ? claimWaitMs : undefined);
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
    options: RunOptions = {},
  ): Promise<T> {
    checkFunction("fn", fn);
    return this.#run(request, () => fn(), options);
  }

  /**
   * As `run`, but `work` writes through a transaction of `db`, the storage's own database, and the receipt commits
   * with those writes. So they take effect exactly once, whenever a process dies. `work` runs again on a conflict.
   */
  async transaction<Tx, T>(
    request: IdempotentRequest,
    db: Transactional<Tx>,
    work: (tx: Tx) => T | PromiseLike<T>,
    options: RunOptions = {},
  ): Promise<T> {
    checkFunction("db.transaction", db?.transaction);
    checkFunction("work", work);
    if (!this.#storage.claim) throw noTransactionsError();
    return this.#run(request, (commit) => commit(db, work), options);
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

  async #run<T>(
    request: IdempotentRequest,
    fn: (commit: Commit) => T | PromiseLike<T>,
    options: RunOptions,
  ): Promise<T> {
    const identity = identityOf(request);
    const waiter = new Waiter(identity.requestId, this.#waitMs, signalOf(options));
    const key = receiptKey(identity);
    const { fingerprint = "" } = request;
    // With claims, only the storage knows which fingerprint is the right one, so each must be free to ask.
    const line = this.#storage.claim ? `${key}\x00${fingerprint}` : key;
    const call = { identity, key, fingerprint, line, fn, waiter };
    if (this.#calls >= this.#runningMax) throw overloadedError(this.#runningMax);
    this.#calls++;
    let receipt: StoredReceipt | undefined;
    try {
      receipt = await (this.#storage.claim ? this.#decideByClaim(call) : this.#decideHere(call));
      if (receipt.failed) throw receipt.result;
      // The same identity and fingerprint mean the same function, and so the same type.
      return receipt.result as T;
    } finally {
      this.#calls--;
      // However a call ends, it passes the turn on, unless an active one is still to do so.
      if (!this.#active.has(line)) this.#waiting.wake(line, receipt);
    }
  }

  async #decideHere(call: Call): Promise<StoredReceipt> {
    const { identity, key, waiter } = call;
    const { signal } = waiter;
    let handed: StoredReceipt | undefined;
    for (;;) {
      signal?.throwIfAborted();
      let found: Found = handed ? new Map([[key, handed]]) : NOTHING;
      if (!handed && !this.#active.has(key)) {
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
          if (this.#reads.has(key)) handed = await this.#waiting.wait(key, waiter);
          continue;
        }
        signal?.throwIfAborted();
      }

      const verdict = this.#check(call, found);
      if (verdict.kind === "new") return this.#execute(call, undefined);
      if (verdict.kind === "repeat") return verdict.result;
      if (verdict.kind === "reused") throw reusedError(call);
      handed = await this.#waiting.wait(key, waiter);
    }
  }

  /** The storage's claim keeps two calls from running. The line only spares it a poll from each that waits. */
  async #decideByClaim(call: Call): Promise<StoredReceipt> {
    const { identity, key, line, waiter } = call;
    let found: Found | undefined;
    for (let pauseMs = POLL_MS.first; ; pauseMs = Math.min(2 * pauseMs, POLL_MS.max)) {
      waiter.signal?.throwIfAborted();
      if (this.#active.has(line)) {
        const handed = await this.#waiting.wait(line, waiter);
        if (handed) return this.#replay(call, handed);
        found = undefined;
        continue;
      }
      found ??= await abortable(this.#read(identity, key), waiter.signal);
      const receipt = found.get(key);
      if (receipt) return this.#replay(call, receipt);

      const outcome = await this.#claim(call);
      if (outcome.kind === "finished") return this.#replay(call, checkReceipt(outcome.receipt));
      if (outcome.kind === "claimed") {
        this.#check(call, found); // Counts it, if its ids were used for another operation.
        return this.#execute(call, new Lease(outcome.claim, identity.requestId, this.#leaseMs));
      }
      if (outcome.fingerprint !== call.fingerprint) {
        // It is refused, and counted, as it will be once that request has its receipt.
        return this.#replay(call, { fingerprint: outcome.fingerprint, result: undefined, expiresAt: 0 });
      }
      if (this.#active.has(line)) continue;
      this.#active.add(line);
      await waiter.sleep(pauseMs).finally(() => this.#active.delete(line));
    }
  }

  async #claim({ key, fingerprint, waiter }: Call): Promise<ClaimOutcome> {
    const terms = { fingerprint, leaseMs: this.#leaseMs, ttlMs: this.#ttlMs, now: this.#clock.now() };
    const asked = Promise.resolve(this.#storage.claim?.(key, terms));
    const outcome = await abortable(asked, waiter.signal).catch((error: unknown) => {
      asked
        .then((late) => late?.kind === "claimed" && late.claim.release())
        .catch(() => {
          // A claim that could not be given back runs out by itself.
        });
      throw error;
    });
    if (outcome && ["claimed", "running", "finished"].includes(outcome.kind)) return outcome;
    throw invalid("What storage.claim returns", 'of the kind "claimed", "running" or "finished"', outcome);
  }

  #replay(call: Call, receipt: StoredReceipt): StoredReceipt {
    if (this.#check(call, new Map([[call.key, receipt]])).kind === "reused") throw reusedError(call);
    return receipt;
  }

  #check({ identity, fingerprint }: Call, found: Found): Verdict<StoredReceipt> {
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
    return checkReceipt(receipt).expiresAt > this.#clock.now() ? receipt : undefined;
  }

  async #execute(call: Call, lease: Lease | undefined): Promise<StoredReceipt> {
    let release: (() => void) | undefined;
    try {
      this.#storage.admit?.(this.#active.size);
      this.#learn(call.identity.operation);
      if (!lease) release = this.#ledger.claim(call.identity, call.fingerprint);
      this.#active.add(call.line);
      let outcome: Outcome;
      try {
        outcome = { result: await call.fn((db, work) => this.#commit(call, lease, db, work)) };
      } catch (error) {
        if (lease?.committed || !(await this.#keepFailure?.(error))) throw error;
        outcome = { result: error, failed: true };
      }
      return lease?.committed ?? (await this.#save(call, lease, this.#receipt(call, outcome)));
    } finally {
      if (lease) await lease.end();
      this.#active.delete(call.line);
      release?.();
    }
  }

  async #commit<Tx, T>(
    call: Call,
    lease: Lease | undefined,
    db: Transactional<Tx>,
    work: (tx: Tx) => T | PromiseLike<T>,
  ): Promise<T> {
    if (!lease) throw noTransactionsError();
    const { result } = await lease.commit(db, async (tx) => this.#receipt(call, { result: await work(tx) }));
    this.#ledger.recorded();
    return result as T;
  }

  #receipt({ fingerprint }: Call, outcome: Outcome): StoredReceipt {
    return { fingerprint, ...outcome, expiresAt: this.#clock.now() + this.#ttlMs };
  }

  async #save(
    { identity, key }: Call,
    lease: Lease | undefined,
    receipt: StoredReceipt,
  ): Promise<StoredReceipt> {
    let held = true;
    try {
      if (lease) held = await lease.complete(receipt);
      else await this.#storage.set(key, receipt);
    } catch (cause) {
      this.#unsaved.set(key, receipt);
      const message = `Request ${show(identity.requestId)} ran, but its receipt could not be stored; only this process can answer a repeat`;
      throw new IdempotencyError("OUTCOME_UNKNOWN", message, { cause });
    }
    if (!held) throw claimLostError(identity.requestId, "it may have run twice");
    this.#ledger.recorded();
    return receipt;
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

/** Taking a mangled receipt for a missing one would run the request twice. */
function checkReceipt(receipt: StoredReceipt): StoredReceipt {
  const { expiresAt, fingerprint } = receipt;
  if (typeof expiresAt === "number" && !Number.isNaN(expiresAt) && typeof fingerprint === "string")
    return receipt;
  throw invalid("What storage.get returns", "the receipt that storage.set was given", receipt);
}

function reusedError({ identity }: Call): IdempotencyError {
  const message = `Request id ${show(identity.requestId)} was used for a different request; use a new id`;
  return new IdempotencyError("REQUEST_ID_REUSED", message);
}
