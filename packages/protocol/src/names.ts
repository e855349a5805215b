/**
 * Host names, with a memory. A failover needs new connections, and must not depend on DNS being up at that
 * moment, so a name that cannot be looked up leads to its last addresses. Like the system's resolver, the memory
 * serves the whole process.
 */
import dns, { type LookupAddress } from "node:dns";
import { isIP } from "node:net";
import { experimental, status } from "@grpc/grpc-js";

/** A resolver that is down takes many seconds to say so, which is longer than an election. */
const PATIENCE_MS = 500;
const REFRESH_MS = 5000;
/** grpc-js asks again after each failed connection. */
const RETRY_MS = 1000;
const NAMES_MAX = 1024;
/** The names to refresh come from the network, and the system's queue of lookups has no bound of its own. */
const REFRESHES_MAX = 16;
const SCHEME = "cairn-dns";
const CHECKED = "checked";

export interface DialPolicy {
  /**
   * Whether the connection proves who answers, by a certificate or a cluster id. Only then is the last address
   * also used for a name that DNS says does not exist, since that address may have gone to another server.
   */
  checksIdentity: boolean;
}

interface Lookup {
  readonly answer: Promise<LookupAddress[]>;
  /** Resolves when the answer is overdue. */
  readonly late: Promise<void>;
}

class Name {
  askedAt = Number.NEGATIVE_INFINITY;
  readonly #host: string;
  #last: LookupAddress[] | undefined;
  /** One at a time, since each holds a thread of the pool that files use too. */
  #lookup: Lookup | undefined;

  constructor(host: string) {
    this.#host = host;
  }

  async resolve({ checksIdentity }: DialPolicy): Promise<LookupAddress[]> {
    const { answer, late } = this.lookUp();
    const last = this.#last;
    if (last === undefined) return answer;
    try {
      return await Promise.race([answer, late.then(() => last)]);
    } catch (error) {
      if (checksIdentity || Object(error).code !== "ENOTFOUND") return last;
      throw error;
    }
  }

  lookUp(): Lookup {
    if (this.#lookup !== undefined) return this.#lookup;
    this.askedAt = performance.now();
    let timer: NodeJS.Timeout;
    const late = new Promise<void>((resolve) => (timer = setTimeout(resolve, PATIENCE_MS).unref()));
    const answer = dns.promises
      .lookup(this.#host, { all: true })
      .then((addresses) => (this.#last = addresses))
      .finally(() => {
        clearTimeout(timer);
        this.#lookup = undefined;
      });
    this.#lookup = { answer, late };
    return this.#lookup;
  }
}

/** In order of last use. */
const names = new Map<string, Name>();
const refreshing = new Set<Name>();

function nameOf(host: string): Name {
  const name = names.get(host) ?? new Name(host);
  names.delete(host);
  names.set(host, name);
  const [oldest] = names.keys();
  if (names.size > NAMES_MAX) names.delete(oldest);
  return name;
}

/** The addresses that DNS gives for a host or, if it fails or is slow, the last that it gave. */
export function resolveHost(host: string, policy: DialPolicy): Promise<LookupAddress[]> {
  return nameOf(host).resolve(policy);
}

/** Call it often for each `host:port` that a failover may need. It looks the host up every few seconds. */
export function keepResolved(address: string): void {
  const host = hostNameIn(address);
  const name = host === undefined ? undefined : nameOf(host);
  if (name === undefined || performance.now() - name.askedAt < REFRESH_MS) return;
  if (refreshing.size >= REFRESHES_MAX || refreshing.has(name)) return;
  refreshing.add(name);
  const done = (): boolean => refreshing.delete(name);
  name.lookUp().answer.then(done, done);
}

/** The target of a gRPC channel to `host:port`, which finds its host with `resolveHost`. */
export function dialTarget(address: string, { checksIdentity }: DialPolicy): string {
  if (hostNameIn(address) === undefined) return `dns:///${address}`;
  experimental.registerResolver(SCHEME, ChannelResolver);
  return `${SCHEME}://${checksIdentity ? CHECKED : ""}/${address}`;
}

function hostNameIn(address: string): string | undefined {
  const host = experimental.splitHostPort(address)?.host;
  return host && isIP(host) === 0 ? host : undefined;
}

class ChannelResolver implements experimental.Resolver {
  readonly #target: experimental.GrpcUri;
  readonly #listener: experimental.ResolverListener;
  /** Lasts from the start of a resolution until `RETRY_MS` after its end. */
  #round: { askedAgain: boolean } | undefined;

  constructor(target: experimental.GrpcUri, listener: experimental.ResolverListener) {
    this.#target = target;
    this.#listener = listener;
  }

  static getDefaultAuthority({ path }: experimental.GrpcUri): string {
    return path;
  }

  updateResolution(): void {
    if (this.#round === undefined) void this.#runRound();
    else this.#round.askedAgain = true;
  }

  /** A channel that was only idle uses its resolver again afterwards. */
  destroy(): void {
    this.#round = undefined;
  }

  async #runRound(): Promise<void> {
    const round = { askedAgain: false };
    this.#round = round;
    const endpoints = await this.#endpoints();
    if (this.#round !== round) return;
    this.#listener(endpoints, {}, null, "");
    setTimeout(() => {
      if (this.#round !== round) return;
      this.#round = undefined;
      if (round.askedAgain) this.updateResolution();
    }, RETRY_MS).unref();
  }

  async #endpoints(): Promise<experimental.StatusOr<experimental.Endpoint[]>> {
    const { path, authority } = this.#target;
    const { host = "", port = 0 } = experimental.splitHostPort(path) ?? {};
    try {
      const found = await resolveHost(host, { checksIdentity: authority === CHECKED });
      return experimental.statusOrFromValue(
        found.map(({ address }) => ({ addresses: [{ host: address, port }] })),
      );
    } catch (error) {
      const details = `Name resolution failed: ${Object(error).message}`;
      return experimental.statusOrFromError({ code: status.UNAVAILABLE, details });
    }
  }
}
