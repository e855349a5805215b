/**
 * A worker's hold on all the jobs that it runs: one key that expires, by the database's time, unless it is
 * renewed. Each running job names its lease, and other workers fail the attempts of one that is gone.
 *
 * The worker counts from before it sent each renewal, on its own monotonic clock, so it gives up no later than the
 * database does, also when it is cut off. An idle worker holds no lease, and so writes nothing.
 */
import type { Collection } from "@cairnkv/contract";
import { leaseLost } from "../errors.js";
import { newPosition, PREFIX } from "../layout.js";

const RENEWALS_PER_LEASE = 3;

export class Lease {
  readonly name: string = newPosition(Date.now());
  readonly key: string = PREFIX.lease + this.name;
  readonly leaseMs: number;
  /** Of the key's last write. 0 until the first claim has created it. */
  revision = 0;
  /** The claims and the jobs that need it. */
  users = 0;
  readonly #keys: Collection<string>;
  readonly #report: (error: unknown) => void;
  readonly #controller = new AbortController();
  readonly #renewals: NodeJS.Timeout;
  #deadline: number;
  #expiry: NodeJS.Timeout;
  #released: Promise<unknown> | undefined;

  constructor(keys: Collection<string>, leaseMs: number, report: (error: unknown) => void) {
    this.#keys = keys;
    this.leaseMs = leaseMs;
    this.#report = report;
    this.#deadline = performance.now() + leaseMs;
    this.#expiry = setTimeout(() => this.release(), leaseMs);
    this.#renewals = setInterval(
      () => (this.users > 0 ? this.renew() : this.release()),
      leaseMs / RENEWALS_PER_LEASE,
    );
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** It looks at the clock, since a blocked event loop holds the timers back. */
  isHeld(): boolean {
    if (performance.now() >= this.#deadline) this.release();
    return !this.signal.aborted;
  }

  /** It never rejects. The signal fires if the key turns out to be gone. */
  async renew(): Promise<void> {
    if (!this.isHeld() || this.revision === 0) return;
    const deadline = performance.now() + this.leaseMs;
    try {
      const { touched, revision } = await this.#keys.touch(this.key, { ttlMs: this.leaseMs });
      if (!touched) this.release();
      if (!this.isHeld() || deadline <= this.#deadline) return;
      this.revision = Math.max(this.revision, revision);
      this.#deadline = deadline;
      clearTimeout(this.#expiry);
      this.#expiry = setTimeout(() => this.release(), deadline - performance.now());
    } catch (error) {
      if (!this.signal.aborted) this.#report(error);
    }
  }

  /** Aborts the jobs that are left, and lets other workers have them at once. It never rejects. */
  release(): Promise<unknown> {
    if (!this.signal.aborted) {
      clearInterval(this.#renewals);
      clearTimeout(this.#expiry);
      this.#controller.abort(leaseLost());
      // If this fails, the key expires.
      this.#released = this.#keys.delete(this.key).catch(() => {});
    }
    return this.#released ?? Promise.resolve();
  }
}
