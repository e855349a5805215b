import { CairnError, type ErrorCode, quote } from "@cairnkv/contract";
import type { StoredError } from "./api.js";

const TEXT_LENGTH_MAX = 4000;

/** How `result` tells of a job that has no attempt left. */
export class JobFailedError extends Error {
  override readonly name = "JobFailedError";
  readonly code = "JOB_FAILED";
  readonly id: string;
  /** The error of the last attempt. */
  declare readonly cause: StoredError;

  constructor(id: string, cause: StoredError) {
    super(`Job ${quote(id)} has failed: ${cause.message}`, { cause });
    this.id = id;
  }
}

export function invalid(message: string, cause?: unknown): CairnError {
  return new CairnError("INVALID_ARGUMENT", message, { cause });
}

export function leaseLost(): CairnError {
  const message =
    "The worker lost its lease, as after a crash, a pause or a blocked event loop, so the attempt has failed.";
  return new CairnError("CONFLICT", message, { reason: "expired" });
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is CairnError {
  return error instanceof CairnError && codes.includes(error.code);
}

/** A handler can throw anything, even an object whose getters throw. */
export function storedError(error: unknown): StoredError {
  const cut = (text: unknown): string | undefined =>
    typeof text === "string" ? text.slice(0, TEXT_LENGTH_MAX) : undefined;
  try {
    const { name, message, code, stack } = Object(error);
    const shown = cut(message) ?? cut(typeof error === "object" ? JSON.stringify(error) : String(error));
    return { name: cut(name) ?? "Error", message: shown ?? "", code: cut(code), stack: cut(stack) };
  } catch {
    return { name: "Error", message: "The handler threw something that cannot be read." };
  }
}
