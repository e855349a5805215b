/**
 * A transaction takes no lock. It reads a snapshot, and its caller keeps its writes until the commit, which
 * Decide accepts only if nothing that it read has changed (`validation.ts`). One that keeps losing can ask for
 * the writer's turn (`writers-turn.ts`), so that it does not starve.
 */
import {
  type BeginRequest,
  CairnError,
  type CommitWrite,
  LIMITS,
  type View,
  type WriteOutcome,
} from "@cairnkv/contract";
import type { Time } from "../../0-base/time.js";
import type { Log } from "../../2-tree/log/log.js";
import type { RecentEntries } from "../../2-tree/log/recent-entries.js";
import type { ViewParts } from "../read/fixed-view.js";
import type { StatsCollector } from "../stats.js";
import type { Draft } from "../write/draft.js";
import type { InFlight } from "../write/in-flight.js";
import type { Receipts } from "../write/receipts.js";
import type { Commit } from "../write/user-write.js";
import { OpenTransaction, type TransactionParts } from "./open-transaction.js";
import type { TransactionManager } from "./transaction-manager.js";
import { Validation } from "./validation.js";
import { WritersTurn } from "./writers-turn.js";

export interface OptimisticParts extends ViewParts {
  readonly time: Time;
  readonly receipts: Receipts;
  readonly inFlight: InFlight;
  readonly recent: RecentEntries;
  readonly stats: StatsCollector;
  readonly log: Log;
}

export class OptimisticTransactions implements TransactionManager {
  readonly #parts: OptimisticParts & TransactionParts;
  readonly #open = new Map<number, OpenTransaction>();
  lastId: number;
  /** The transactions up to this id began in an earlier term. */
  #lostUpTo: number;

  constructor(parts: OptimisticParts, lastId: number) {
    this.lastId = lastId;
    this.#lostUpTo = lastId;
    const onEnded = ({ id, readOnly }: OpenTransaction): void => {
      if (!readOnly) parts.recent.release();
      // A commit takes its transaction out first.
      if (this.#open.delete(id)) parts.stats.timed("tx_rollback", performance.now());
    };
    this.#parts = { ...parts, turn: new WritersTurn(), onEnded };
  }

  begin(request: BeginRequest): View {
    const refusal = request.readOnly ? undefined : this.#parts.log.refusal();
    if (refusal !== undefined) throw refusal;
    if (this.#open.size >= LIMITS.openTransactions) {
      throw new CairnError(
        "OVERLOADED",
        `${LIMITS.openTransactions} transactions are open already. End some first.`,
      );
    }
    const startedAt = performance.now();
    if (!request.readOnly) this.#parts.recent.retain();
    const transaction = new OpenTransaction(this.#parts, ++this.lastId, request);
    this.#open.set(transaction.id, transaction);
    transaction.view.opened().then(
      () => this.#parts.stats.timed("tx_begin", startedAt),
      (error: CairnError) => transaction.end(() => error),
    );
    return transaction.view;
  }

  commit(write: CommitWrite): Commit {
    const transaction = this.#open.get(write.transactionId);
    const refusal = transaction === undefined ? whyGone(write, this.#lostUpTo) : whyUnfit(transaction, write);
    if (transaction !== undefined && refusal === undefined) {
      transaction.committing = true;
      this.#open.delete(transaction.id);
    }
    const view = refusal === undefined ? transaction?.view : undefined;
    const validation = new Validation(this.#parts, view, write.reads);
    return {
      prepare: (revision, time) => validation.advance(revision, time),
      validate: (draft) => refusal ?? this.#validate(transaction, write, validation, draft),
      readOnlyOutcome: async (): Promise<WriteOutcome> => {
        if (refusal !== undefined) throw refusal;
        const { revision } = (await transaction?.view.opened()) ?? this.#parts.storage;
        return { revision, version: 0, changed: false };
      },
      end: () => {
        if (transaction === undefined) return;
        transaction.committing = false;
        transaction.end(
          () => new CairnError("TRANSACTION_ENDED", "The transaction has been committed. Begin a new one."),
        );
      },
    };
  }

  lose(): void {
    this.#lostUpTo = this.lastId;
    this.close(lostWithTerm);
  }

  close(ending: () => CairnError): void {
    for (const transaction of this.#open.values()) transaction.end(ending);
  }

  #validate(
    transaction: OpenTransaction | undefined,
    write: CommitWrite,
    validation: Validation,
    draft: Draft,
  ): CairnError | undefined {
    const { turn } = this.#parts;
    try {
      const guarded = write.yields ? turn.protectedKey(write.operations, transaction?.contender) : undefined;
      return guarded === undefined
        ? validation.finish(draft)
        : validation.conflictAt(guarded, "is being used by a transaction that has waited longer", draft);
    } finally {
      // The next holder's snapshot queues behind this commit, so it need not wait for the answer.
      transaction?.leaveTurn();
    }
  }
}

function lostWithTerm(): CairnError {
  const message = "The transaction was lost, because its node stopped being the primary. Run it again.";
  return new CairnError("TRANSACTION_ENDED", message, { reason: "lost" });
}

function whyGone({ transactionId, reads }: CommitWrite, lostUpTo: number): CairnError | undefined {
  if (transactionId !== 0) {
    if (transactionId <= lostUpTo) return lostWithTerm();
    return new CairnError("TRANSACTION_ENDED", "The transaction has ended, or has expired.", {
      reason: "expired",
    });
  }
  if (reads.keys.length + reads.ranges.length === 0) return undefined;
  return new CairnError("TRANSACTION_ENDED", "The transaction was lost with its connection.", {
    reason: "lost",
  });
}

function whyUnfit(transaction: OpenTransaction, { operations }: CommitWrite): CairnError | undefined {
  try {
    transaction.used();
  } catch (error) {
    return error as CairnError;
  }
  if (!transaction.readOnly || operations.length === 0) return undefined;
  return new CairnError("INVALID_ARGUMENT", "The transaction is read-only, so it cannot write.");
}
