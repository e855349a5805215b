/**
 * One HTTP request that carries a key. `Idempotency` wants a function that returns a result, but fastify gives
 * the response later, to an `onSend` hook. This joins the two, and holds the response until its receipt is stored.
 */
import type { FastifyReply } from "fastify";
import { type Commit, type Idempotency, runWithCommit } from "../idempotency.js";
import type { IdempotentRequest } from "../options.js";
import type { Transactional } from "../storage.js";
import { describeProblem, type Problem, problemOf } from "./problems.js";
import {
  GONE,
  type Headers,
  headersSince,
  type KeptResponse,
  payloadOf,
  readBody,
  returnedResponse,
  type StoredResponse,
  unwrap,
} from "./response.js";

export interface Settings {
  readonly idempotency: Idempotency;
  readonly keepStatus: (status: number) => boolean;
  readonly bodyBytesMax: number;
  readonly documentationUrl: string | undefined;
}

/** How long a handler may go on without an answer once its client has left. Its claim is then closed. */
const ABANDONED_MS = 300_000;
/** Thrown to `Idempotency`, so that it frees the key. */
const NOT_KEPT: unique symbol = Symbol("not kept");
/** Stands for the result of an async handler that returns or awaits its reply. */
const SENDS_ITSELF: unique symbol = Symbol("sends itself");

export class Exchange {
  readonly #headersBefore: Headers;
  /** Set once this request has the claim. */
  #commit: Commit | undefined;
  #transaction: "none" | "open" | "committed" = "none";
  /** Set while an async handler works. It resolves with whether that may have succeeded. */
  #handling: Promise<boolean> | undefined;
  #handlerThrew = false;
  #sendBegan = false;
  #failureSent = false;
  /** Gives `Idempotency` the response to store, or `undefined` for none. Cleared by its first use. */
  #answer: ((response: StoredResponse | undefined) => void) | undefined;
  /** Resolves once the claim has ended, with the problem to send if it was lost. */
  #ended: Promise<Problem | undefined> | undefined;
  #replayed: KeptResponse | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly reply: FastifyReply,
    /** Rejects the route's promise. `reply.send` would take a thrown value that is no `Error` for a payload. */
    private readonly throwFromRoute: (error: unknown) => void,
  ) {
    this.#headersBefore = reply.getHeaders();
  }

  /** Calls the handler if the request is new, and otherwise answers in its place. */
  start(request: IdempotentRequest, handler: () => unknown): void {
    const { reply, settings } = this;
    if (reply.sent || reply.raw.destroyed) return;
    const closed = new AbortController();
    reply.raw.once("close", () => closed.abort());
    const run = async (commit: Commit): Promise<StoredResponse> => {
      // Fastify has answered for us, as its handler timeout does.
      if (this.#sendBegan) throw NOT_KEPT;
      this.#commit = commit;
      const response = await this.#responseOf(handler, closed.signal);
      if (response) return response;
      throw NOT_KEPT;
    };
    this.#ended = runWithCommit(settings.idempotency, request, run, { signal: closed.signal })
      .then((response) => {
        if (!this.#commit && !this.#sendBegan) this.#replay(response);
        return undefined;
      })
      .catch((error: unknown) => {
        if (error === NOT_KEPT || (closed.signal.aborted && error === closed.signal.reason)) return undefined;
        if (!this.#commit) this.#fail(error);
        else reply.log.error({ err: error }, "The receipt for an Idempotency-Key was not stored");
        return problemOf(error);
      });
  }

  async transaction<Tx>(db: Transactional<Tx>, work: (tx: Tx) => unknown): Promise<unknown> {
    const { reply } = this;
    if (!this.#commit) throw new TypeError("reply.transaction can be called only from a route's handler");
    const before = this.#transaction;
    this.#transaction = "open";
    try {
      const response = await this.#commit(db, async (tx) => {
        const payload = await work(tx);
        // The reply's status and headers are now those of the failure, and must not be stored with this payload.
        if (this.#failureSent || hasTimedOut(reply)) {
          throw new Error("The request has been answered with an error, so its transaction was rolled back");
        }
        return returnedResponse(reply.statusCode, headersSince(this.#headersBefore, reply), payload);
      });
      this.#transaction = "committed";
      return payloadOf(response);
    } catch (error) {
      this.#transaction = before;
      throw error;
    }
  }

  /** Returns the payload to send. */
  async onSend(original: unknown): Promise<unknown> {
    const { reply, settings } = this;
    this.#sendBegan = true;
    if (this.#replayed) return this.#restore(this.#replayed);
    if (!this.#answer) return original;

    let payload = unwrap(reply, original);
    this.#failureSent = reply.statusCode >= 400;
    if (this.#transaction !== "none" || !settings.keepStatus(reply.statusCode)) {
      if (this.#handling) {
        // After a timeout the handler runs on. No repeat may run beside it, or after it if it succeeds.
        this.#handling.then((succeeded) => this.#answer?.(succeeded ? GONE : undefined));
        return payload;
      }
      // A handler that sends from a callback has no end that can be seen once the timeout has its reply.
      const maySucceed = hasTimedOut(reply) && !this.#handlerThrew && this.#transaction === "none";
      this.#answer(maySucceed ? GONE : undefined);
    } else {
      const read = await readBody(reply, payload, settings.bodyBytesMax);
      payload = read.payload;
      const headers = headersSince(this.#headersBefore, reply);
      const bytes = read.body?.toString("base64");
      this.#answer?.(bytes === undefined ? GONE : { kind: "sent", status: reply.statusCode, headers, bytes });
    }
    const problem = await this.#ended;
    if (!problem) return payload;
    Object(payload).destroy?.();
    return this.#describe(problem);
  }

  #responseOf(handler: () => unknown, closed: AbortSignal): Promise<StoredResponse | undefined> {
    return new Promise((resolve) => {
      let timer: ReturnType<typeof setTimeout> | undefined;
      this.#answer = (response) => {
        this.#answer = undefined;
        clearTimeout(timer);
        resolve(response);
      };
      const onClose = (): void => {
        if (!this.#answer) return;
        // A handler that writes to the socket itself passes no hook.
        if (this.reply.sent && !this.#sendBegan) this.#answer(GONE);
        else timer = setTimeout(() => this.#answer?.(GONE), ABANDONED_MS).unref();
      };
      if (closed.aborted) onClose();
      else closed.addEventListener("abort", onClose);
      this.#call(handler).catch((error: unknown) => {
        this.#handlerThrew = true;
        this.#fail(error);
      });
    });
  }

  /** Sends what the handler returns, as fastify does, but also once the client has left: a repeat will want it. */
  async #call(handler: () => unknown): Promise<void> {
    const { reply } = this;
    const sendsItself = whenAwaited(reply).then(() => SENDS_ITSELF);
    let payload = handler();
    // A handler that is not async may send later.
    if (payload === undefined || payload === reply) return;
    if (typeof Object(payload).then === "function") {
      const returned = Promise.resolve(payload);
      const handling = Promise.race([returned, sendsItself]);
      this.#handling = handling.then(
        // After a timeout, fastify drops what the handler sends, so only a throw shows a failure.
        (value) => (value !== undefined && value !== SENDS_ITSELF) || hasTimedOut(reply),
        () => false,
      );
      const end = await handling.finally(() => {
        this.#handling = undefined;
      });
      payload = await returned;
      if (end === SENDS_ITSELF && payload === undefined) return;
    }
    if (this.#sendBegan) return;
    if (reply.sent || reply.raw.headersSent) this.#answer?.(GONE);
    else reply.send(payload);
  }

  #replay(response: StoredResponse): void {
    const { reply } = this;
    if (response.kind === "gone") {
      reply.send(this.#describe("gone"));
      return;
    }
    if (response.kind === "sent") this.#replayed = response;
    reply.code(response.status).headers(response.headers).header("idempotent-replayed", "true");
    reply.send(payloadOf(response));
  }

  /** The hooks before ours had shaped the response when it was stored, so what they made of it again is dropped. */
  #restore(response: KeptResponse): unknown {
    this.#replayed = undefined;
    for (const name of ["content-type", "content-encoding"]) {
      this.reply.removeHeader(name);
      if (name in this.#headersBefore) this.reply.header(name, this.#headersBefore[name]);
    }
    this.reply.code(response.status).headers(response.headers);
    return response.bytes === "" ? null : payloadOf(response);
  }

  #fail(error: unknown): void {
    const { reply } = this;
    if (this.#sendBegan || reply.sent) {
      reply.log.error({ err: error }, "A request failed after its reply was sent");
      if (!this.#sendBegan) this.#answer?.(GONE);
      return;
    }
    const isOurs = !this.#commit || Object(error).code === "CLAIM_LOST";
    const problem = isOurs ? problemOf(error) : undefined;
    if (problem) reply.send(this.#describe(problem));
    else this.throwFromRoute(error);
  }

  /** Takes back the handler's headers, which belong to a response that is not sent. */
  #describe(problem: Problem): string {
    const { reply } = this;
    for (const name of Object.keys(reply.getHeaders())) {
      if (!(name in this.#headersBefore)) reply.removeHeader(name);
    }
    return describeProblem(reply, problem, this.settings.documentationUrl);
  }
}

/** Whether the route's `handlerTimeout` has passed. Early releases of fastify 5 have neither that nor the signal. */
function hasTimedOut({ request }: FastifyReply): boolean {
  return request.signal?.reason?.code === "FST_ERR_HANDLER_TIMEOUT";
}

/**
 * Resolves when a handler returns or awaits its reply, which is how an async one says that it sends from a callback.
 * Its own promise then tells nothing: if the client leaves, that never settles, or in early releases of fastify 5
 * resolves at once, as for an empty response.
 */
function whenAwaited(reply: FastifyReply): Promise<void> {
  return new Promise((resolve) => {
    const then = reply.then.bind(reply);
    // biome-ignore lint/suspicious/noThenProperty: fastify's reply is a thenable already.
    reply.then = (fulfilled, rejected) => {
      resolve();
      then(fulfilled, rejected);
    };
  });
}
