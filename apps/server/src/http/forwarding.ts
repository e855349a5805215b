/**
 * Passes a write that reached a replica on to the primary, for callers that cannot follow a redirect: `fetch`
 * drops a token on the way to another origin, and the console may call no other origin at all. The primary
 * judges the caller's own token and id, and takes no peer's word.
 */
import { setTimeout as pause } from "node:timers/promises";
import { CairnError } from "@cairnkv/contract";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Node } from "../node/node.js";
import { statusOf } from "../replication/peers.js";
import type { Answer, WholeAnswer } from "./output/send.js";
import { requestTarget } from "./redirect.js";
import { Relay, type RelayedAnswer, type RelayedRequest } from "./relay.js";
import type { Route } from "./route.js";

/** "true" asks for forwarding, and "false" for the redirect. A forwarded write says "false", so none can loop. */
const FORWARD = "cairn-forward";
const RELAYED_BACK = ["etag", "retry-after", "www-authenticate"];
/** In a cluster, a write that no node took is tried again for this long, since the role may be moving. */
const RETRY_MS = { inAll: 5000, firstPause: 20, longestPause: 500 } as const;
const CATCH_UP_MS = 1000;

export function wantsForwarding({ headers }: FastifyRequest): boolean {
  const asked = headers[FORWARD];
  return asked === undefined ? headers.authorization !== undefined : asked === "true";
}

export class Forwarder {
  readonly #node: Node;
  readonly #relay: Relay;

  constructor(node: Node) {
    this.#node = node;
    this.#relay = new Relay(node.settings);
  }

  /** The route's own answer or, if that is `NOT_PRIMARY`, the primary's. So only a valid write travels. */
  async answer(route: Route, reply: FastifyReply): Promise<Answer> {
    const { member, stopping } = this.#node;
    const refusal = await answerHere(route, reply.request);
    if (!(refusal instanceof CairnError)) return refusal;
    if (member === undefined) throw refusal;

    // Its body counts as pending only for as long as its caller waits.
    const callerLeft = new AbortController();
    reply.raw.once("close", () => callerLeft.abort());
    const retryUntil = performance.now() + (member.clustered ? RETRY_MS.inAll : 0);
    for (
      let pauseMs: number = RETRY_MS.firstPause;
      ;
      pauseMs = Math.min(2 * pauseMs, RETRY_MS.longestPause)
    ) {
      const { primary } = statusOf(member);
      const address = primary?.http;
      // With no HTTP port to go to, the refusal says where else the primary is.
      if (primary !== undefined && address === undefined) throw refusal;
      let outcome: Answer | CairnError;
      if (member.role === "primary") outcome = await answerHere(route, reply.request);
      else if (address === undefined) outcome = member.whyNotReady() ?? refusal;
      else outcome = await this.#ask(address, relayed(route, reply.request), callerLeft.signal);
      if (!(outcome instanceof CairnError)) return outcome;
      if (performance.now() >= retryUntil || stopping.aborted || reply.raw.destroyed) {
        // Never NOT_PRIMARY, which would become the redirect that this caller cannot follow.
        throw new CairnError("UNAVAILABLE", outcome.message);
      }
      await pause(pauseMs);
    }
  }

  /** Returns an error only if nothing was written, and another try may work. */
  async #ask(
    address: string,
    request: RelayedRequest,
    signal: AbortSignal,
  ): Promise<WholeAnswer | CairnError> {
    let answer: RelayedAnswer;
    try {
      answer = await this.#relay.send(address, request, signal);
    } catch (error) {
      if (error instanceof CairnError && error.code === "UNAVAILABLE") return error;
      throw error;
    }
    const { status, headers, body, members } = answer;
    if (status === 307 || status === 503) {
      return new CairnError(
        "UNAVAILABLE",
        `The primary at ${address} did not take the write. ${members.message}`,
      );
    }
    await this.#catchUp(members.id ?? members.current_revision);
    const kept = RELAYED_BACK.flatMap((name) => (headers[name] === undefined ? [] : [[name, headers[name]]]));
    return { status, headers: Object.fromEntries(kept), body };
  }

  /** So that the caller's next read here shows its write, or the one that it conflicted with. */
  async #catchUp(seenRevision: number | undefined): Promise<void> {
    if (seenRevision === undefined) return;
    const signal = AbortSignal.timeout(CATCH_UP_MS);
    try {
      await this.#node.store.engine.entries([], { consistency: "causal", seenRevision, signal });
    } catch {
      // The primary's answer holds, however far behind this node is.
    }
  }
}

/** Returns a refusal for the node's role, and throws any other. */
async function answerHere(route: Route, request: FastifyRequest): Promise<Answer | CairnError> {
  try {
    return await route.answer(request);
  } catch (error) {
    if (error instanceof CairnError && error.code === "NOT_PRIMARY") return error;
    throw error;
  }
}

function relayed({ headerNames }: Route, request: FastifyRequest): RelayedRequest {
  const body = request.body as Buffer | undefined;
  const headers: Record<string, string> = { [FORWARD]: "false", "content-length": String(body?.length ?? 0) };
  for (const name of ["authorization", "content-type", ...headerNames]) {
    const value = request.headers[name];
    // The same condition, in the spelling that an older primary does not ignore on a DELETE.
    if (name === "if-none-match" && value === "*") headers["if-match"] = '"0"';
    else if (value !== undefined) headers[name] = String(value);
  }
  return { method: request.method, path: requestTarget(request), headers, body };
}
