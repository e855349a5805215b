import type { FastifyReply, FastifyRequest } from "fastify";
import { SMALL_BYTES } from "../../limits/settings.js";
import { Outlet } from "../../network/outlet.js";
import { reportFailure } from "../../node/failures.js";
import type { Node } from "../../node/node.js";
import { callerOf } from "../admission.js";
import { isNotModified } from "../conditions.js";
import type { JsonText } from "./json-text.js";

export const JSON_TYPE = "application/json; charset=utf-8";

interface Head {
  headers?: Record<string, string | number>;
  /** For conditions that name a date. Unix time in milliseconds. */
  modifiedAt?: number;
}

export interface WholeAnswer extends Head {
  /** Default 200. */
  status?: number;
  /** JSON, unless `headers` names another content type. A function spares the work if a condition fails. */
  body?: JsonText | (() => JsonText);
}

export interface StreamedAnswer extends Head {
  /** A failure before the first chunk is an ordinary error. It must end promptly once `signal` fires. */
  chunks(signal: AbortSignal): AsyncIterable<string | Buffer> | Iterable<string | Buffer>;
  /** Sent now and then, so that proxies keep a quiet stream open and a dead client is noticed. */
  filler?: string;
}

export type Answer = WholeAnswer | StreamedAnswer;

const FILLER_INTERVAL_MS = 15_000;

export function json(body: object): WholeAnswer {
  return { body: JSON.stringify(body) };
}

/** Sends a route's answer, or what a read's conditions put in its place. */
export function sendAnswer(
  reply: FastifyReply,
  answer: Answer,
  node: Node,
): FastifyReply | Promise<FastifyReply | undefined> {
  if ("chunks" in answer) return sendStream(reply, answer, node);
  return sendWhole(reply, notModified(reply.request, answer) ?? answer);
}

function notModified({ method, headers: sent }: FastifyRequest, answer: Answer): WholeAnswer | undefined {
  if (method !== "GET" && method !== "HEAD") return undefined;
  const { headers, modifiedAt } = answer;
  if (!isNotModified(sent, { etag: headers?.etag?.toString(), modifiedAt })) return undefined;
  const { "content-type": _, ...kept } = headers ?? {};
  return { status: 304, headers: kept };
}

export function sendWhole(reply: FastifyReply, answer: WholeAnswer): FastifyReply {
  const { status = 200, headers } = answer;
  const body = typeof answer.body === "function" ? answer.body() : answer.body;
  if (body !== undefined) reply.header("content-type", JSON_TYPE);
  // As text it would wait for its reader on the JavaScript heap, which may be smaller than the limit on unsent bytes.
  const isLongText = typeof body === "string" && body.length > SMALL_BYTES;
  return reply
    .code(status)
    .headers(headers ?? {})
    .send(isLongText ? Buffer.from(body) : body);
}

async function sendStream(
  reply: FastifyReply,
  answer: StreamedAnswer,
  node: Node,
): Promise<FastifyReply | undefined> {
  const response = reply.raw;
  const outlet = new Outlet<string | Buffer>(response, node, callerOf(reply.request));
  const { filler } = answer;
  const fill = (): void => {
    if (response.headersSent && response.writableLength === 0) response.write(filler);
  };
  const fillTimer = filler === undefined ? undefined : setInterval(fill, FILLER_INTERVAL_MS);
  try {
    for await (const chunk of answer.chunks(outlet.signal)) {
      if (!response.headersSent) {
        outlet.signal.throwIfAborted();
        // Only now, since a failure such as a missing key comes before any condition.
        const instead = notModified(reply.request, answer);
        if (instead !== undefined) return sendWhole(reply, instead);
        reply.hijack();
        response.writeHead(200, { "content-type": JSON_TYPE, ...answer.headers });
      }
      await outlet.send(chunk);
    }
    response.end();
  } catch (error) {
    if (!response.headersSent) throw outlet.explain(error);
    reportFailure(node.logger, `GET ${reply.request.routeOptions.url}`, outlet.explain(error));
    // With no last chunk, no client can take the part that it got for the whole.
    response.destroy();
  } finally {
    clearInterval(fillTimer);
    outlet.release();
  }
  return undefined;
}
