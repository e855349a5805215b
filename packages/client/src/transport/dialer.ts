import { CairnError, cancelled, throwIfCancelled, untilCancelled } from "@cairnkv/contract";
import { backoffMs, type Settings } from "../settings/options.js";
import { Connection } from "./connection.js";
import type { Transport } from "./transport.js";

/** Whatever the retry settings, a node that is back is found soon, and one that is down is not hammered. */
const REDIAL_MS = { min: 5, max: 500 } as const;

/** However many nodes have been discovered, each has this share of the timeout to answer. */
const SHARES_MAX = 4;

/** Tells a dialer where to look, and which nodes will do. */
export interface Guide {
  /** Never empty, the likeliest first. */
  addresses(): readonly string[];
  /** Why the node that has just sent its welcome will not do, if it will not. */
  objection(address: string, connection: Connection): string | undefined;
  /** Why a node that was accepted will no longer do. It is asked before anything is sent there. */
  lateObjection?(connection: Connection): string | undefined;
  /** Present if calls follow the primary. Hears where a node that refused one says it is. */
  redirect?(primaryAddress: string | undefined): void;
  /** Where to dial next, in place of each address in turn. It may wait for as long as that is `wanted`. */
  locate?(wanted: () => boolean): Promise<string | undefined> | undefined;
  /** Why calls have found no node, if the guide knows better than the failed tries. */
  explain?(waitedMs: number): CairnError | undefined;
  /** The calls have somewhere else to go, so they fail with the first try. */
  readonly failsFast?: boolean;
}

/** Makes connections: to each address in turn, with a growing pause after each round that fails. */
export class Dialer {
  guide: Guide | undefined;
  #addresses: readonly string[];
  readonly #shares: number;
  readonly #triedThisRound = new Set<string>();
  readonly #settings: Settings;
  readonly #transport: Transport;
  readonly #failures = new Map<string, CairnError>();
  readonly #stopped = new AbortController();
  #index = 0;
  #failuresInARow = 0;
  #attempt: Connection | undefined;
  #session = "";

  constructor(addresses: readonly string[], settings: Settings, transport: Transport) {
    this.#addresses = addresses;
    this.#shares = Math.max(addresses.length, SHARES_MAX);
    this.#settings = settings;
    this.#transport = transport;
  }

  /** The address in use, or being tried. */
  get address(): string {
    return this.#addresses[this.#index];
  }

  async first(signal: AbortSignal | undefined): Promise<Connection> {
    throwIfCancelled(signal);
    const { connectTimeoutMs } = this.#settings;
    const stop = (): void => this.stop();
    const timer = setTimeout(stop, connectTimeoutMs);
    signal?.addEventListener("abort", stop);
    try {
      const connection = await this.dial(() => true);
      if (connection !== undefined) return connection;
      throw signal?.aborted ? cancelled(signal) : this.unavailable(connectTimeoutMs);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", stop);
    }
  }

  /** Resolves with `undefined` once stopped or no longer wanted. Rejects when another try is of no use. */
  async dial(wanted: () => boolean): Promise<Connection | undefined> {
    const { signal } = this.#stopped;
    let wasLocated = false;
    for (let tried = 1; ; tried++) {
      const rounds = this.#failuresInARow / this.#addresses.length;
      if (signal.aborted || (wasLocated && !wanted())) return undefined;
      const locating = this.guide?.locate?.(() => !signal.aborted && wanted());
      wasLocated = locating !== undefined;
      if (locating !== undefined) {
        const located = await locating;
        if (located === undefined) return undefined;
        [this.#addresses, this.#index] = [[located], 0];
      } else if (rounds >= 1 && Number.isInteger(rounds) && !this.guide?.failsFast) {
        const pauseMs = Math.min(
          Math.max(backoffMs(this.#settings.retry, rounds), REDIAL_MS.min),
          REDIAL_MS.max,
        );
        const pause = new Promise((resolve) => setTimeout(resolve, pauseMs).unref());
        await untilCancelled(pause, signal).catch(() => {});
      }
      if (signal.aborted || (!wasLocated && !wanted())) return undefined;
      const { address } = this;
      const connection = await this.#try(address, wasLocated ? SHARES_MAX : this.#addresses.length);
      if (signal.aborted) return undefined;
      if (connection.failure === undefined) {
        this.#session = connection.session;
        return connection;
      }
      this.#noteFailure(connection.failure);
      if (this.guide?.failsFast || (connection.refused && tried >= this.#addresses.length)) {
        const { code, message, cause } = connection.failure;
        throw new CairnError(code, `Cannot use ${address}: ${message.replace(/\.$/, "")}.`, { cause });
      }
    }
  }

  /** A connection that never answered anything counts as a failed try, so that a flapping node is backed off from. */
  noteLost(connection: Connection, failure: CairnError): void {
    this.#failures.clear();
    this.#triedThisRound.clear();
    if (connection.messagesAnswered === 0 || connection.deposed !== undefined) {
      this.#noteFailure(failure);
    } else {
      this.#failures.set(this.address, failure);
      this.#failuresInARow = 0;
    }
  }

  /** Why the last try of an address failed, or its connection ended. */
  failureAt(address: string): CairnError | undefined {
    return this.#failures.get(address);
  }

  unavailable(waitedMs: number): CairnError {
    const explained = this.guide?.explain?.(waitedMs);
    if (explained !== undefined) return explained;
    const causes = this.#addresses.map(
      (address) => `${address} (${this.#failures.get(address)?.message ?? "no answer"})`,
    );
    const message = `Could not connect to ${causes.join(" or ")} within ${waitedMs} ms. Is the server running?`;
    return new CairnError("UNAVAILABLE", message, { cause: [...this.#failures.values()].at(-1)?.cause });
  }

  stop(): void {
    this.#stopped.abort();
    this.#attempt?.end(new CairnError("UNAVAILABLE", "no answer"));
  }

  async #try(address: string, shares: number): Promise<Connection> {
    const settings = this.#settings;
    const connection = new Connection(this.#transport, address, this.#session, settings.poolSize);
    // A silent address must leave time for the others.
    const limitMs = settings.connectTimeoutMs / Math.min(shares, this.#shares);
    const timer = setTimeout(
      () => connection.end(new CairnError("UNAVAILABLE", "no answer")),
      limitMs,
    ).unref();
    this.#attempt = connection;
    await connection.ready.catch(() => {});
    this.#attempt = undefined;
    clearTimeout(timer);
    const objection = connection.failure ? undefined : this.guide?.objection(address, connection);
    if (objection !== undefined) connection.end(new CairnError("UNAVAILABLE", objection));
    return connection;
  }

  #noteFailure(failure: CairnError): void {
    this.#failures.set(this.address, failure);
    this.#failuresInARow++;
    this.#triedThisRound.add(this.address);
    this.#addresses = this.guide?.addresses() ?? this.#addresses;
    const untried = this.#addresses.findIndex((address) => !this.#triedThisRound.has(address));
    if (untried < 0) this.#triedThisRound.clear();
    this.#index = Math.max(untried, 0);
  }
}
