import type { RequestListener, Server } from "node:http";
import { quote } from "@cairnkv/contract";
import swagger, { type FastifyDynamicSwaggerOptions } from "@fastify/swagger";
import { type FastifyInstance, type FastifyReply, type FastifyRequest, fastify } from "fastify";
import type { Connections } from "../limits/connections.js";
import { logSlowHttp, meterHttp } from "../metrics/http-operations.js";
import type { Node } from "../node/node.js";
import { VERSION } from "../version.js";
import { admitRequests } from "./admission.js";
import { ChosenIds } from "./chosen-ids.js";
import { Forwarder, wantsForwarding } from "./forwarding.js";
import { shieldPath } from "./input/url.js";
import { HttpError } from "./output/http-error.js";
import { json, sendAnswer } from "./output/send.js";
import { redirectToPrimary } from "./redirect.js";
import { HEAD_BYTES_MAX, refuseConnection, sendError, unknownRoute } from "./refusals.js";
import { type Route, route } from "./route.js";
import { batchRoute } from "./routes/batch.js";
import { clusterRoutes } from "./routes/cluster.js";
import { compactionRoutes } from "./routes/compaction.js";
import { consoleRoutes } from "./routes/console.js";
import { indexRoutes } from "./routes/indexes.js";
import { rangeRoutes } from "./routes/keys.js";
import { metricsRoute } from "./routes/metrics.js";
import { readRoutes } from "./routes/reads.js";
import { requestRoutes } from "./routes/requests.js";
import { statusRoutes } from "./routes/status.js";
import { watchRoute } from "./routes/watch.js";
import { writeRoutes } from "./routes/writes.js";

/** Builds the routes on a server that its caller listens on and closes. Resolves with their handler. */
export async function createApp(
  node: Node,
  server: Server,
  connections: Connections,
): Promise<RequestListener> {
  const { logger } = node;
  const app = fastify({
    serverFactory: () => server,
    rewriteUrl: (request) => shieldPath(request.url ?? "/"),
    routerOptions: { maxParamLength: HEAD_BYTES_MAX, querystringParser: () => ({}) },
    clientErrorHandler: refuseConnection,
    frameworkErrors: (error, request, reply) => sendError(logger, error, request, reply),
  });
  // Fastify's parser rounds numbers, and its validator coerces and drops members. So every body arrives as
  // bytes, whatever type it claims, and each route checks its input by the fields that make its schema.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", { parseAs: "buffer" }, (_request, body, done) => done(null, body));
  app.setValidatorCompiler(() => () => true);
  app.setSerializerCompiler(() => JSON.stringify);

  // Not in `onResponse`, which would cost every request two listeners.
  app.addHook("onRequest", (request, reply, done) => {
    if (logger.isLevelEnabled("debug")) logOnceAnswered(node, request, reply);
    done();
  });
  meterHttp(app, node.meters.apis.http);
  if (node.slowLog !== undefined) logSlowHttp(app, node.slowLog);
  app.setErrorHandler((error, request, reply) => {
    const send = (cause: unknown): void =>
      sendError(logger, redirectToPrimary(node, cause, request, reply), request, reply);
    const named = node.member?.namePrimary(error, node.stopping);
    if (named === undefined) send(error);
    else void named.then(send);
  });
  admitRequests(app, node, connections);
  app.addHook("onRequest", (request, reply, done) => {
    done(request.is404 ? unknownRoute(request, reply) : refusalOf(node, request));
  });

  await app.register(swagger, { openapi: openApiHead(node) });
  const forwarder = new Forwarder(node);
  for (const declared of routesOf(node, app)) {
    app.route({
      method: declared.method,
      url: declared.path,
      config: { permission: declared.permission },
      schema: declared.schema,
      bodyLimit: declared.bodyBytesMax,
      exposeHeadRoute: !declared.streams,
      async handler(request, reply) {
        const forwards = declared.needsPrimary && node.member !== undefined && wantsForwarding(request);
        return sendAnswer(
          reply,
          await (forwards ? forwarder.answer(declared, reply) : declared.answer(request)),
          node,
        );
      },
    });
  }
  await app.ready();
  return app.routing;
}

function logOnceAnswered({ logger }: Node, request: FastifyRequest, reply: FastifyReply): void {
  const startedAt = performance.now();
  // The route's pattern, since a URL holds keys and ids.
  const call = `${request.method} ${request.routeOptions.url ?? "(no route)"}`;
  reply.raw.once("finish", () => {
    const durationMs = Math.round(performance.now() - startedAt);
    logger.debug({ call, status: reply.statusCode, durationMs }, "HTTP request");
  });
}

function routesOf(node: Node, app: FastifyInstance): Route[] {
  const ids = new ChosenIds(node);
  return [
    ...readRoutes(node, ids),
    ...writeRoutes(node, ids),
    ...rangeRoutes(node),
    ...indexRoutes(node),
    batchRoute(ids),
    watchRoute(node),
    ...requestRoutes(node, ids),
    ...compactionRoutes(node),
    ...statusRoutes(node),
    ...clusterRoutes(node),
    metricsRoute(node),
    ...consoleRoutes(),
    route({
      name: "getOpenApi",
      method: "GET",
      path: "/openapi.json",
      permission: "read",
      summary: "Describe these routes",
      answer: { type: "object", additionalProperties: true },
      handle: () => json(app.swagger()),
    }),
  ];
}

/** Every route takes a token, unless it is open and says so itself. */
function openApiHead({ settings }: Node): FastifyDynamicSwaggerOptions["openapi"] {
  const description = 'From "cairn token create". Only a node started with --auth asks for one.';
  return {
    openapi: "3.1.0",
    info: { title: "Cairn", version: VERSION },
    components: { securitySchemes: { token: { type: "http", scheme: "bearer", description } } },
    // The empty requirement makes the token optional.
    security: settings.auth ? [{ token: [] }] : [{ token: [] }, {}],
  };
}

/** What is refused before its body is read. */
function refusalOf({ stopping }: Node, request: FastifyRequest): Error | undefined {
  if (stopping.aborted && request.routeOptions.url !== "/healthz") return stopping.reason;
  const encoding = request.headers["content-encoding"];
  if (encoding === undefined || encoding === "identity") return undefined;
  const message = `Content-Encoding ${quote(encoding)} is not supported. Send the body uncompressed.`;
  return new HttpError(415, "INVALID_ARGUMENT", message);
}
