import { CairnError } from "@cairnkv/contract";
import type { FastifyReply, FastifyRequest } from "fastify";
import { httpUrl, type Node } from "../node/node.js";
import { statusOf } from "../replication/peers.js";
import { percentEncode } from "./input/url.js";
import { HttpError } from "./output/http-error.js";

/** The scheme and host that a request through a proxy may start with. */
const ORIGIN = /^[^/]*\/\/[^/]*/;
/** What a client would read differently in a `Location` than this server did in the request line. */
const NOT_LITERAL = /[^!-~]|[#\\]/g;

/** Turns a replica's refusal of a write into a 307 to the primary. Any other error is returned as it is. */
export function redirectToPrimary(
  node: Node,
  error: unknown,
  request: FastifyRequest,
  reply: FastifyReply,
): unknown {
  if (!(error instanceof CairnError) || error.code !== "NOT_PRIMARY") return error;
  const { member, httpAddress, grpcAddress } = node;
  // The request may have waited out an election that this node won.
  const self = { http: httpAddress, grpc: grpcAddress };
  const { http, grpc } = member?.role === "primary" ? self : (statusOf(member)?.primary ?? {});
  if (http === undefined) {
    if (grpc === undefined) return error;
    const message = `read-only replica: its primary has no HTTP port, and takes gRPC at ${grpc}`;
    return new HttpError(503, error.code, message, { primary_address: grpc });
  }
  const url = httpUrl(node, http);
  reply.header("location", url + requestTarget(request));
  const message = `read-only replica: use the primary node at ${url}`;
  return new HttpError(307, error.code, message, { leader_url: url, primary_address: grpc });
}

/** A request's path and query, as they must be sent for another node to read the same. */
export function requestTarget({ originalUrl }: FastifyRequest): string {
  const target = originalUrl.startsWith("/") ? originalUrl : originalUrl.replace(ORIGIN, "");
  return target.replace(NOT_LITERAL, (byte) => percentEncode(Buffer.from(byte, "latin1")));
}
