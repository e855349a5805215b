import type { FastifyReply } from "fastify";
import { SMALL_BYTES } from "../../limits/settings.js";
import { Outlet } from "../../network/outlet.js";
import { reportFailure } from "../../node/failures.js";
import type { Node } from "../../node/node.js";
import { callerOf, countUnsent } from "../admission.js";

export const JSON_TYPE = "application/json; charset=utf-8";

export interface WholeAnswer {
  /** Default 200. */
  status?: number;
  headers?: Record<string, string | number>;
  /** JSON, unless `headers` names another content type. */
  body?: string | Buffer;
}

export interface StreamedAnswer {
  headers?: Record<string, string>;
  /** A failure before the first chunk is an ordinary error. It must end promptly once `signal` fires. */
  chunks(signal: AbortSignal): AsyncIterable<string | Buffer> | Iterable<string | Buffer>;
  /** Sent now and then, so that proxies keep a quiet stream open and a dead client is noticed. */
  filler?: string;
  /** What it keeps in memory until its end, where no scan or watch counts that. */
  heldBytes?: number;
}

export type Answer = WholeAnswer | StreamedAnswer;

const FILLER_INTERVAL_MS = 15_000;

export function json(body: object): WholeAnswer {
  return { body: JSON.stringify(body) };
}

export function sendWhole(reply: FastifyReply, { status = 200, headers, body }: WholeAnswer): FastifyReply {
  if (body !== undefined) reply.header("content-type", JSON_TYPE);
  // As text it would wait for its reader on the JavaScript heap, which may be smaller than the limit on unsent bytes.
  const isLongText = typeof body === "string" && body.length > SMALL_BYTES;
  return reply
    .code(status)
    .headers(headers ?? {})
    .send(isLongText ? Buffer.from(body) : body);
}

export async function sendStream(reply: FastifyReply, answer: StreamedAnswer, node: Node): Promise<void> {
  const response = reply.raw;
  const outlet = new Outlet<string | Buffer>(response, node, callerOf(reply.request));
  const { filler, heldBytes = 0 } = answer;
  countUnsent(reply.request, heldBytes);
  const fill = (): void => {
    if (response.headersSent && response.writableLength === 0) response.write(filler);
  };
  const fillTimer = filler === undefined ? undefined : setInterval(fill, FILLER_INTERVAL_MS);
  try {
    for await (const chunk of answer.chunks(outlet.signal)) {
      if (!response.headersSent) {
        outlet.signal.throwIfAborted();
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
}
