import { isUtf8 } from "node:buffer";
import { type CairnError, type ErrorCode, quote } from "@cairnkv/contract";
import { keyMembers } from "./entry-json.js";

export type Location = readonly (string | number)[];

/** One fault of a malformed request, in the shape that py-distributed-kv gives it. */
export interface Problem {
  type: string;
  loc: Location;
  msg: string;
}

type HttpErrorCode = ErrorCode | "NOT_FOUND" | "UNKNOWN_ROUTE" | "METHOD_NOT_ALLOWED";

export class HttpError extends Error {
  readonly status: number;
  readonly code: HttpErrorCode;
  readonly members: object;

  /** `members` are added to the body, and may replace its `detail`. */
  constructor(status: number, code: HttpErrorCode, message: string, members: object = {}) {
    super(message);
    this.status = status;
    this.code = code;
    this.members = members;
  }

  get body(): string {
    const { code, message, members } = this;
    return JSON.stringify({ status: "error", code, message, detail: message, ...members });
  }
}

const STATUS: Record<ErrorCode, number> = {
  INVALID_ARGUMENT: 422,
  TOO_LARGE: 413,
  CONFLICT: 409,
  REQUEST_ID_REUSED: 422,
  TRANSACTION_ENDED: 409,
  CLOSED: 503,
  REVISION_GONE: 410,
  NOT_PRIMARY: 503,
  UNAVAILABLE: 503,
  OVERLOADED: 429,
  TIMEOUT: 503,
  CANCELLED: 503,
  OUTCOME_UNKNOWN: 500,
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  LOCKED: 503,
  DISK_FULL: 507,
  IO_FAILED: 500,
  CORRUPTED: 500,
  UNSUPPORTED_FORMAT: 500,
};

export function httpErrorFrom(
  error: CairnError,
  status = STATUS[error.code],
  message = error.message,
): HttpError {
  const problem: Problem = { type: "value_error", loc: [], msg: message };
  return new HttpError(status, error.code, message, {
    ...(error.code === "INVALID_ARGUMENT" && { detail: [problem] }),
    ...(error.key !== undefined && keyMembers(Buffer.from(error.key))),
    ...(error.reason === "unique" && { reason: error.reason }),
    index: error.index,
    current_version: error.currentVersion,
    current_revision: error.currentRevision,
    oldest_revision: error.oldestRevision,
  });
}

export function malformed(type: string, loc: Location, msg: string): HttpError {
  const problem: Problem = { type, loc, msg };
  const where = loc.map((step) => (/^[\w-]{1,100}$/.test(String(step)) ? step : quote(step))).join(".");
  return new HttpError(422, "INVALID_ARGUMENT", `${where}: ${msg}`, { detail: [problem] });
}

export function keyNotFound(key: Buffer, version?: number): HttpError {
  const name = isUtf8(key) ? key.toString() : quote(key);
  const what = version ? `Key not found or version ${version} not available` : "Key not found";
  return new HttpError(404, "NOT_FOUND", `${what}: ${name}`);
}
