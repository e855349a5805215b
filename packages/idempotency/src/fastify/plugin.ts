/**
 * The `Idempotency-Key` header for fastify, after the IETF draft of that name. The plugin wraps each route's
 * handler, so a repeat passes every hook and check that the first request did before it gets the stored response.
 */
import type {
  FastifyInstance,
  FastifyPluginAsync,
  FastifyReply,
  FastifyRequest,
  RouteOptions,
} from "fastify";
import { IdempotencyError, invalid, show } from "../errors.js";
import { Idempotency } from "../idempotency.js";
import { checkCount, checkFunction, checkMembers } from "../options.js";
import type { ReceiptStorage, Transactional } from "../storage.js";
import { Exchange, type Settings } from "./exchange.js";
import { describeProblem } from "./problems.js";
import { fingerprintOf, parseKey } from "./request.js";

export interface FastifyIdempotencyOptions {
  /** Default: a new `MemoryStorage`, which serves one process. */
  storage?: ReceiptStorage | undefined;
  /** Who is asking, such as a user's id. Without it, all callers share their keys and the responses to them. */
  scope?: ((request: FastifyRequest) => string | undefined | Promise<string | undefined>) | undefined;
  /** Whether a request with no key is refused. Default: false. */
  required?: boolean | undefined;
  /** Default: POST and PATCH. */
  methods?: readonly string[] | undefined;
  /** What a repeat must match, beside the method and the URL: bytes or a JSON value. Default: the parsed body. */
  fingerprint?: ((request: FastifyRequest) => unknown) | undefined;
  /** Whether a response is stored. If not, a repeat runs again. Default: all below 500 but 408 and 429. */
  keepStatus?: ((status: number) => boolean) | undefined;
  /** A longer response is sent but not stored, and its repeats get 410. Default: 1 MiB. */
  bodyBytesMax?: number | undefined;
  /** Your page about keys, to which the plugin's errors link. */
  documentationUrl?: string | undefined;
  /** This and the rest are as for `Idempotency`, except that `waitMs` is 30 seconds with a storage that has no claims. */
  waitMs?: number | undefined;
  ttlMs?: number | undefined;
  leaseMs?: number | undefined;
  runningMax?: number | undefined;
}

export type IdempotencyMode = "required" | "optional" | "off";

declare module "fastify" {
  interface FastifyContextConfig {
    /** Overrides the plugin's `required` and `methods` for this route. */
    idempotency?: IdempotencyMode | undefined;
  }

  interface FastifyReply {
    /**
     * Runs `work` in a transaction of the storage's database. What it returns is the response's payload, which
     * commits with its writes, as do the status and headers set so far. Return the result from the handler.
     */
    transaction<Tx>(db: Transactional<Tx>, work: (tx: Tx) => unknown): Promise<unknown>;
  }
}

const OPTION_NAMES: readonly (keyof FastifyIdempotencyOptions)[] = [
  ...(["storage", "scope", "required", "methods", "fingerprint", "keepStatus", "bodyBytesMax"] as const),
  ...(["documentationUrl", "waitMs", "ttlMs", "leaseMs", "runningMax"] as const),
];
const MODES: readonly unknown[] = [undefined, "required", "optional", "off"];
/** Marks the config of a route whose handler is wrapped. */
const WRAPPED: unique symbol = Symbol("idempotency");

async function plugin(app: FastifyInstance, options: FastifyIdempotencyOptions): Promise<void> {
  const settings = settingsFrom(options);
  const { scope, required = false, fingerprint = (request) => request.body } = options;
  const methods = (options.methods ?? ["POST", "PATCH"]).map((method) => method.toUpperCase());
  const exchanges = new WeakMap<FastifyRequest, Exchange>();

  function applies(request: FastifyRequest): boolean {
    const usual = methods.includes(request.method) ? (required ? "required" : "optional") : "off";
    const mode = request.routeOptions.config.idempotency ?? usual;
    return mode === "required" || (mode === "optional" && "idempotency-key" in request.headers);
  }

  async function handle(
    request: FastifyRequest,
    reply: FastifyReply,
    handler: () => unknown,
  ): Promise<unknown> {
    const header = request.headers["idempotency-key"];
    const requestId = header === undefined ? undefined : parseKey(header);
    if (requestId === undefined) {
      return describeProblem(
        reply,
        header === undefined ? "missing" : "malformed",
        settings.documentationUrl,
      );
    }
    const identity = {
      requestId,
      operation: "http",
      scope: await scope?.(request),
      fingerprint: fingerprintOf(request, await fingerprint(request)),
    };
    return new Promise((resolve, reject) => {
      const exchange = new Exchange(settings, reply, reject);
      exchanges.set(request, exchange);
      // Any sooner, and fastify would send an empty response while the real one waits for its receipt.
      reply.raw.once("finish", () => resolve(undefined));
      exchange.start(identity, handler);
    });
  }

  app.addHook("onRoute", (route: RouteOptions) => {
    const mode = route.config?.idempotency;
    if (!MODES.includes(mode)) throw invalid("config.idempotency", '"required", "optional" or "off"', mode);
    const { handler } = route;
    route.config = Object.assign({}, route.config, { [WRAPPED]: true });
    route.handler = function (request, reply) {
      const call = (): unknown => handler.call(this, request, reply);
      return applies(request) && !exchanges.has(request) ? handle(request, reply, call) : call();
    };
  });

  // Fastify shows a plugin only the routes that come after it. An earlier one must not run twice in silence.
  app.addHook("preHandler", (request, _reply, done) => {
    if (request.is404 || WRAPPED in request.routeOptions.config || !applies(request)) return done();
    const message = `The route ${show(request.routeOptions.url)} was added before the idempotency plugin had loaded; await app.register(...) first`;
    done(new IdempotencyError("INVALID_ARGUMENT", message));
  });

  // With a callback, so that a reply with no key is still sent in the same turn.
  app.addHook("onSend", (request, _reply, payload, done) => {
    const exchange = exchanges.get(request);
    if (!exchange) return done(null, payload);
    exchange
      .onSend(payload)
      .then((sent) => done(null, sent))
      .catch(done);
  });

  app.decorateReply("transaction", async function <
    Tx,
  >(this: FastifyReply, db: Transactional<Tx>, work: (tx: Tx) => unknown) {
    checkFunction("db.transaction", db?.transaction);
    checkFunction("work", work);
    const exchange = exchanges.get(this.request);
    return exchange ? exchange.transaction(db, work) : db.transaction(async (tx) => work(tx));
  });
}

function settingsFrom(options: FastifyIdempotencyOptions): Settings {
  checkMembers("options", options, OPTION_NAMES);
  for (const name of ["scope", "fingerprint", "keepStatus"] as const) {
    if (options[name] !== undefined) checkFunction(name, options[name]);
  }
  const { required = false, methods = [], bodyBytesMax = 1024 * 1024, documentationUrl: url } = options;
  if (typeof required !== "boolean") throw invalid("required", "true or false", required);
  if (!Array.isArray(methods) || methods.some((method) => typeof method !== "string")) {
    throw invalid("methods", "an array of strings", methods);
  }
  checkCount("bodyBytesMax", bodyBytesMax);
  if (url !== undefined && !URL.canParse(url)) throw invalid("documentationUrl", "an absolute URL", url);
  const { storage, ttlMs, leaseMs, runningMax, waitMs = storage?.claim ? undefined : 30_000 } = options;
  return {
    idempotency: new Idempotency({ storage, ttlMs, leaseMs, runningMax, waitMs, operations: [] }),
    keepStatus: options.keepStatus ?? ((status) => status < 500 && status !== 408 && status !== 429),
    bodyBytesMax,
    documentationUrl: url && new URL(url).href,
  };
}

/** It applies to the routes beside it, and not only to its own. These marks are what `fastify-plugin` would set. */
export const fastifyIdempotency: FastifyPluginAsync<FastifyIdempotencyOptions> = Object.assign(plugin, {
  [Symbol.for("skip-override")]: true,
  [Symbol.for("plugin-meta")]: { name: "@cairnkv/idempotency", fastify: "5.x" },
});

/** @alias */
export default fastifyIdempotency;
