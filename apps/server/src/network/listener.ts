import { once } from "node:events";
import type { AddressInfo, Server, Socket } from "node:net";
import { CairnError } from "@cairnkv/contract";
import type { Logger } from "pino";
import { spareDescriptors } from "../limits/descriptors.js";
import { type Address, formatAddress } from "./address.js";

/** A bound port and its connections. */
export interface Listener {
  readonly address: Address;
  /** Stops accepting, and resolves once the last connection has ended. */
  close(): Promise<void>;
  /** Stops accepting and cuts every connection. */
  destroy(): Promise<void>;
}

export async function listen(door: string, server: Server, at: Address, logger: Logger): Promise<Listener> {
  const sockets = new Set<Socket>();
  const track = (socket: Socket): void => {
    sockets.add(socket);
    socket.once("close", () => sockets.delete(socket));
    // A reset connection closes by itself, but would throw while no protocol is attached to it.
    socket.on("error", () => {});
  };
  // With TLS a connection has two sockets, and only the second tells whether a request has begun.
  server.on("connection", track).on("secureConnection", track);
  spareDescriptors(server, door === "replication", logger);
  try {
    await once(server.listen(at), "listening");
  } catch (cause) {
    throw listenError(door, at, cause as NodeJS.ErrnoException);
  }
  server.on("error", (err) => logger.error({ err }, `The ${door} port could not accept a connection`));

  const { address: host, port } = server.address() as AddressInfo;
  let closed: Promise<void> | undefined;
  const close = (): Promise<void> => {
    closed ??= new Promise((resolve) => server.close(() => resolve()));
    // A connection that has sent nothing has nothing to finish.
    for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
    return closed;
  };
  return {
    address: { host, port },
    close,
    destroy() {
      for (const socket of sockets) socket.destroy();
      return close();
    },
  };
}

export function listenError(door: string, address: Address, cause: NodeJS.ErrnoException): CairnError {
  const failed = `Cannot listen for ${door} on ${formatAddress(address)}`;
  switch (cause.code) {
    case "EADDRINUSE":
      return new CairnError(
        "UNAVAILABLE",
        `${failed}: the port is already in use. Stop what is using it, or choose another.`,
        { cause },
      );
    case "EACCES":
      return new CairnError("FORBIDDEN", `${failed}: permission denied. Choose a port above 1023.`, {
        cause,
      });
    case "EAFNOSUPPORT":
      return new CairnError("INVALID_ARGUMENT", `${failed}: that is not an address of this machine.`, {
        cause,
      });
    // While a machine boots, an interface or a name may only be late.
    case "EADDRNOTAVAIL":
      return new CairnError("UNAVAILABLE", `${failed}: that is not an address of this machine at present.`, {
        cause,
      });
    case "ENOTFOUND":
    case "EAI_AGAIN":
      return new CairnError("UNAVAILABLE", `${failed}: the name cannot be looked up (${cause.code}).`, {
        cause,
      });
    default:
      return new CairnError("UNAVAILABLE", `${failed}: ${cause.message}.`, { cause });
  }
}
