import { CairnError } from "@cairnkv/contract";
import type { NodeInfo } from "@cairnkv/protocol/internal";
import type { Pipeline } from "../pipeline/pipeline.js";
import type { Dialer } from "../transport/dialer.js";
import { askQuietly } from "./replica.js";
import type { Topology } from "./topology.js";

/** Rounds come quickly while an election is likely to end, and slowly once it looks like an outage. */
const PAUSE = { minMs: 10, maxMs: 250, shareOfSearch: 1 / 40 } as const;
/** A connection costs far more than a question, so a node that is down is dialled less often. */
const REDIAL_MS = 200;
/** The connections stay this long after a search, since one often follows another. */
const LINGER_MS = 5000;
/** A node that has owed an answer for this long is reported as silent. */
const SILENT_MS = 1000;
const DENIALS: readonly unknown[] = ["UNAUTHENTICATED", "FORBIDDEN"];

export interface ScoutHost {
  /** A pipeline to one node, which is not yet connected. */
  open(address: string): { pipeline: Pipeline; dialer: Dialer };
  /** Whether the primary in use owes answers and sends none. */
  isLate(): boolean;
  /** A node has said who the members and the primary are. */
  onNews(): void;
}

interface Seeker {
  readonly since: number;
  wanted(): boolean;
  settle(address: string | undefined): void;
}

interface Post {
  readonly pipeline: Pipeline;
  readonly dialer: Dialer;
  /** When the question that is out was asked. */
  askedAt: number | undefined;
  dialledAt: number;
  answer: NodeInfo | undefined;
  objection: string | undefined;
}

/** Finds a cluster's primary by asking all of its nodes at once, so that one which hangs delays nothing. */
export class Scout {
  readonly #topology: Topology;
  readonly #host: ScoutHost;
  readonly #posts = new Map<string, Post>();
  #seeker: Seeker | undefined;
  #searching = false;
  #searchUntil = 0;
  /** When the first of the searches began that have heard from no primary. */
  #missingSince: number | undefined;
  #lingering: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(topology: Topology, host: ScoutHost) {
    this.#topology = topology;
    this.#host = host;
  }

  /** Resolves with a node that has just called itself the primary, or with nothing once none is wanted. */
  locate(wanted: () => boolean): Promise<string | undefined> {
    return new Promise((settle) => {
      if (this.#closed) return settle(undefined);
      this.#seeker = { since: performance.now(), wanted, settle };
      this.start();
    });
  }

  /** Asks for as long as a primary is sought or late, and for `forMs` in any case. */
  start(forMs = 0): void {
    if (this.#closed || !this.#topology.claims.clustered) return;
    this.#searchUntil = Math.max(this.#searchUntil, performance.now() + forMs);
    if (!this.#searching) void this.#search();
  }

  /** For a call that has waited in vain. */
  explain(waitedMs: number): CairnError {
    const now = performance.now();
    const nodes = Array.from(this.#posts, ([address, { askedAt, answer, objection, dialer }]) => {
      if (answer === undefined || now - (askedAt ?? now) > SILENT_MS)
        return `${address} (${dialer.failureAt(address)?.message ?? "no answer"})`;
      return `${address} (${objection ?? (answer.primaryAddress === "" ? "up, with no primary" : "up")})`;
    });
    const message =
      `No primary was reached within ${waitedMs} ms. The cluster has one only while a majority of its ` +
      `voters are up and can reach each other. Asked: ${nodes.join(", ")}.`;
    return new CairnError("UNAVAILABLE", message);
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#lingering);
    this.#settle(undefined);
    await this.#leavePosts();
  }

  async #search(): Promise<void> {
    this.#searching = true;
    clearTimeout(this.#lingering);
    this.#missingSince ??= performance.now();
    const startedAt = this.#missingSince;
    do {
      for (const address of this.#topology.candidates()) void this.#ask(address);
      const pauseMs = (performance.now() - startedAt) * PAUSE.shareOfSearch;
      const boundedMs = Math.min(Math.max(pauseMs, PAUSE.minMs), PAUSE.maxMs);
      await new Promise((resolve) => setTimeout(resolve, boundedMs).unref());
    } while (this.#goesOn());
    this.#searching = false;
    if (!this.#closed) this.#lingering = setTimeout(() => void this.#leavePosts(), LINGER_MS).unref();
  }

  #goesOn(): boolean {
    if (this.#closed) return false;
    const now = performance.now();
    // A first connection takes longer than a round, and is given its chance even with no call waiting.
    if (this.#seeker !== undefined && now - this.#seeker.since > SILENT_MS) {
      const denier = this.#denier();
      if (denier !== undefined || !this.#seeker.wanted()) this.#settle(denier);
    }
    return this.#seeker !== undefined || this.#host.isLate() || now < this.#searchUntil;
  }

  /** When no node answers and one refuses the client's credentials, the calls should hear that from it. */
  #denier(): string | undefined {
    const posts = [...this.#posts];
    if (posts.some(([, { answer }]) => answer !== undefined)) return undefined;
    return posts.find(([address, { dialer }]) => DENIALS.includes(dialer.failureAt(address)?.code))?.[0];
  }

  async #ask(address: string): Promise<void> {
    const post = this.#postAt(address);
    const { pipeline } = post;
    const now = performance.now();
    if (post.askedAt !== undefined || (!pipeline.connected && now - post.dialledAt < REDIAL_MS)) return;
    post.askedAt = now;
    if (!pipeline.connected) post.dialledAt = now;
    await pipeline.dial(1);
    const info = await askQuietly(pipeline);
    post.askedAt = undefined;
    post.answer = info;
    if (info === undefined || this.#closed) return;

    const { claims } = this.#topology;
    post.objection = claims.hear(info);
    if (post.objection !== undefined || claims.isStale(info)) return;
    if (info.role === "replica") this.#topology.reachedReplica(address, info);
    this.#host.onNews();
    if (info.role !== "primary") return;
    this.#missingSince = undefined;
    this.#settle(address);
  }

  #postAt(address: string): Post {
    let post = this.#posts.get(address);
    if (post === undefined) {
      const unasked = { askedAt: undefined, answer: undefined, objection: undefined };
      post = { ...this.#host.open(address), ...unasked, dialledAt: Number.NEGATIVE_INFINITY };
      this.#posts.set(address, post);
    }
    return post;
  }

  #settle(address: string | undefined): void {
    this.#seeker?.settle(address);
    this.#seeker = undefined;
  }

  async #leavePosts(): Promise<void> {
    const posts = [...this.#posts.values()];
    this.#posts.clear();
    this.#missingSince = undefined;
    await Promise.all(posts.map(({ pipeline }) => pipeline.close()));
  }
}
