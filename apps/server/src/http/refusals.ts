/** Puts what fastify and Node refuse by themselves into the one error shape. */
import { STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { quote } from "@cairnkv/contract";
import type { FastifyError, FastifyReply, FastifyRequest } from "fastify";
import type { Logger } from "pino";
import { reportFailure } from "../node/failures.js";
import { HttpError, httpErrorFrom } from "./output/http-error.js";
import { JSON_TYPE, sendWhole } from "./output/send.js";

/** Room for two keys of 4,096 bytes, each 12 KiB once percent-encoded, and for ordinary headers. */
export const HEAD_BYTES_MAX = 64 * 1024;

const METHODS = ["GET", "PUT", "POST", "DELETE"] as const;

export function sendError(
  logger: Logger,
  error: unknown,
  request: FastifyRequest,
  reply: FastifyReply,
): void {
  const { status, body } = toHttpError(logger, error, request);
  // Fastify would hang up, and a client that is still sending would see a reset instead of this answer.
  // Node discards the rest of the body, for as long as a request may take.
  if (status === 413 || status === 429) reply.removeHeader("connection");
  if (status === 401) reply.header("www-authenticate", 'Bearer realm="cairn"');
  sendWhole(reply, { status, body, headers: status === 429 || status === 503 ? { "retry-after": 1 } : {} });
}

function toHttpError(logger: Logger, error: unknown, request: FastifyRequest): HttpError {
  if (error instanceof HttpError) return error;
  const { code, statusCode = 500, message } = Object(error) as FastifyError;
  if (code === "FST_ERR_CTP_BODY_TOO_LARGE") {
    const limit = request.routeOptions.bodyLimit.toLocaleString("en-US");
    return new HttpError(413, "TOO_LARGE", `The body is larger than this route's limit of ${limit} bytes.`);
  }
  if (code === "FST_ERR_CTP_INVALID_MEDIA_TYPE") {
    const type = quote(request.headers["content-type"]);
    return new HttpError(415, "INVALID_ARGUMENT", `Content-Type ${type} is not of the form type/subtype.`);
  }
  if (statusCode < 500) return new HttpError(statusCode, "INVALID_ARGUMENT", message);
  return httpErrorFrom(reportFailure(logger, `${request.method} ${request.routeOptions.url}`, error));
}

export function unknownRoute(request: FastifyRequest, reply: FastifyReply): HttpError {
  const [path] = request.originalUrl.split("?", 1);
  const allowed = METHODS.filter((method) => request.server.findRoute({ method, url: request.url }));
  const slashHint = /^\/key\/.*\//.test(path) ? " A slash inside a key must be written as %2F." : "";
  if (allowed.length === 0) {
    const message = `There is no route ${quote(path)}.${slashHint || " /openapi.json lists the routes."}`;
    return new HttpError(404, "UNKNOWN_ROUTE", message);
  }
  reply.header("allow", allowed.join(", "));
  const message = `${quote(path)} takes ${allowed.join(", ")}, and not ${request.method}.${slashHint}`;
  return new HttpError(405, "METHOD_NOT_ALLOWED", message);
}

/** For a request that never reached a route. */
export function refuseConnection(cause: NodeJS.ErrnoException, socket: Duplex): void {
  // Node's own handler reads the same private member: an answer must not land inside another.
  const answering = (socket as { _httpMessage?: { headersSent: boolean } })._httpMessage?.headersSent;
  if (socket.writable && !answering) {
    const { status, body } = connectionError(cause.code);
    const head = `content-type: ${JSON_TYPE}\r\ncontent-length: ${Buffer.byteLength(body)}\r\nconnection: close`;
    socket.write(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${head}\r\n\r\n${body}`);
  }
  socket.destroy();
}

function connectionError(code: string | undefined): HttpError {
  if (code === "ERR_HTTP_REQUEST_TIMEOUT")
    return new HttpError(408, "TIMEOUT", "The request was not sent in time.");
  if (code === "HPE_HEADER_OVERFLOW") {
    return new HttpError(431, "TOO_LARGE", `The URL and headers pass the limit of ${HEAD_BYTES_MAX} bytes.`);
  }
  return new HttpError(
    400,
    "INVALID_ARGUMENT",
    "This is not a valid HTTP/1.1 request. gRPC has its own port.",
  );
}
