/** The plugin's own answers, as problem details (RFC 9457). */
import type { FastifyReply } from "fastify";
import { IdempotencyError } from "../errors.js";

const PROBLEMS = {
  missing: [400, "Idempotency-Key is missing", "This request needs an Idempotency-Key header."],
  malformed: [
    400,
    "Idempotency-Key is malformed",
    "Send one quoted string of 1 to 255 printable ASCII characters.",
  ],
  running: [409, "The request is still in progress", "Send it again with the same Idempotency-Key."],
  gone: [
    410,
    "The response was not kept",
    "The request has been processed, and its response cannot be sent again.",
  ],
  reused: [422, "Idempotency-Key is already used", "The key belongs to a different request. Use a new key."],
  overloaded: [
    503,
    "Too many requests are in progress",
    "Send it again later with the same Idempotency-Key.",
  ],
} as const;

export type Problem = keyof typeof PROBLEMS;

export function problemOf(error: unknown): Problem | undefined {
  if (!(error instanceof IdempotencyError)) return undefined;
  if (error.code === "IN_PROGRESS" || error.code === "CLAIM_LOST") return "running";
  if (error.code === "REQUEST_ID_REUSED") return "reused";
  return error.code === "OVERLOADED" ? "overloaded" : undefined;
}

/** Sets the status and headers. It returns the body as text, so that the route's response schema leaves it alone. */
export function describeProblem(
  reply: FastifyReply,
  problem: Problem,
  documentationUrl: string | undefined,
): string {
  const [status, title, detail] = PROBLEMS[problem];
  reply.code(status).type("application/problem+json");
  if (problem === "running" || problem === "overloaded") reply.header("retry-after", "1");
  if (documentationUrl) reply.header("link", `<${documentationUrl}>; rel="describedby"`);
  return JSON.stringify({ type: documentationUrl ?? "about:blank", title, status, detail });
}
