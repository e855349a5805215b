import { setMaxListeners } from "node:events";
import { CairnError, type Database, DatabaseHandle } from "@cairnkv/contract";
import type { Engine, TokenInfo } from "@cairnkv/store";
import type { Logger } from "pino";
import type { Quotas } from "../limits/quota.js";
import { GuardedEngine } from "./guarded-engine.js";
import { badToken, denial, type Grant, type Permission, permits } from "./policy.js";
import { Reach } from "./reach.js";

export interface CallerParts {
  readonly engine: Engine;
  readonly logger: Logger;
  readonly clock: { now(): number };
  readonly quotas: Quotas;
}

/** Whoever holds one token. All its calls on a node share this object, so two callers can be compared. */
export class Caller {
  readonly grant: Grant;
  /** Keeps its chosen and automatic ids apart from those of others. Absent without a token. */
  readonly scope: string | undefined;
  /** Absent when it reaches every key. */
  readonly reach: Reach | undefined;
  readonly quotas: Quotas;
  /** The store as far as this caller may use it. Handlers reach keys through these two alone. */
  readonly engine: GuardedEngine;
  readonly db: Database;
  readonly #parts: CallerParts;
  readonly #token: TokenInfo | undefined;
  readonly #ending = new AbortController();
  #refusal: CairnError | undefined;
  /** The tokens' revision at which this one was last found. */
  #foundAt: number;

  constructor(parts: CallerParts, grant: Grant | TokenInfo) {
    this.#parts = parts;
    this.#token = "id" in grant ? grant : undefined;
    this.#foundAt = parts.engine.tokens.revision;
    this.grant = grant;
    this.scope = this.#token?.id;
    this.reach = grant.prefix && new Reach(grant.name ?? "", grant.prefix);
    this.quotas = parts.quotas;
    this.engine = new GuardedEngine(parts.engine, this);
    this.db = new DatabaseHandle(this.engine);
    // Every open stream listens to it.
    setMaxListeners(0, this.ended);
  }

  /** Fires once the token no longer stands, with the reason that `refusal` gives. */
  get ended(): AbortSignal {
    return this.#ending.signal;
  }

  may(permission: Permission): boolean {
    return permits(this.grant, permission);
  }

  /** Throws unless the token still stands and permits the action, which must name no key or value. */
  demand(permission: Permission, action: string): void {
    const refusal = this.refusal();
    if (refusal !== undefined) throw refusal;
    const permitted = permits(this.grant, permission);
    if (permission === "admin") {
      const record = { token: this.grant.name, action };
      if (permitted) this.#parts.logger.info(record, "Administrative action");
      else this.#parts.logger.warn(record, "Administrative action refused");
    }
    if (!permitted) throw denial(this.grant, permission, action);
  }

  /**
   * Why the token no longer stands, if it does not. Cheap enough for every operation: the store is read only
   * after some token has changed.
   */
  refusal(): CairnError | undefined {
    const token = this.#token;
    if (token === undefined || this.#refusal !== undefined) return this.#refusal;
    const { engine, clock } = this.#parts;
    if (token.expiresAt !== undefined && token.expiresAt <= clock.now()) return this.#end(badToken());
    const { revision } = engine.tokens;
    if (revision === this.#foundAt) return undefined;
    if (engine.tokens.find(token.id) !== undefined) {
      this.#foundAt = revision;
      return undefined;
    }
    if (revision > this.#foundAt) return this.#end(badToken());
    // A member that refills starts again from an empty store, which has revoked nothing.
    return this.#end(new CairnError("UNAVAILABLE", "This node is refilling from the others. Try again."));
  }

  #end(refusal: CairnError): CairnError {
    this.#refusal = refusal;
    // Not in this turn, in which one of the streams that it ends may be in the middle of a step.
    queueMicrotask(() => this.#ending.abort(refusal));
    return refusal;
  }
}
