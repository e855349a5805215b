import { CairnError, ERROR_CODES, type ErrorReason } from "@cairnkv/contract";
import type { Error as WireError } from "./generated/cairn/v1/cairn.js";

/** The result of one failed operation. */
export function errorToWire(error: CairnError): WireError {
  return {
    code: error.code,
    message: error.message,
    reason: error.reason,
    key: typeof error.key === "string" ? Buffer.from(error.key) : error.key,
    index: error.index,
    currentVersion: error.currentVersion,
    currentRevision: error.currentRevision,
    oldestRevision: error.oldestRevision,
    primaryAddress: error.primaryAddress,
    file: error.file,
    offset: error.offset,
  };
}

/** A code from a newer server becomes `OUTCOME_UNKNOWN`, the only one that promises nothing. */
export function errorFromWire({ code, message, reason, ...details }: WireError): CairnError {
  const known = ERROR_CODES.find((candidate) => candidate === code);
  if (known === undefined) return new CairnError("OUTCOME_UNKNOWN", `${code}: ${message}`, details);
  return new CairnError(known, message, { ...details, reason: reason as ErrorReason | undefined });
}
