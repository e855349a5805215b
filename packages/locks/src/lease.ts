/**
 * A lock while it is held: its renewals, and the deadline at which its holder must stop.
 *
 * The deadline counts from when the last successful write was sent, by this process's monotonic clock. The
 * database counts from when that write arrived, which is later. So the signal aborts first, with no message.
 */
import { CairnError, quote } from "@cairnkv/contract";
import type { Claim, Grant } from "./claim.js";
import { BACKOFF_MS_MAX, hasCode, waitAtMost } from "./waiting.js";

/** Shares of `ttlMs`. The last tenth allows for a late timer, and for clocks that run at different rates. */
const RENEW_AFTER: number = 1 / 3;
const RETRY_AFTER = 0.05;
const GIVE_UP_AFTER = 0.9;

export class Lease {
  readonly claim: Claim;
  readonly token: number;
  readonly #controller = new AbortController();
  /** The holder's leaving of the queue, which goes on while it works. */
  readonly #leaving: Promise<void> | undefined;
  #deadline = 0;
  #deadlineTimer: NodeJS.Timeout | undefined;
  #renewalTimer: NodeJS.Timeout | undefined;
  #renewalFailure: unknown;
  #released: Promise<unknown> | undefined;
  #heldToTheEnd = false;

  constructor(claim: Claim, { token, sentAt }: Grant, leaving?: Promise<void>) {
    this.claim = claim;
    this.token = token;
    this.#leaving = leaving;
    this.#extend(sentAt);
  }

  get signal(): AbortSignal {
    // Code that has blocked the event loop asks before the timer has had its turn.
    if (performance.now() >= this.#deadline) this.#expire();
    return this.#controller.signal;
  }

  /** Never rejects: a failure leads to another try, or aborts the signal. */
  async renew(): Promise<void> {
    const { signal } = this;
    if (signal.aborted) return;
    const { name, ttlMs } = this.claim.target;
    try {
      const sentAt = await this.claim.renew(signal);
      if (sentAt !== undefined) this.#extend(sentAt);
      else this.end(new CairnError("CONFLICT", `The lock ${quote(name)} has expired or was removed.`));
    } catch (error) {
      this.#renewalFailure = error;
      if (hasCode(error, "CLOSED")) this.end(error);
      else this.#renewIn(Math.min(ttlMs * RETRY_AFTER, BACKOFF_MS_MAX));
    }
  }

  /** Stops renewing, and aborts the signal. It leaves the key to expire, since the holder may still be stopping. */
  end(reason: unknown): void {
    clearTimeout(this.#deadlineTimer);
    clearTimeout(this.#renewalTimer);
    this.#controller.abort(reason);
  }

  /** Resolves with whether the database has confirmed that the lock was held until now. */
  async release(signal?: AbortSignal): Promise<boolean> {
    const { name, ttlMs } = this.claim.target;
    if (!this.signal.aborted) this.end(new CairnError("CANCELLED", `The lock ${quote(name)} was released.`));
    this.#released ??= Promise.all([this.#remove(), this.#leaving]);
    // After `ttlMs` the lock has expired anyway.
    await waitAtMost(this.#released, ttlMs, signal);
    return this.#heldToTheEnd;
  }

  async #remove(): Promise<void> {
    this.#heldToTheEnd = await this.claim.remove();
  }

  #extend(sentAt: number): void {
    if (this.#controller.signal.aborted) return;
    const { ttlMs } = this.claim.target;
    const now = performance.now();
    this.#renewalFailure = undefined;
    this.#deadline = Math.max(this.#deadline, sentAt + ttlMs * GIVE_UP_AFTER);
    clearTimeout(this.#deadlineTimer);
    this.#deadlineTimer = setTimeout(() => this.#expire(), Math.max(0, this.#deadline - now)).unref();
    this.#renewIn(Math.max(0, sentAt + ttlMs * RENEW_AFTER - now));
  }

  #renewIn(delayMs: number): void {
    clearTimeout(this.#renewalTimer);
    if (this.#controller.signal.aborted) return;
    this.#renewalTimer = setTimeout(() => this.renew(), delayMs).unref();
  }

  #expire(): void {
    if (this.#controller.signal.aborted) return;
    const { name, ttlMs } = this.claim.target;
    const message = `The lock ${quote(name)} may be lost, since it was not renewed within its ${ttlMs} ms.`;
    this.end(new CairnError("TIMEOUT", message, { cause: this.#renewalFailure }));
  }
}
