import { randomBytes } from "node:crypto";
import type { EventEmitter } from "node:events";
import {
  CairnError,
  checkKey,
  type Entry,
  LIMITS,
  quote,
  type ScanOptions,
  type Transaction,
} from "@cairnkv/contract";
import type { Caller } from "../../access/caller.js";
import { defaultConsistency, type Node } from "../../node/node.js";

interface Open {
  readonly transaction: Transaction;
  readonly owner: Caller;
  readonly idleTimer: NodeJS.Timeout;
  readonly drop: () => void;
}

/**
 * Kevo's open transactions, by id. They belong to no connection, since its SDKs spread one transaction
 * over several. The store expires one that is abandoned, and its timer here then frees its buffered writes.
 */
export class Transactions {
  readonly #node: Node;
  readonly #open = new Map<string, Open>();
  #beginning = 0;

  constructor(node: Node) {
    this.#node = node;
    node.stopping.addEventListener("abort", () => {
      for (const id of this.#open.keys()) this.#drop(id);
    });
  }

  /** Kevo's clients have no retry loop, so those that may write take turns instead of conflicting. */
  async begin(
    caller: Caller,
    askedReadOnly: boolean,
    call: Pick<EventEmitter, "once" | "off">,
  ): Promise<string> {
    const { store, stopping, member } = this.#node;
    // Kevo's TypeScript SDK asks for read-write even when it will only read.
    const readOnly = askedReadOnly || member?.mode === "replica" || !caller.may("write");
    const consistency = defaultConsistency(this.#node);
    if (this.#open.size + this.#beginning >= LIMITS.openTransactions) {
      const limit = LIMITS.openTransactions.toLocaleString("en-US");
      throw new CairnError("OVERLOADED", `${limit} transactions are open. Commit or roll back some first.`);
    }
    // The signal stays with the transaction, so it may fire only during the wait.
    const waiting = new AbortController();
    const giveUp = (): void => waiting.abort();
    call.once("cancelled", giveUp);
    stopping.addEventListener("abort", giveUp);
    caller.ended.addEventListener("abort", giveUp);
    this.#beginning++;
    try {
      const transaction = await caller.db.begin({
        readOnly,
        exclusive: !readOnly,
        consistency,
        signal: waiting.signal,
      });
      // The node's part lets another node forward a call, and the rest cannot be guessed.
      const id = `${store.engine.nodeId}.${randomBytes(16).toString("hex")}`;
      const drop = (): void => this.#drop(id);
      const idleTimer = setTimeout(drop, LIMITS.transactionIdleMs).unref();
      this.#open.set(id, { transaction, owner: caller, idleTimer, drop });
      caller.ended.addEventListener("abort", drop);
      return id;
    } catch (error) {
      throw stopping.reason ?? caller.ended.reason ?? error;
    } finally {
      this.#beginning--;
      call.off("cancelled", giveUp);
      stopping.removeEventListener("abort", giveUp);
      caller.ended.removeEventListener("abort", giveUp);
    }
  }

  async use<T>(caller: Caller, id: string, work: (transaction: Transaction) => Promise<T>): Promise<T> {
    this.#assertOwner(caller, id);
    try {
      return await work(this.#touch(id));
    } catch (error) {
      throw this.#explain(id, error);
    }
  }

  /** On a replica the refusal names the primary, and leaves the transaction open. */
  write(
    caller: Caller,
    id: string,
    key: Buffer,
    work: (transaction: Transaction) => Promise<void>,
  ): Promise<void> {
    const { member } = this.#node;
    // The commit would refuse it too, but only after the caller had been told that this worked.
    caller.reach?.assertKey(checkKey(key));
    return this.use(caller, id, (transaction) =>
      member?.mode === "replica" ? Promise.reject(member.refusal()) : work(transaction),
    );
  }

  async *scan(caller: Caller, id: string, options: ScanOptions): AsyncIterable<Entry> {
    this.#assertOwner(caller, id);
    try {
      for await (const entry of this.#touch(id).scan(options)) {
        yield entry;
        this.#touch(id);
      }
    } catch (error) {
      throw this.#explain(id, error);
    }
  }

  /** The id is spent whatever the outcome. */
  finish(caller: Caller, id: string, how: "commit" | "rollback"): Promise<unknown> {
    return this.use<unknown>(caller, id, (transaction) => {
      this.#forget(id);
      return transaction[how]();
    });
  }

  /** To any other caller a transaction does not exist, and asking for it leaves it as it is. */
  #assertOwner(caller: Caller, id: string): void {
    if (this.#open.get(id)?.owner !== caller) throw notFound(id);
  }

  #touch(id: string): Transaction {
    const open = this.#open.get(id);
    if (open === undefined) throw notFound(id);
    open.idleTimer.refresh();
    return open.transaction;
  }

  #explain(id: string, error: unknown): unknown {
    if (!(error instanceof CairnError) || error.code !== "TRANSACTION_ENDED") return error;
    this.#drop(id);
    return notFound(id);
  }

  #drop(id: string): void {
    void this.#open.get(id)?.transaction.rollback();
    this.#forget(id);
  }

  #forget(id: string): void {
    const open = this.#open.get(id);
    clearTimeout(open?.idleTimer);
    open?.owner.ended.removeEventListener("abort", open.drop);
    this.#open.delete(id);
  }
}

/** The node id in a transaction's id, if the text has that form. */
export function nodeOfTransaction(id: string): string | undefined {
  return /^(.{1,256})\.[\da-f]{32}$/.exec(id)?.[1];
}

/** Kevo's own words, which its SDKs match. */
function notFound(id: string): CairnError {
  return new CairnError(
    "TRANSACTION_ENDED",
    `transaction not found: ${/^[ -~]{0,200}$/.test(id) ? id : quote(id)}`,
  );
}
