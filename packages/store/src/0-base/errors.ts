import { CairnError, ERROR_CODES } from "@cairnkv/contract";
import { diskError } from "@cairnkv/wal/internal";

const SYNC_CALLS: readonly unknown[] = ["fsync", "fdatasync"];

/** A path in a message: whole, and with its control characters as text. */
export function showPath(path: string): string {
  return JSON.stringify(path);
}

export function closed(): CairnError {
  return new CairnError("CLOSED", "The database is closed.");
}

export function openedReadOnly(directory: string): CairnError {
  return new CairnError("FORBIDDEN", `The database in ${showPath(directory)} is open for reading only.`);
}

export const DAMAGE_ADVICE =
  'Run "cairn check" on the directory, then "cairn restore" a backup or "cairn repair" it.';

/** The bare reason is its `cause`. */
export function corrupted(file: string, offset: number, reason: string): CairnError {
  const message = `${showPath(file)} is damaged at offset ${offset}: ${reason}. ${DAMAGE_ADVICE}`;
  return new CairnError("CORRUPTED", message, { file, offset, cause: reason });
}

export function newerFormat(file: string, version: number, known: number): CairnError {
  const message = `${showPath(file)} has format ${version}, and this release reads up to ${known}. Upgrade Cairn.`;
  return new CairnError("UNSUPPORTED_FORMAT", message, { file });
}

/** After one, nobody knows what the disk holds, so no write is safe until a reopen has looked. */
export function isFailedSync(error: unknown): boolean {
  if (typeof error !== "object" || error === null) return false;
  return SYNC_CALLS.includes(Reflect.get(error, "syscall")) || isFailedSync(Reflect.get(error, "cause"));
}

/** `action` completes "Could not …". */
export function toCairnError(cause: unknown, action: string): CairnError {
  if (cause instanceof CairnError) return cause;
  const { code, message, file, offset, oldestSequence } = diskError(action, cause);
  const advice = code === "CORRUPTED" ? ` ${DAMAGE_ADVICE}` : "";
  return new CairnError(code, message + advice, { cause, file, offset, oldestRevision: oldestSequence });
}

/** The packages below the contract throw errors of their own, with the same codes. */
export function asCairnError(error: Error & { code?: unknown }): CairnError {
  if (error instanceof CairnError) return error;
  const code = ERROR_CODES.find((known) => known === error.code) ?? "UNAVAILABLE";
  return new CairnError(code, error.message, { cause: error });
}

/** An error with no such code is a bug, and is passed on as it is. */
export function rethrow(error: unknown): never {
  const coded = error instanceof Error && ERROR_CODES.some((code) => code === Reflect.get(error, "code"));
  throw coded ? asCairnError(error) : error;
}
