import { anotherToken, token } from "./token.js";

const ANSWER_MS_MAX = 30_000;

export class ApiError extends Error {
  /** The server's, or `UNREACHABLE` when none of its answers came. */
  readonly code: string;
  /** `unique` for a `CONFLICT` over a value of a unique index. */
  readonly reason: string | undefined;

  constructor(code: string, message: string, reason?: string) {
    super(message);
    this.code = code;
    this.reason = reason;
  }
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof ApiError && codes.includes(error.code);
}

/** Whether a write was refused because its key is no longer as the user saw it. */
export function isOutdated(error: unknown): boolean {
  return error instanceof ApiError && error.code === "CONFLICT" && error.reason !== "unique";
}

type Sent = Pick<RequestInit, "method" | "body" | "signal"> & { headers?: Record<string, string> };

/**
 * Resolves with a success. A 401 waits for a token and is sent again, so no view loses its state over one.
 * Paths are relative, so the page also works below a proxy's prefix.
 */
export async function request(path: string, sent: Sent = {}): Promise<Response> {
  for (;;) {
    const secret = token.value;
    const authorization: Record<string, string> = secret ? { authorization: `Bearer ${secret}` } : {};
    const response = await send(path, { ...sent, headers: { ...sent.headers, ...authorization } });
    if (response.ok) return response;
    const error = await errorOf(response);
    if (response.status !== 401) throw error;
    await anotherToken(secret, error.message);
  }
}

async function send(path: string, sent: Sent): Promise<Response> {
  const late = new AbortController();
  const timer = setTimeout(() => late.abort(), ANSWER_MS_MAX);
  const signal = AbortSignal.any(sent.signal ? [sent.signal, late.signal] : [late.signal]);
  try {
    // A redirect leads to another origin, which this page may not call.
    return await fetch(path, { ...sent, signal, cache: "no-store", redirect: "manual" });
  } catch {
    sent.signal?.throwIfAborted();
    const how = late.signal.aborted ? `did not answer within ${ANSWER_MS_MAX / 1000} s` : "cannot be reached";
    throw new ApiError("UNREACHABLE", `The server ${how}.`);
  } finally {
    clearTimeout(timer);
  }
}

async function errorOf(response: Response): Promise<ApiError> {
  if (response.type === "opaqueredirect")
    return new ApiError(
      "NOT_PRIMARY",
      "The answer was a redirect, which this page cannot follow. Use the primary's console.",
    );
  const body: { code?: string; message?: string; reason?: string } | null = await response
    .json()
    .catch(() => null);
  return new ApiError(
    body?.code ?? "UNREACHABLE",
    body?.message ?? `The answer was HTTP ${response.status}.`,
    body?.reason,
  );
}
