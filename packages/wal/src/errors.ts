export type WalErrorCode =
  | "INVALID_ARGUMENT"
  | "TOO_LARGE"
  | "OVERLOADED"
  | "CLOSED"
  | "LOCKED"
  | "DISK_FULL"
  | "IO_FAILED"
  | "CORRUPTED"
  | "UNSUPPORTED_FORMAT"
  | "REVISION_GONE"
  | "OUTCOME_UNKNOWN";

interface WalErrorDetails {
  readonly file?: string;
  readonly offset?: number;
  readonly oldestSequence?: number;
  readonly cause?: unknown;
}

export class WalError extends Error {
  override readonly name = "WalError";
  readonly code: WalErrorCode;
  /** The file at fault, with `CORRUPTED` and `UNSUPPORTED_FORMAT`. */
  declare readonly file?: string;
  /** Where the damaged record starts in `file`. */
  declare readonly offset?: number;
  /** The oldest sequence still held, with `REVISION_GONE`. */
  declare readonly oldestSequence?: number;

  constructor(code: WalErrorCode, message: string, { cause, ...details }: WalErrorDetails = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    Object.assign(this, details);
  }
}

/** Quotes a path or a name, so that control characters in it stay text in a terminal. */
export function quote(text: string): string {
  return JSON.stringify(text);
}

export function corrupted(file: string, offset: number, reason: string): WalError {
  const message = `The log is damaged in ${quote(file)} at offset ${offset}: ${reason}.`;
  return new WalError("CORRUPTED", message, { file, offset });
}

export function closedError(): WalError {
  return new WalError("CLOSED", "The log is closed.");
}

export function revisionGone(sequence: number, oldestSequence: number): WalError {
  const message = `Entry ${sequence} is not held: the log starts at ${oldestSequence}.`;
  return new WalError("REVISION_GONE", message, { oldestSequence });
}

/** The `code` of an error from the operating system. */
export function systemCode(error: unknown): string | undefined {
  if (error instanceof WalError || typeof error !== "object" || error === null) return undefined;
  return "code" in error && typeof error.code === "string" ? error.code : undefined;
}

export function isOutOfSpace(error: unknown): boolean {
  const code = systemCode(error);
  return code === "ENOSPC" || code === "EDQUOT" || code === "EFBIG";
}

export function isDiskFull(error: unknown): error is WalError {
  return error instanceof WalError && error.code === "DISK_FULL";
}

export function ioFailed(action: string, cause: unknown): WalError {
  if (cause instanceof WalError) return cause;
  return new WalError("IO_FAILED", `Could not ${action}: ${describe(cause)}.`, { cause });
}

/** `DISK_FULL` when the cause is a lack of space, else `IO_FAILED`. */
export function diskError(action: string, cause: unknown): WalError {
  if (!isOutOfSpace(cause)) return ioFailed(action, cause);
  const message = `No space to ${action} (${systemCode(cause)}). Free some and try again.`;
  return new WalError("DISK_FULL", message, { cause });
}

/** For a step that cannot be tried again, such as a sync: even a lack of space is `IO_FAILED`. */
export async function mustSucceed(action: string, step: Promise<void>): Promise<void> {
  try {
    await step;
  } catch (cause) {
    throw ioFailed(action, cause);
  }
}

function describe(cause: unknown): string {
  return (cause instanceof Error ? cause.message : String(cause)).replace(/\p{Cc}/gu, "?");
}
