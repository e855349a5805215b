import type { TLSSocket } from "node:tls";
import { CairnError } from "@cairnkv/contract";
import { certificateFault, nodeFault } from "@cairnkv/protocol";
import type { Protection } from "../network/exposure.js";

/** What a port asks of the certificate of whoever calls it. One that is `optional` must still be valid. */
export type Demand = "none" | "optional" | "any" | "node";

export function demandOfClients({ tls, auth }: Protection): Demand {
  if (!tls?.mutual) return "none";
  return auth ? "optional" : "any";
}

export function demandOfPeers({ tls }: Pick<Protection, "tls">): Demand {
  return tls?.mutual ? "node" : "none";
}

/** Why the caller on a socket that has finished its handshake is refused, if it is. */
export function callerFault(socket: TLSSocket, demand: Demand): CairnError | undefined {
  if (demand === "none") return undefined;
  const certificate = socket.getPeerCertificate();
  // `authorized` alone will not do: Node sets it for a resumed session that never showed a certificate.
  if (certificate?.raw === undefined) {
    if (demand === "optional") return undefined;
    const whose = demand === "node" ? "a node's" : "a client";
    return new CairnError("UNAUTHENTICATED", `This port needs ${whose} certificate, and none was sent.`);
  }
  let fault: string | undefined;
  if (!socket.authorized) fault = certificateFault(socket.authorizationError);
  else if (demand === "node") fault = nodeFault(certificate);
  return fault === undefined
    ? undefined
    : new CairnError("UNAUTHENTICATED", `The caller's certificate ${fault}.`);
}
