import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { PATIENCE_MS } from "./nodes.js";

/** A node may cut these connections whenever it likes. */
export function ignore(): void {}

export function inTime(): { signal: AbortSignal } {
  return { signal: AbortSignal.timeout(PATIENCE_MS) };
}

function dial(address: string): Socket {
  const [host, port] = address.split(":");
  return connect(Number(port), host).on("error", ignore);
}

/** Connects and sends, and reads nothing. */
export async function send(address: string, ...parts: (string | Buffer)[]): Promise<Socket> {
  const socket = dial(address);
  await once(socket, "connect", inTime());
  for (const part of parts) socket.write(part);
  return socket;
}

export interface Relay {
  address: string;
  /** Breaks every connection, with no goodbye. New ones are still accepted. */
  cut(): void;
  /** Passes nothing more, and tells neither side: the client has been suspended. */
  freeze(): void;
  close(): void;
}

export async function startRelay(target: string): Promise<Relay> {
  const sockets = new Set<Socket>();
  const server = createServer((near) => {
    const far = dial(target);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.setNoDelay().on("error", ignore).pipe(to);
      from.on("close", () => {
        sockets.delete(from);
        to.destroy();
      });
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const cut = (): void => {
    for (const socket of sockets) socket.destroy();
  };
  return {
    address: `127.0.0.1:${(server.address() as AddressInfo).port}`,
    cut,
    freeze() {
      for (const socket of sockets) socket.unpipe().pause();
    },
    close() {
      server.close();
      cut();
    },
  };
}
