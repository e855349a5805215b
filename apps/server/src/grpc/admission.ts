import type { Metadata } from "@grpc/grpc-js";
import type { Caller } from "../access/caller.js";
import type { Holding } from "../limits/quota.js";

/** What a handler knows of a call that was let in. The holdings are released when the call ends. */
export interface Admission {
  readonly caller: Caller;
  readonly pending: Holding;
  readonly unsent: Holding;
  /** The handler of a stream of requests calls this for each, or the stream is no longer read. */
  taken(): void;
}

/** grpc-js hands the same metadata object to an interceptor and to the handler. */
const admissions = new WeakMap<Metadata, Admission>();

export function recordAdmission(metadata: Metadata, admission: Admission): void {
  admissions.set(metadata, admission);
}

export function admissionOf({ metadata }: { readonly metadata: Metadata }): Admission {
  const found = admissions.get(metadata);
  if (found === undefined) throw new Error("A call reached its handler without being admitted.");
  return found;
}

export function callerOf(call: { readonly metadata: Metadata }): Caller {
  return admissionOf(call).caller;
}
