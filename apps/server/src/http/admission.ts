import type { Socket } from "node:net";
import { type Readable, Transform } from "node:stream";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Caller } from "../access/caller.js";
import type { Permission } from "../access/policy.js";
import type { Connections } from "../limits/connections.js";
import { Holding } from "../limits/quota.js";
import { SMALL_BYTES } from "../limits/settings.js";
import type { Node } from "../node/node.js";
import { httpErrorFrom } from "./output/http-error.js";

declare module "fastify" {
  interface FastifyContextConfig {
    /** A route without one is refused. */
    permission?: Permission;
  }
  interface FastifyRequest {
    admission: Admission | null;
  }
}

interface Admission {
  readonly caller: Caller;
  readonly pending: Holding;
  readonly unsent: Holding;
}

/** Who sent a request that was let in. */
export function callerOf({ admission }: FastifyRequest): Caller {
  if (!admission) throw new Error("A request reached its handler without being admitted.");
  return admission.caller;
}

/** Checks every request's token and permission before its body is read, and then holds it to the limits. */
export function admitRequests(app: FastifyInstance, node: Node, connections: Connections): void {
  const whenOver = requestEnds();
  const { stallTimeoutMs } = node.settings.limits;

  app.decorateRequest("admission", null);
  app.addHook("onRequest", async (request, reply) => {
    const { socket } = request.raw;
    const refusal = connections.refusal(socket);
    if (refusal !== undefined) {
      reply.raw.shouldKeepAlive = false;
      throw refusal;
    }
    const { url = "(no route)", config } = request.routeOptions;
    // Which paths exist is not open either.
    const permission = request.is404 ? "read" : config.permission;
    const caller = await node.access.admit(
      `${request.method} ${url}`,
      permission,
      request.headers.authorization,
    );
    const { streams, pendingBytes, unsentBytes } = caller.quotas;
    // A busy node must not look dead to whatever would restart it.
    const slot = permission === "open" ? undefined : streams.take();
    const [pending, unsent] = [new Holding(pendingBytes), new Holding(unsentBytes)];
    request.admission = { caller, pending, unsent };
    whenOver(socket, reply, () => {
      for (const holding of [slot, pending, unsent]) holding?.release();
    });
  });

  app.addHook("preParsing", (request, reply, body, done) => {
    const pending = request.admission?.pending;
    const { "content-length": length = 0, "transfer-encoding": chunked } = request.headers;
    if (pending === undefined) return done(null, body);
    if (chunked !== undefined || Number(length) > SMALL_BYTES)
      return done(null, counted(body, pending, reply));
    pending.add(Number(length));
    done(null, body);
  });

  // The token may have been revoked while the body was on its way.
  app.addHook("preHandler", (request, _reply, done) => {
    done(callerOf(request).refusal());
  });

  app.addHook("onSend", (request, { raw: response }, body, done) => {
    const bytes = typeof body === "string" || Buffer.isBuffer(body) ? body.length : 0;
    request.admission?.unsent.add(bytes);
    response.setTimeout(stallTimeoutMs, () => response.destroy());
    done();
  });
}

/** Counts a body as it arrives, and not by the length that it claims, which would cost its sender nothing. */
function counted(body: Readable, pending: Holding, reply: FastifyReply): Readable {
  let bytes = 0;
  const counter = new Transform({
    transform(chunk: Buffer, _encoding, pass) {
      bytes += chunk.length;
      pending.add(chunk.length);
      pass(
        bytes > SMALL_BYTES && pending.isCrowdedOut ? httpErrorFrom(pending.quota.refusal()) : null,
        chunk,
      );
    },
  });
  // Fastify stops listening once it has refused the body.
  counter.on("error", () => {});
  body.once("error", (error) => counter.destroy(error));
  reply.raw.once("finish", () => body.unpipe(counter).resume());
  return body.pipe(counter);
}

/** A response that is queued behind another on its connection gets no `close` when that is lost. */
function requestEnds(): (socket: Socket, reply: FastifyReply, then: () => void) => void {
  const open = new WeakMap<Socket, Set<() => void>>();
  return (socket, reply, then) => {
    if (socket.destroyed) return then();
    const waiting = open.get(socket) ?? new Set();
    if (!open.has(socket)) {
      open.set(socket, waiting);
      socket.once("close", () => {
        for (const end of waiting) end();
      });
    }
    waiting.add(then);
    reply.raw.on("close", () => waiting.delete(then) && then());
  };
}
