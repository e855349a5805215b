import type { Socket } from "node:net";

const CHECK_INTERVAL_MS = 10_000;
/** A gRPC peer is pinged every 10 s and has 5 s to answer, so a live one is never silent for this many. */
const SILENT_CHECKS_MAX = 2;

/**
 * Cuts a gRPC connection that has failed its pings. grpc-js ends its session, but Node then waits for the write
 * in progress, and keeps the socket and the unsent answers for ever if the peer has stopped reading.
 */
export function cutWhenSilent(socket: Socket): void {
  if (socket.destroyed) return;
  let { bytesRead } = socket;
  let silentChecks = 0;
  const timer = setInterval(() => {
    silentChecks = socket.bytesRead === bytesRead ? silentChecks + 1 : 0;
    bytesRead = socket.bytesRead;
    if (silentChecks >= SILENT_CHECKS_MAX) socket.destroy();
  }, CHECK_INTERVAL_MS).unref();
  socket.once("close", () => clearInterval(timer));
}
