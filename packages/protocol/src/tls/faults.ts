/** Puts OpenSSL's verdicts into words. Each fault ends a sentence that begins with a certificate. */
import type { PeerCertificate } from "node:tls";

const SERVER_USE = "1.3.6.1.5.5.7.3.1";
const WRONG_CA = "is not signed by a trusted CA";

const FAULTS: ReadonlyMap<unknown, string> = new Map([
  ["CERT_HAS_EXPIRED", "has expired, or its CA has"],
  ["CERT_NOT_YET_VALID", "is not valid yet, so one of the two clocks may be wrong"],
  ["INVALID_PURPOSE", "was issued for another use"],
  ["CERT_SIGNATURE_FAILURE", WRONG_CA],
  ["DEPTH_ZERO_SELF_SIGNED_CERT", WRONG_CA],
  ["SELF_SIGNED_CERT_IN_CHAIN", WRONG_CA],
  ["UNABLE_TO_GET_ISSUER_CERT", WRONG_CA],
  ["UNABLE_TO_GET_ISSUER_CERT_LOCALLY", WRONG_CA],
  ["UNABLE_TO_VERIFY_LEAF_SIGNATURE", WRONG_CA],
]);

/** `code` is a socket's `authorizationError`. */
export function certificateFault(code: unknown): string {
  return `${FAULTS.get(code) ?? "is not valid"} (${code})`;
}

/**
 * A node's certificate is one that its CA issued for serving. One that lists no uses is good for any to
 * OpenSSL, but could as well have been meant for a client, so it is not a node's.
 */
export function nodeFault({ ext_key_usage: uses }: PeerCertificate): string | undefined {
  return uses?.includes(SERVER_USE) ? undefined : "is not a node's, since it does not allow serverAuth";
}
