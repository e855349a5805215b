/**
 * One contender's writes to the holder key.
 *
 * A check must stay valid through renewals, but every write moves a key's revision, and a plain one its version
 * too. So the holder stores a random number as the version, and each renewal stores the same number again. That
 * number is also how a contender recognises a write of its own whose answer was lost.
 */
import { randomBytes } from "node:crypto";
import { hostname } from "node:os";
import { type AbsoluteCheck, absoluteCheck, type BatchOperation, CairnError, quote } from "@cairnkv/contract";
import type { Target } from "./target.js";
import { hasCode, retrying } from "./waiting.js";

/** Tells an operator who holds or awaits a lock. Nothing here reads it. */
export const WHO: string = JSON.stringify({ host: hostname(), pid: process.pid });

/** How long a release keeps trying. */
const REMOVE_MS_MAX = 5000;
/** How often the lock may expire before its taker has heard that it has it. */
const LAPSES_MAX = 3;

export interface Grant {
  kind: "granted";
  token: number;
  /** By the monotonic clock. The database started the lock's time no earlier. */
  sentAt: number;
}

/** `revision` is one that the database had reached when it refused. */
export interface Refusal {
  kind: "held" | "queued";
  revision: number;
}

export class Claim {
  readonly target: Target;
  readonly check: AbsoluteCheck<string>;
  /** True from the sending of a write that takes the lock until it is known to have failed. */
  mayHold = false;
  readonly #version: number = randomVersion();

  constructor(target: Target) {
    this.target = target;
    this.check = absoluteCheck(target.holderKey, { ifVersion: this.#version });
  }

  /** Takes the lock if it is free. Unless this contender is the first in the queue, there must be no queue. */
  async take(isFirst: boolean, signal: AbortSignal | undefined): Promise<Grant | Refusal> {
    for (let lapses = 0; lapses < LAPSES_MAX; lapses++) {
      const outcome = await this.#takeOnce(isFirst, signal);
      if (outcome !== undefined) return outcome;
    }
    const { name, ttlMs } = this.target;
    const message = `The lock ${quote(name)} keeps expiring before the database answers. Raise ttlMs from ${ttlMs}.`;
    throw new CairnError("TIMEOUT", message);
  }

  /** Resolves with `undefined` if the lock was taken, and has expired already. */
  async #takeOnce(isFirst: boolean, signal: AbortSignal | undefined): Promise<Grant | Refusal | undefined> {
    const { db, holderKey, queueKey, ttlMs } = this.target;
    const operations: BatchOperation[] = [{ ...this.#put(), ifVersion: 0 }];
    if (!isFirst) operations.push({ type: "check", key: queueKey, ifVersion: 0 });
    const sentAt = performance.now();
    let token: number;
    this.mayHold = true;
    try {
      token = (await retrying(() => db.batch(operations, { signal }), signal)).revision;
      if (performance.now() - sentAt < ttlMs / 2) return { kind: "granted", token, sentAt };
    } catch (error) {
      if (!hasCode(error, "CONFLICT")) throw error;
      const { key, currentVersion, currentRevision = 0 } = error;
      if (currentVersion !== this.#version) {
        this.mayHold = false;
        return { kind: String(key) === holderKey ? "held" : "queued", revision: currentRevision };
      }
      token = currentRevision;
    }
    // The answer came late or never, so the lock may have little of its time left, or none.
    const renewedAt = await retrying(() => this.renew(signal), signal);
    return renewedAt === undefined ? undefined : { kind: "granted", token, sentAt: renewedAt };
  }

  /** Starts the lock's time again. Resolves with when it asked, or with `undefined` if the lock is gone. */
  async renew(signal: AbortSignal | undefined): Promise<number | undefined> {
    const sentAt = performance.now();
    // A stored version must be above the key's present one, unless the key is deleted first.
    return (await this.#whileHeld([this.#delete(), this.#put()], signal)) ? sentAt : undefined;
  }

  /** Frees the lock, and resolves with whether it was still this contender's. */
  remove(): Promise<boolean> {
    return retrying(() => this.#whileHeld([this.#delete()], undefined), undefined, REMOVE_MS_MAX);
  }

  async #whileHeld(operations: BatchOperation[], signal: AbortSignal | undefined): Promise<boolean> {
    try {
      await this.target.db.batch(operations, { signal });
      return true;
    } catch (error) {
      if (hasCode(error, "CONFLICT")) return false;
      throw error;
    }
  }

  #put(): BatchOperation {
    const { holderKey: key, ttlMs } = this.target;
    return { type: "put", key, value: WHO, format: "json", ttlMs, asVersion: this.#version };
  }

  #delete(): BatchOperation {
    return { type: "delete", key: this.target.holderKey, ifVersion: this.#version };
  }
}

/** From 1 to 2^52, the highest version that a put can store. */
function randomVersion(): number {
  return Number(randomBytes(8).readBigUInt64BE() >> 12n) + 1;
}
