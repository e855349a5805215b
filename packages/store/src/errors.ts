import { CairnError } from "@cairnkv/contract";
import { WalError } from "@cairnkv/wal";

const OUT_OF_SPACE: readonly unknown[] = ["ENOSPC", "EDQUOT", "EFBIG"];
const SYNC_CALLS: readonly unknown[] = ["fsync", "fdatasync"];

/** A path in a message: whole, and with its control characters as text. */
export function showPath(path: string): string {
  return JSON.stringify(path);
}

export function closed(): CairnError {
  return new CairnError("CLOSED", "The database is closed.");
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

/** A property of an error from the operating system. */
export function systemDetail(error: unknown, name: "code" | "syscall"): unknown {
  return error instanceof Error ? Reflect.get(error, name) : undefined;
}

/** After one, nobody knows what the disk holds, so no write is safe until a reopen has looked. */
export function isFailedSync(error: unknown): boolean {
  return (
    error instanceof Error &&
    (SYNC_CALLS.includes(systemDetail(error, "syscall")) || isFailedSync(error.cause))
  );
}

/** `action` completes "Could not …". */
export function toCairnError(cause: unknown, action: string): CairnError {
  if (cause instanceof CairnError) return cause;
  if (cause instanceof WalError) {
    const { code, file, offset, oldestSequence } = cause;
    const message = code === "CORRUPTED" ? `${cause.message} ${DAMAGE_ADVICE}` : cause.message;
    return new CairnError(code, message, { cause, file, offset, oldestRevision: oldestSequence });
  }
  const code = systemDetail(cause, "code");
  if (OUT_OF_SPACE.includes(code) && !isFailedSync(cause)) {
    return new CairnError("DISK_FULL", `No space to ${action} (${code}). Free some and try again.`, {
      cause,
    });
  }
  const reason = (cause instanceof Error ? cause.message : String(cause)).replace(/\p{Cc}/gu, "?");
  return new CairnError("IO_FAILED", `Could not ${action}: ${reason}.`, { cause });
}
