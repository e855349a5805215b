import { constants } from "node:os";

export type WalErrorCode =
  | "INVALID_ARGUMENT"
  | "TOO_LARGE"
  | "CONFLICT"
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
  readonly transient?: true;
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
  /** The system turned the change down and nothing came of it, so it can work once the cause has passed. */
  declare readonly transient?: true;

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
  // Node has no name for a reached quota, and reports only its number.
  if ("errno" in error && error.errno === -constants.errno.EDQUOT) return "EDQUOT";
  return "code" in error && typeof error.code === "string" ? error.code : undefined;
}

const OUT_OF_SPACE: readonly unknown[] = ["ENOSPC", "EDQUOT", "EFBIG"];
const OUT_OF_DESCRIPTORS: readonly unknown[] = ["EMFILE", "ENFILE"];
/**
 * The errors with which the system declines a call. Any other, such as `EIO`, may have struck half way, and
 * then only a reopen can tell what the disk holds.
 */
const DECLINED: readonly unknown[] = [
  ...OUT_OF_SPACE,
  ...OUT_OF_DESCRIPTORS,
  ...["ENOMEM", "EAGAIN", "EACCES", "EPERM", "EBUSY", "EROFS"],
];

export function isOutOfSpace(error: unknown): boolean {
  return OUT_OF_SPACE.includes(systemCode(error));
}

export function isOutOfDescriptors(error: unknown): boolean {
  return OUT_OF_DESCRIPTORS.includes(systemCode(error));
}

export function isTransient(error: unknown): error is WalError {
  return (error as WalError | undefined)?.transient === true;
}

export function ioFailed(action: string, cause: unknown): WalError {
  if (cause instanceof WalError) return cause;
  return new WalError("IO_FAILED", `Could not ${action}: ${describe(cause)}.`, { cause });
}

/** For a step that can be tried again. `action` completes "Could not …". */
export function diskError(action: string, cause: unknown): WalError {
  // Whatever its code, a failed sync may have lost the bytes that it was to save.
  const isSync = /^f(data)?sync$/.test(Object(cause).syscall);
  if (isSync || !DECLINED.includes(systemCode(cause))) return ioFailed(action, cause);
  const details = { cause, transient: true } as const;
  if (!isOutOfSpace(cause))
    return new WalError("IO_FAILED", `Could not ${action}: ${describe(cause)}.`, details);
  const message = `No space to ${action} (${systemCode(cause)}). Free some and try again.`;
  return new WalError("DISK_FULL", message, details);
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
  return String((cause as Error | undefined)?.message ?? cause).replace(/\p{Cc}/gu, "?");
}
