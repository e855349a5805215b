import type { Http2Session } from "node:http2";
import type { Socket } from "node:net";

/**
 * The HTTP/2 session that grpc-js runs on a socket, which it shows to nobody. Node keeps it on the socket, under
 * a key that differs between versions. Should that end, the connection works with its first window, and
 * TCP's own keepalive watches it.
 */
export function sessionOf(socket: Socket): Http2Session | undefined {
  if (socket.destroyed) return undefined;
  for (const key of Reflect.ownKeys(socket)) {
    const value = Reflect.get(socket, key);
    if (typeof value?.setLocalWindowSize === "function") return value;
  }
  socket.setKeepAlive(true, 10_000);
  return undefined;
}
