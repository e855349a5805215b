import { CairnError, quote } from "@cairnkv/contract";
import { errorFromStatus, errorToStatus } from "@cairnkv/protocol";
import { isReplicationErrorCode, notAReplicationService, ReplicationError } from "@cairnkv/replication";
import { type StatusObject, status } from "@grpc/grpc-js";

/** Where `errorToStatus` puts the error. Without it, a status is gRPC's own or a stranger's. */
const ERROR_TRAILER = "cairn-error-bin";

export function reasonOf(error: unknown): string {
  return error instanceof Error ? error.message : "no reason given";
}

export function asFailure(error: unknown): ReplicationError {
  if (error instanceof ReplicationError) return error;
  return new ReplicationError("UNAVAILABLE", `The replication call failed: ${reasonOf(error)}`, {
    cause: error,
  });
}

export function cancelled(): ReplicationError {
  return new ReplicationError("CANCELLED", "The replication call was cancelled.");
}

export function failureToStatus({ code, message }: ReplicationError): StatusObject {
  return errorToStatus(new CairnError(code, message));
}

export function isFromService({ metadata }: StatusObject): boolean {
  return metadata.get(ERROR_TRAILER).length > 0;
}

export function failureFromStatus(ending: StatusObject, address: string): ReplicationError {
  if (isFromService(ending)) {
    const { code, message } = errorFromStatus(ending);
    if (code === "UNAUTHENTICATED")
      return new ReplicationError(code, `${address} refused this node. ${message}`);
    return new ReplicationError(isReplicationErrorCode(code) ? code : "UNAVAILABLE", message);
  }
  const details = quote(ending.details);
  switch (ending.code) {
    case status.UNIMPLEMENTED:
      return notAReplicationService(address);
    case status.UNAUTHENTICATED:
      return new ReplicationError(
        "UNAUTHENTICATED",
        `${address} refused this node's credentials: ${details}.`,
      );
    case status.PERMISSION_DENIED:
      return new ReplicationError("FORBIDDEN", `${address} refused this node: ${details}.`);
    default: {
      // grpc-js wraps a socket's error in a paragraph, with a timestamp that makes every failure look new.
      const cause = /\b(?:connect|read|write|getaddrinfo) (E[A-Z_]+)\b/.exec(ending.details)?.[1];
      return new ReplicationError("UNAVAILABLE", `Cannot reach ${address}: ${cause ?? details}.`);
    }
  }
}
