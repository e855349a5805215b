import type { IncomingMessage, ServerResponse } from "node:http";
import type { TLSSocket } from "node:tls";
import type { CairnError } from "@cairnkv/contract";
import { webPageGuard } from "../network/web-pages.js";
import type { Settings } from "../options.js";
import { callerFault, demandOfClients } from "../tls/callers.js";
import { httpErrorFrom } from "./output/http-error.js";
import { JSON_TYPE } from "./output/send.js";

const HEALTH_CHECK = /^\/(healthz|readyz)(\?|$)/;

/**
 * Stands before the router, so that no route can forget it. Returns a function that says whether a request
 * may go on, and that answers one that may not.
 */
export function createGate(
  settings: Settings,
): (request: IncomingMessage, response: ServerResponse) => boolean {
  const pageFault = webPageGuard(settings);
  const demand = demandOfClients(settings);
  // Reading a certificate costs more than most requests.
  const verdicts = new WeakMap<object, CairnError | undefined>();
  const certificateFault = ({ socket, url = "" }: IncomingMessage): CairnError | undefined => {
    if (demand === "none" || HEALTH_CHECK.test(url)) return undefined;
    if (!verdicts.has(socket)) verdicts.set(socket, callerFault(socket as TLSSocket, demand));
    return verdicts.get(socket);
  };

  return (request, response) => {
    const fault = certificateFault(request) ?? pageFault(request);
    if (fault === undefined) return true;
    const { status, body } = httpErrorFrom(fault);
    response.writeHead(status, {
      "content-type": JSON_TYPE,
      "content-length": Buffer.byteLength(body),
      "x-content-type-options": "nosniff",
      connection: "close",
    });
    response.end(body);
    return false;
  };
}
