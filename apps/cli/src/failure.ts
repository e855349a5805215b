import { getSystemErrorMap } from "node:util";
import { CairnError, type ErrorCode } from "@cairnkv/contract";
import { withFlagNames } from "./arguments/flag-names.js";
import { safeJson } from "./output/escape.js";
import { tell } from "./output/streams.js";
import { bytesMembers } from "./records/base64.js";
import { withTupleKeys } from "./records/tuple-keys.js";

export const EXIT = { done: 0, failed: 1, usage: 2, notFound: 3, conflict: 4 } as const;

const EXIT_BY_CODE: Partial<Record<ErrorCode, number>> = {
  INVALID_ARGUMENT: EXIT.usage,
  TOO_LARGE: EXIT.usage,
  CONFLICT: EXIT.conflict,
};

/** Ends a command with one message. `code` and `details` are what `--json` adds to it. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly code: ErrorCode | "NOT_FOUND" | "FAILED",
    readonly exitCode: number = EXIT.failed,
    readonly details: Readonly<Record<string, unknown>> = {},
  ) {
    super(message);
  }
}

/** Ends a command that has told of its failures as they came. */
export class AlreadyTold extends Error {
  constructor(readonly exitCode: number) {
    super();
  }
}

export function usage(message: string): Failure {
  return new Failure(message, "INVALID_ARGUMENT", EXIT.usage);
}

export function notFound(message: string): Failure {
  return new Failure(message, "NOT_FOUND", EXIT.notFound);
}

export function asFailure(error: unknown): Failure {
  if (error instanceof Failure) return error;
  if (!(error instanceof CairnError)) {
    return new Failure(error instanceof Error ? error.message : String(error), "FAILED");
  }
  const { code, currentVersion, currentRevision, oldestRevision, primaryAddress, file, offset } = error;
  const details = { currentVersion, currentRevision, oldestRevision, primaryAddress, file, offset };
  const { message, reason, index, key } = error;
  if (reason !== "unique")
    return new Failure(withFlagNames(message), code, EXIT_BY_CODE[code], { ...details, index });
  // A collection gives a key without its prefix, which would mislead here.
  const holder = Buffer.isBuffer(key) ? bytesMembers("key", key) : {};
  return new Failure(withTupleKeys(message), code, EXIT.conflict, { reason, index, ...holder });
}

/**
 * For a step whose faults lie in the world and not in the command line, whatever their code.
 * `advice` adds a sentence by code.
 */
export function failed(error: unknown, advice: Partial<Record<string, string>> = {}): Failure {
  const { message, code, details } = asFailure(error);
  return new Failure([message, advice[code]].join(" ").trim(), code, EXIT.failed, details);
}

/** The operating system's words for an error, without the call and the path that Node adds. */
export function systemReason(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const { errno, syscall } = error as NodeJS.ErrnoException;
  return (syscall && errno && getSystemErrorMap().get(errno)?.[1]) || error.message;
}

/** Tells of the failure on stderr, in one line and then any commands that mend it, and returns the exit code. */
export function report(error: unknown, json: boolean): number {
  if (error instanceof AlreadyTold) return error.exitCode;
  const { message, code, details, exitCode } = asFailure(error);
  tell(json ? safeJson({ error: { code, message, ...details } }) : `cairn: ${message}`);
  if (!json && Array.isArray(details.commands)) for (const command of details.commands) tell(`  ${command}`);
  return exitCode;
}
