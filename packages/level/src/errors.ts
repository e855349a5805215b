import { CairnError, type ErrorCode } from "@cairnkv/contract";

const LEVEL_CODES: Partial<Record<ErrorCode, string>> = {
  LOCKED: "LEVEL_LOCKED",
  CORRUPTED: "LEVEL_CORRUPTION",
  IO_FAILED: "LEVEL_IO_ERROR",
  DISK_FULL: "LEVEL_IO_ERROR",
};

/** Gives a failure the code that Level's users test for, where Level has one. */
export function toLevelError(error: unknown): unknown {
  if (!(error instanceof CairnError)) return error;
  const code = LEVEL_CODES[error.code];
  return code === undefined ? error : Object.assign(new Error(error.message, { cause: error }), { code });
}
