/**
 * Without tokens, a browser would lend any web page its user's place on the network, and its client
 * certificate. These checks leave the server only to programs, and to the pages that it serves itself.
 */
import type { IncomingMessage } from "node:http";
import { isIP } from "node:net";
import { hostname } from "node:os";
import { CairnError, quote } from "@cairnkv/contract";
import { errorToStatus } from "@cairnkv/protocol";
import { ServerInterceptingCall, type ServerInterceptor } from "@grpc/grpc-js";
import type { Settings } from "../options.js";
import type { Protection } from "./exposure.js";

const HOST_HEADER = /^(?:\[(?<bracketed>[\da-f:.]+)\]|(?<plain>[\w.-]+?)\.?)(?::\d{0,5})?$/;

/** Returns a function that says why a request is refused, if it is. */
export function webPageGuard(settings: Settings): (request: IncomingMessage) => CairnError | undefined {
  if (settings.auth) return () => undefined;
  const { http, advertiseHost, allowedHosts, tls } = settings;
  const names = new Set(
    ["localhost", hostname(), http?.host, advertiseHost, ...allowedHosts].map((name) => name?.toLowerCase()),
  );
  // A page can make its own name resolve to this server, but then that name is in the request.
  const isOurs = (host: string): boolean => {
    const { bracketed, plain: name = bracketed } = HOST_HEADER.exec(host.toLowerCase())?.groups ?? {};
    if (name === undefined) return false;
    return names.has(name) || isIP(name) !== 0 || name.endsWith(".localhost") || tls?.isFor(name) === true;
  };

  return (request) => {
    const { host, origin } = request.headers;
    // Only HTTP/1.0 can leave it out, and no browser does.
    if (host !== undefined && !isOurs(host)) {
      const advice = "If that name is this server's, start it with --allowed-hosts NAME, or with --auth.";
      return new CairnError("FORBIDDEN", `The Host ${quote(host)} is not known to this server. ${advice}`);
    }
    if (origin !== undefined) return isSameOrigin(origin, host) ? undefined : fromPage(quote(origin));
    // An image, a script, a frame or a form with GET sends no Origin.
    const site = request.headers["sec-fetch-site"];
    if (site === undefined || site === "same-origin" || site === "none" || followsLinkHome(request)) {
      return undefined;
    }
    return fromPage("another site");
  };
}

/** A browser can speak HTTP/2 to a gRPC port that has TLS. It then says where the page came from. */
export function webPageInterceptors({ auth }: Protection): ServerInterceptor[] {
  return auth ? [] : [refuseOrigins];
}

const refuseOrigins: ServerInterceptor = (_method, call) =>
  new ServerInterceptingCall(call, {
    start: (next) =>
      next({
        onReceiveMetadata(metadata, admit) {
          const [origin] = metadata.get("origin");
          if (origin === undefined) admit(metadata);
          else call.sendStatus(errorToStatus(fromPage(quote(origin))));
        },
      }),
  });

/** Either scheme will do, since a proxy may have ended TLS. */
function isSameOrigin(origin: string, host: string | undefined): boolean {
  return host !== undefined && ["http", "https"].some((scheme) => origin === originOf(`${scheme}://${host}`));
}

function originOf(url: string): string | undefined {
  return URL.canParse(url) ? new URL(url).origin : undefined;
}

/** Any site may link to the console. It cannot read what then opens. */
function followsLinkHome({ method, url = "", headers }: IncomingMessage): boolean {
  return method === "GET" && /^\/(\?|$)/.test(url) && headers["sec-fetch-dest"] === "document";
}

function fromPage(source: string): CairnError {
  return new CairnError("FORBIDDEN", `A web page from ${source} may not use a server that has no --auth.`);
}
