import { createServer, type IncomingMessage, type RequestListener, type ServerResponse } from "node:http";
import { createServer as createHttpsServer } from "node:https";
import { Connections } from "../limits/connections.js";
import type { Address } from "../network/address.js";
import type { Door } from "../network/door.js";
import { addressToBind } from "../network/exposure.js";
import { listen } from "../network/listener.js";
import type { Settings } from "../options.js";
import { createApp } from "./app.js";
import { createGate } from "./gate.js";
import { HEAD_BYTES_MAX } from "./refusals.js";

/** Above the 60 s of common load balancers, which must be the side that closes an idle connection. */
const KEEP_ALIVE_MS = 72_000;

export async function bindHttp(address: Address, settings: Settings): Promise<Door> {
  const { tls, logger } = settings;
  const { requestTimeoutMs } = settings.limits;
  const admits = createGate(settings);
  const early: [IncomingMessage, ServerResponse][] = [];
  let handle: RequestListener = (request, response) => void early.push([request, response]);
  let draining = false;

  const limits = {
    maxHeaderSize: HEAD_BYTES_MAX,
    requestTimeout: requestTimeoutMs,
    headersTimeout: requestTimeoutMs,
    connectionsCheckingInterval: Math.ceil(requestTimeoutMs / 10),
    keepAliveTimeout: KEEP_ALIVE_MS,
  };
  const server =
    tls?.serve((options) => createHttpsServer({ ...limits, ...options })) ?? createServer(limits);
  // Closing a server ends only the connections that are idle at that moment.
  const afterAnswer = (): void => {
    if (draining) server.closeIdleConnections();
  };
  server.on("request", (request, response) => {
    response.on("close", afterAnswer);
    if (admits(request, response)) handle(request, response);
  });
  const connections = new Connections(server, settings.limits);
  const listener = await listen("HTTP", server, await addressToBind("HTTP", address, settings), logger);

  return {
    address: listener.address,
    async serve(node) {
      handle = await createApp(node, server, connections);
      for (const [request, response] of early.splice(0)) handle(request, response);
    },
    drain() {
      draining = true;
      return listener.close();
    },
    destroy: listener.destroy,
  };
}
