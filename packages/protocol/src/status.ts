import { CairnError, type ErrorCode } from "@cairnkv/contract";
import { Metadata, type StatusObject, status } from "@grpc/grpc-js";
import { errorFromWire, errorToWire } from "./errors.js";
import { Error as WireError } from "./generated/cairn/v1/cairn.js";

const ERROR_TRAILER = "cairn-error-bin";
/** Many gRPC clients drop a call whose trailers pass 8 KiB, and a status's text is percent-encoded. */
const STATUS_TEXT_BYTES_MAX = 600;
const TRAILER_BYTES_MAX = 4400;

/**
 * Kevo's SDKs resend a write, with no id, on UNAVAILABLE, INTERNAL, RESOURCE_EXHAUSTED and
 * DEADLINE_EXCEEDED, so only codes that mean "nothing was written" map to those. They read NOT_FOUND as
 * a missing key, so nothing maps to that.
 */
const STATUS_OF_CODE: Readonly<Record<ErrorCode, status>> = {
  INVALID_ARGUMENT: status.INVALID_ARGUMENT,
  TOO_LARGE: status.INVALID_ARGUMENT,
  CONFLICT: status.ABORTED,
  REQUEST_ID_REUSED: status.ALREADY_EXISTS,
  TRANSACTION_ENDED: status.FAILED_PRECONDITION,
  CLOSED: status.UNAVAILABLE,
  REVISION_GONE: status.OUT_OF_RANGE,
  NOT_PRIMARY: status.FAILED_PRECONDITION,
  UNAVAILABLE: status.UNAVAILABLE,
  OVERLOADED: status.RESOURCE_EXHAUSTED,
  TIMEOUT: status.DEADLINE_EXCEEDED,
  CANCELLED: status.CANCELLED,
  OUTCOME_UNKNOWN: status.UNKNOWN,
  UNAUTHENTICATED: status.UNAUTHENTICATED,
  FORBIDDEN: status.PERMISSION_DENIED,
  LOCKED: status.FAILED_PRECONDITION,
  DISK_FULL: status.RESOURCE_EXHAUSTED,
  IO_FAILED: status.INTERNAL,
  CORRUPTED: status.DATA_LOSS,
  UNSUPPORTED_FORMAT: status.FAILED_PRECONDITION,
};

/** For a status that gRPC itself or a proxy made. */
const CODE_OF_STATUS: Readonly<Partial<Record<status, ErrorCode>>> = {
  [status.CANCELLED]: "CANCELLED",
  [status.UNKNOWN]: "OUTCOME_UNKNOWN",
  [status.INVALID_ARGUMENT]: "INVALID_ARGUMENT",
  [status.DEADLINE_EXCEEDED]: "TIMEOUT",
  [status.PERMISSION_DENIED]: "FORBIDDEN",
  [status.RESOURCE_EXHAUSTED]: "OVERLOADED",
  [status.ABORTED]: "CONFLICT",
  [status.DATA_LOSS]: "CORRUPTED",
  [status.UNAUTHENTICATED]: "UNAUTHENTICATED",
};

/** What ends a whole call. `details` replaces the status's text, for clients that match on it. */
export function errorToStatus(error: CairnError, details: string = error.message): StatusObject {
  const wire = { ...errorToWire(error), message: clip(error.message) };
  let trailer = WireError.encode(wire).toBuffer();
  if (trailer.length > TRAILER_BYTES_MAX) trailer = WireError.encode({ ...wire, key: undefined }).toBuffer();
  const metadata = new Metadata();
  metadata.set(ERROR_TRAILER, trailer);
  return { code: STATUS_OF_CODE[error.code], details: clip(details), metadata };
}

/** A status without Cairn's trailer says nothing of whether a write that was in flight took place. */
export function errorFromStatus(failure: { code: status; details: string; metadata?: Metadata }): CairnError {
  const [trailer] = failure.metadata?.get(ERROR_TRAILER) ?? [];
  if (Buffer.isBuffer(trailer)) {
    try {
      return errorFromWire(WireError.decode(trailer));
    } catch {
      // The status alone still tells what kind of failure it was.
    }
  }
  return new CairnError(CODE_OF_STATUS[failure.code] ?? "UNAVAILABLE", failure.details);
}

function clip(text: string): string {
  const bytes = Buffer.from(text);
  return bytes.length <= STATUS_TEXT_BYTES_MAX
    ? bytes.toString()
    : `${bytes.toString("utf8", 0, STATUS_TEXT_BYTES_MAX)}…`;
}
