import { CairnError } from "@cairnkv/contract";
import { type Engine, type TokenInfo, tokenId } from "@cairnkv/store";
import { quotasFor, sharesOf } from "../limits/quota.js";
import type { Settings } from "../options.js";
import { Caller, type CallerParts } from "./caller.js";
import { badToken, noToken, type Permission, undeclared } from "./policy.js";

/** Every operation checks its token. This is for the streams that are quiet. */
const SWEEP_MS = 100;
const CATCH_UP_MS = 2000;
/** What is open has places of its own, so that strangers take none from callers, nor callers from health checks. */
const OPEN_LIMITS = { streams: 4096, watchers: 2048 };

/** Lets callers in, at every door: finds who a token stands for, and applies the policy. */
export class Access {
  readonly #parts: CallerParts;
  readonly #auth: boolean;
  /** With tokens off, everybody. */
  readonly #anonymous: Caller;
  /** Whoever uses something that is open. It may have shown neither a token nor a certificate. */
  readonly #stranger: Caller;
  readonly #callers = new Map<string, Caller>();

  constructor(engine: Engine, { auth, limits, logger, storeOptions }: Settings, stopping: AbortSignal) {
    this.#parts = { engine, logger, clock: storeOptions?.clock ?? Date, quotas: quotasFor(limits) };
    this.#auth = auth;
    this.#anonymous = new Caller(this.#parts, auth ? {} : { role: "admin" });
    this.#stranger = new Caller({ ...this.#parts, quotas: quotasFor({ ...limits, ...OPEN_LIMITS }) }, {});
    if (!auth) return;
    const sweeper = setInterval(() => this.#sweep(), SWEEP_MS).unref();
    stopping.addEventListener("abort", () => clearInterval(sweeper));
  }

  /** Throws or rejects if the caller may not. It waits only over a token that this node does not know. */
  admit(
    action: string,
    permission: Permission | undefined,
    authorization: string | undefined,
  ): Caller | Promise<Caller> {
    if (permission === undefined) throw undeclared(action);
    const permitted = (caller: Caller): Caller => {
      caller.demand(permission, action);
      return caller;
    };
    if (permission === "open") return this.#stranger;
    if (!this.#auth) return permitted(this.#anonymous);
    const token = /^Bearer +(\S+)$/i.exec(authorization ?? "")?.[1];
    if (token === undefined) throw noToken();
    const caller = this.#identify(token);
    return caller === undefined ? this.#identifyOnceCaughtUp(token).then(permitted) : permitted(caller);
  }

  #identify(token: string): Caller | undefined {
    const info = this.#parts.engine.tokens.verify(token);
    if (info === undefined) return undefined;
    const known = this.#callers.get(info.id);
    if (known !== undefined && known.refusal() === undefined) return known;
    const caller = this.#newCaller(info);
    this.#callers.set(info.id, caller);
    return caller;
  }

  /** A token works on every node from the moment it is made, so a replica asks before it says no. */
  async #identifyOnceCaughtUp(token: string): Promise<Caller> {
    if (tokenId(token) === undefined) throw badToken();
    try {
      await this.#parts.engine.entries([], {
        consistency: "strong",
        signal: AbortSignal.timeout(CATCH_UP_MS),
      });
    } catch (cause) {
      const message = "This node does not know the token, and cannot ask its primary whether it is new.";
      throw new CairnError("UNAVAILABLE", message, { cause });
    }
    const caller = this.#identify(token);
    if (caller === undefined) throw badToken();
    return caller;
  }

  #newCaller(grant: TokenInfo): Caller {
    return new Caller({ ...this.#parts, quotas: sharesOf(this.#parts.quotas) }, grant);
  }

  #sweep(): void {
    for (const [id, caller] of this.#callers) {
      try {
        if (caller.refusal() !== undefined) this.#callers.delete(id);
      } catch {
        // The store cannot be read just now, as during a resync. Every operation fails with that cause.
      }
    }
  }
}
