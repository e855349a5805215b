import { type BeginRequest, CairnError, cancelled, LIMITS, type WriteOutcome } from "@cairnkv/contract";
import { listenForAbort, stopListening } from "@cairnkv/contract/internal";
import type { Time, Timer } from "../../0-base/time.js";
import { FixedView, type ViewOwner, type ViewParts } from "../read/fixed-view.js";
import { identityOf, isOfOtherKeyspace, type Receipts, reused, textFingerprint } from "../write/receipts.js";
import { outcomeUnknown } from "../write/ticket.js";
import type { Contender, WritersTurn } from "./writers-turn.js";

export interface TransactionParts extends ViewParts {
  readonly time: Time;
  readonly receipts: Receipts;
  readonly turn: WritersTurn;
  onEnded(transaction: OpenTransaction): void;
}

/** A transaction from its beginning to its end: what it holds, what it waits for, and how long it may live. */
export class OpenTransaction implements ViewOwner {
  readonly id: number;
  readonly readOnly: boolean;
  readonly admitted: Promise<string | undefined> | undefined;
  readonly view: FixedView;
  contender: Contender | undefined;
  committing = false;
  readonly #parts: TransactionParts;
  readonly #signal: AbortSignal | undefined;
  /** Set once it has ended. Made only when asked for, since most transactions never are. */
  #ending: (() => CairnError) | undefined;
  #interrupt: ((error: CairnError) => void) | undefined;
  #releaseClaim: (() => void) | undefined;
  #timer: Timer | undefined;
  /** Unset while it waits to be admitted, which does not count as its age. */
  #startedAt: number | undefined;
  #usedAt = 0;

  constructor(parts: TransactionParts, id: number, request: BeginRequest) {
    this.id = id;
    this.readOnly = request.readOnly;
    this.#parts = parts;
    this.#signal = request.signal;
    listenForAbort(this.#signal, this.#onAbort);
    if (request.requestId === undefined && request.turn === undefined) this.#start();
    else this.admitted = this.#admit(request);
    this.view = new FixedView(parts, request, this);
  }

  used(): void {
    if (!this.committing && this.#ending === undefined) this.#expireIfDue();
    if (this.#ending !== undefined) throw this.#ending();
    this.#usedAt = this.#parts.time.elapsedMs();
  }

  closed(): void {
    this.end(
      () => new CairnError("TRANSACTION_ENDED", "The transaction has been rolled back. Begin a new one."),
    );
  }

  leaveTurn(): void {
    if (this.contender !== undefined) this.#parts.turn.leave(this.contender);
  }

  /** Does nothing while it is `committing`. */
  end(reason: () => CairnError): void {
    if (this.committing || this.#ending !== undefined) return;
    this.#ending = reason;
    this.#timer?.cancel();
    stopListening(this.#signal, this.#onAbort);
    this.#interrupt?.(reason());
    this.#releaseClaim?.();
    this.leaveTurn();
    this.view.release();
    this.#parts.onEnded(this);
  }

  readonly #onAbort = (): void => this.end(() => cancelled(this.#signal as AbortSignal));

  async #admit(request: BeginRequest): Promise<string | undefined> {
    const { requestId, fingerprint, turn } = request;
    const result =
      requestId === undefined ? undefined : await this.#claim({ ...request, requestId }, fingerprint);
    if (result === undefined && turn !== undefined) {
      const granted = new Promise<void>((resolve) => {
        this.contender = { protect: turn.protect, granted: resolve };
        if (this.#ending === undefined) this.#parts.turn.join(this.contender);
      });
      await this.#wait(granted, Math.min(turn.waitMs, LIMITS.transactionMs), "the writer's turn");
    }
    if (this.#ending === undefined) this.#start();
    return result;
  }

  /** Returns the stored result of a request that has succeeded, and otherwise claims its id. */
  async #claim(
    name: BeginRequest & { requestId: string },
    text: string | undefined,
  ): Promise<string | undefined> {
    const { receipts, storage, pipeline } = this.#parts;
    const identity = identityOf(name, "commit");
    const fingerprint = textFingerprint(text);
    for (;;) {
      if (this.#ending !== undefined) throw this.#ending();
      const verdict = receipts.ledger.check(identity, fingerprint);
      const isOfAnother = verdict.kind === "repeat" && isOfOtherKeyspace(verdict.result, name.keyspace);
      if (verdict.kind === "reused" || isOfAnother) throw reused(identity);
      if (verdict.kind === "new") {
        this.#releaseClaim = receipts.ledger.claim(identity, fingerprint);
        return undefined;
      }
      if (verdict.kind === "running") {
        await this.#wait(
          verdict.settled,
          2 * LIMITS.transactionMs,
          "the transaction with the same requestId",
        );
      } else if (verdict.result.revision <= storage.revision) {
        return (verdict.result.answer as WriteOutcome).result ?? "";
      } else if (pipeline.failure === undefined) {
        await pipeline.afterWrites(() => {});
      } else {
        throw outcomeUnknown(pipeline.failure);
      }
    }
  }

  async #wait(event: Promise<void>, waitMs: number, what: string): Promise<void> {
    if (this.#ending !== undefined) throw this.#ending();
    const timeOut = (): CairnError =>
      new CairnError("TIMEOUT", `The transaction waited ${waitMs} ms for ${what}.`);
    const timer = this.#parts.time.setTimer(() => this.end(timeOut), waitMs, true);
    try {
      await new Promise<void>((resolve, reject) => {
        this.#interrupt = reject;
        event.then(resolve, reject);
      });
    } finally {
      this.#interrupt = undefined;
      timer.cancel();
    }
  }

  #start(): void {
    this.#startedAt = this.#parts.time.elapsedMs();
    this.#usedAt = this.#startedAt;
    this.#watchAge(LIMITS.transactionIdleMs);
  }

  #watchAge(delayMs: number): void {
    const check = (): void => {
      const leftMs = this.#expireIfDue();
      if (leftMs > 0) this.#watchAge(leftMs);
    };
    this.#timer = this.#parts.time.setTimer(check, delayMs);
  }

  /** Returns how long it has left. */
  #expireIfDue(): number {
    if (this.#startedAt === undefined) return LIMITS.transactionIdleMs;
    const now = this.#parts.time.elapsedMs();
    const lifeMs = this.readOnly ? LIMITS.readOnlyTransactionMs : LIMITS.transactionMs;
    const lifeLeftMs = this.#startedAt + lifeMs - now;
    const leftMs = Math.min(lifeLeftMs, this.#usedAt + LIMITS.transactionIdleMs - now);
    if (leftMs > 0) return leftMs;
    const why =
      lifeLeftMs <= 0 ? `open for ${lifeMs / 1000} s` : `idle for ${LIMITS.transactionIdleMs / 1000} s`;
    this.end(
      () =>
        new CairnError("TRANSACTION_ENDED", `The transaction expired: it was ${why}.`, { reason: "expired" }),
    );
    return 0;
  }
}
