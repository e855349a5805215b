import type { WalError } from "@cairnkv/wal";

const REPLICATION_ERROR_CODES = [
  "INVALID_ARGUMENT",
  "TOO_LARGE",
  "CONFLICT",
  "CLOSED",
  "LOCKED",
  "REVISION_GONE",
  "NOT_PRIMARY",
  "UNAVAILABLE",
  "OVERLOADED",
  "CANCELLED",
  "OUTCOME_UNKNOWN",
  "UNAUTHENTICATED",
  "FORBIDDEN",
  "DISK_FULL",
  "IO_FAILED",
  "CORRUPTED",
  "UNSUPPORTED_FORMAT",
] as const;

export type ReplicationErrorCode = (typeof REPLICATION_ERROR_CODES)[number];

export class ReplicationError extends Error {
  override readonly name = "ReplicationError";
  readonly code: ReplicationErrorCode;

  constructor(code: ReplicationErrorCode, message: string, options?: { readonly cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

export function isReplicationErrorCode(code: unknown): code is ReplicationErrorCode {
  return REPLICATION_ERROR_CODES.some((known) => known === code);
}

/** What a transport throws when something answers at an address, but not this protocol. */
export function notAReplicationService(address: string, cause?: unknown): ReplicationError {
  const message =
    `${quote(address)} answers, but is not a replication service. ` +
    "Give the primary's replication address, not the one that its clients use.";
  return new ReplicationError("INVALID_ARGUMENT", message, cause === undefined ? undefined : { cause });
}

/** For either end of a transport that lacks the one optional call. */
export function cannotForward(): ReplicationError {
  return new ReplicationError("UNSUPPORTED_FORMAT", "The transport does not carry the call forward.");
}

/** Keeps the code of an error from the log or the machine, when it is one of ours too. */
export function asReplicationError(
  error: unknown,
  otherwise: ReplicationErrorCode = "UNAVAILABLE",
): ReplicationError {
  if (error instanceof ReplicationError) return error;
  const code = codeOf(error);
  const message = error instanceof Error ? error.message : String(error);
  return new ReplicationError(isReplicationErrorCode(code) ? code : otherwise, message, { cause: error });
}

export function codeOf(error: unknown): unknown {
  return typeof error === "object" && error !== null && "code" in error ? error.code : undefined;
}

/** The disk declined a step, which can work once the cause has passed. */
export function isTransient(error: unknown): error is WalError {
  return Object(error).transient === true || codeOf(error) === "DISK_FULL";
}

export function conflict(message: string): ReplicationError {
  return new ReplicationError("CONFLICT", message);
}

export function closedError(): ReplicationError {
  return new ReplicationError("CLOSED", "Replication has been closed.");
}

/** Keeps a peer's text on one line, and free of what a terminal would obey. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}

export function quote(text: string): string {
  return printable(JSON.stringify(text));
}
