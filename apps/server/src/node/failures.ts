import { CairnError, type ErrorCode } from "@cairnkv/contract";
import type { Logger } from "pino";

/** Failures that an operator must hear of. The rest are the caller's own, and may quote what it sent. */
const NODE_FAULTS: ReadonlySet<ErrorCode> = new Set([
  "OUTCOME_UNKNOWN",
  "DISK_FULL",
  "IO_FAILED",
  "CORRUPTED",
  "UNSUPPORTED_FORMAT",
]);

/**
 * Logs a call's failure if the node is at fault, and returns what to tell the caller. After a bug nobody
 * knows whether a write happened, so that is `OUTCOME_UNKNOWN`, which no client resends blindly.
 */
export function reportFailure(logger: Logger, call: string, error: unknown): CairnError {
  if (error instanceof CairnError) {
    if (NODE_FAULTS.has(error.code)) logger.error({ call, code: error.code }, error.message);
    return error;
  }
  logger.error({ call, err: error }, "A call failed unexpectedly");
  return new CairnError("OUTCOME_UNKNOWN", "The server failed unexpectedly. Its log has the cause.");
}
