import {
  type Backend,
  type BeginRequest,
  CairnError,
  type CompactResult,
  checkReadSet,
  type KeyRange,
  LIMITS,
  type ReadSet,
  type RequestName,
  type Stats,
  type View,
  type WatchRequest,
  type Write,
  type WriteContext,
  type WriteOutcome,
} from "@cairnkv/contract";
import type { Engine, ReceiptOperation, StoredAnswer } from "@cairnkv/store";
import { Holding } from "../limits/quota.js";
import { SMALL_BYTES, shareOf } from "../limits/settings.js";
import type { Caller } from "./caller.js";
import { GuardedIndexes } from "./guarded-indexes.js";
import { GuardedWatch } from "./guarded-pages.js";
import { GuardedReads, GuardedView } from "./guarded-reads.js";

/** How long a registration counts. So the store's own bound cannot push out a client that is at work. */
const REGISTRATION_MS = 60_000;
/** For all but an admin, who has what the store allows the node as a whole. */
const TRANSACTIONS_PER_TOKEN = shareOf(LIMITS.openTransactions);
/** What a key or a range takes in memory besides its bytes. */
const READ_OVERHEAD_BYTES = 128;

/** The engine, held to one caller's role, prefix, ids and quotas. All three doors reach keys through it. */
export class GuardedEngine extends GuardedReads implements Backend {
  readonly indexes: GuardedIndexes;
  readonly incrementsInBatches = true;
  readonly #engine: Engine;
  readonly #caller: Caller;
  readonly #registrations = new Map<string, () => void>();
  readonly #transactions = new Set<View>();
  /** The last client's name, and the store's for it. Joining the two for each write would hash each anew. */
  #client = { given: "", stored: "" };

  constructor(engine: Engine, caller: Caller) {
    super(engine, caller);
    this.indexes = new GuardedIndexes(() => engine.indexes, caller);
    this.#engine = engine;
    this.#caller = caller;
  }

  write(write: Write, context: WriteContext): Promise<WriteOutcome> {
    const { reach, scope } = this.#caller;
    const logsNothing =
      write.type === "commit" && write.operations.length === 0 && context.requestId === undefined;
    this.#caller.demand(logsNothing ? "read" : "write", "A write");
    if (scope === undefined) return this.#engine.write(write, context);
    reach?.assertWrite(write);
    const { sync, requestId, clientId, signal, numbered: given } = context;
    const numbered = given && {
      client: this.#storedName(given.client),
      number: given.number,
      lowestAwaited: given.lowestAwaited,
    };
    const written = this.#engine.write(
      reach && write.type === "commit" ? { ...write, reads: reach.readsWithin(write.reads) } : write,
      { sync, requestId, clientId, signal, numbered, scope },
    );
    return reach === undefined
      ? written
      : written.catch((error: CairnError) => Promise.reject(reach.censor(error)));
  }

  deleteRange(range: KeyRange, signal?: AbortSignal): Promise<number> {
    this.#caller.demand("write", "A range delete");
    this.#caller.reach?.assertWhole(range);
    return this.#engine.deleteRange(range, signal);
  }

  snapshot(): GuardedView {
    return new GuardedView(this.#engine.snapshot(), this.#caller);
  }

  /** Any token may begin one and only read. Its commit is then judged like any write. */
  begin(request: BeginRequest): GuardedView {
    const { reach, scope } = this.#caller;
    const { turn, requestId } = request;
    if (turn === undefined && requestId === undefined) this.#caller.demand("read", "A transaction");
    else this.#caller.demand("write", "A transaction with a request id or the writer's turn");
    const isShared = scope !== undefined && !this.#caller.may("admin");
    if (isShared && this.#transactions.size >= TRANSACTIONS_PER_TOKEN) {
      const share = `${TRANSACTIONS_PER_TOKEN.toLocaleString("en-US")} open transactions`;
      throw new CairnError("OVERLOADED", `This caller has its share of ${share}. End some first.`);
    }
    const protect = turn && (reach?.readsWithin(turn.protect) ?? turn.protect);
    const holding = this.#holdReads(protect);
    const view = releasingOnFailure(holding, () =>
      this.#engine.begin({ ...request, scope, turn: turn && protect && { ...turn, protect } }),
    );
    this.#transactions.add(view);
    return new GuardedView(view, this.#caller, () => {
      holding.release();
      this.#transactions.delete(view);
    });
  }

  watch(request: WatchRequest): GuardedWatch {
    const caller = this.#caller;
    caller.demand("read", "A watch");
    const range = caller.reach?.narrow(request.range) ?? request.range;
    const holding = caller.quotas.watchers.take();
    const source = releasingOnFailure(holding, () => this.#engine.watch({ ...request, range }));
    return new GuardedWatch(source, caller, holding);
  }

  stats(signal?: AbortSignal): Promise<Stats> {
    this.#caller.demand("inspect", "stats");
    return this.#engine.stats(signal);
  }

  compact(signal?: AbortSignal): Promise<CompactResult> {
    this.#caller.demand("admin", "compact");
    return this.#engine.compact(signal);
  }

  /** The store's name for a client starts with its token's id, so under another token it is unknown. */
  async registerClient(): Promise<string> {
    const { scope = "", quotas } = this.#caller;
    this.#caller.demand("write", "A write");
    const holding = quotas.registeredClients.take();
    const stored = await this.#engine.registerClient(scope).catch((error: unknown) => {
      holding.release();
      throw error;
    });
    const name = stored.slice(scope.length);
    const release = (): void => {
      clearTimeout(timer);
      holding.release();
      this.#registrations.delete(name);
    };
    const timer = setTimeout(release, REGISTRATION_MS).unref();
    this.#registrations.set(name, release);
    return name;
  }

  async forgetClient(name: string): Promise<void> {
    this.#caller.demand("write", "A write");
    await this.#engine.forgetClient(this.#storedName(name));
    this.#registrations.get(name)?.();
  }

  /** A token's prefix never changes, so its own receipts are of keys that it may see. */
  findAnswer(
    name: RequestName & { requestId: string },
    operation: ReceiptOperation,
  ): StoredAnswer | undefined {
    this.#caller.demand("read", "A read");
    const { reach, scope } = this.#caller;
    const found = this.#engine.findAnswer({ ...name, scope }, operation);
    return reach && found && "refusal" in found ? { ...found, refusal: reach.censor(found.refusal) } : found;
  }

  /** The store is the server's to close. */
  async close(): Promise<void> {}

  /** A transaction keeps the reads that its turn protects, and may wait for that turn among thousands. */
  #holdReads(reads: ReadSet | undefined): Holding {
    const holding = new Holding(this.#caller.quotas.pendingBytes);
    if (reads === undefined) return holding;
    const count = reads.keys.length + reads.ranges.length + (reads.indexRanges?.length ?? 0);
    const bytes = checkReadSet(reads) + READ_OVERHEAD_BYTES * count;
    // Its own request is pending as well.
    if (bytes > SMALL_BYTES && holding.quota.isFull(bytes)) throw holding.quota.refusal();
    holding.add(bytes);
    return holding;
  }

  #storedName(given: string): string {
    if (this.#client.given !== given) this.#client = { given, stored: (this.#caller.scope ?? "") + given };
    return this.#client.stored;
  }
}

function releasingOnFailure<T>(holding: Holding, open: () => T): T {
  try {
    return open();
  } catch (error) {
    holding.release();
    throw error;
  }
}
