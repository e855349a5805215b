import type { Server, Socket } from "node:net";
import { CairnError } from "@cairnkv/contract";
import type { Limits } from "./settings.js";

/** Connections past a limit stay this long, to be told why. Past this many, they are cut at once. */
const EXCESS_MS = 5000;
const EXCESS_MAX = 128;

interface Peer {
  readonly remoteAddress?: string;
  readonly remotePort?: number;
}

/** Bounds the connections of one port. It sees them before TLS, and knows each by its peer's address. */
export class Connections {
  readonly #limits: Limits;
  readonly #byAddress = new Map<string | undefined, number>();
  readonly #excess = new Map<string, CairnError>();
  #count = 0;

  constructor(port: Server, limits: Limits) {
    this.#limits = limits;
    port.on("connection", (socket: Socket) => this.#accept(socket));
  }

  /** What every request on this peer's connection must be answered, if that is past a limit. */
  refusal(peer: Peer): CairnError | undefined {
    return this.#excess.size === 0 ? undefined : this.#excess.get(keyOf(peer));
  }

  #accept(socket: Socket): void {
    const { remoteAddress } = socket;
    const { connections, connectionsPerAddress } = this.#limits;
    if (this.#count >= connections) {
      this.#turnAway(socket, `${connections} connections (limits.connections)`);
    } else if ((this.#byAddress.get(remoteAddress) ?? 0) >= connectionsPerAddress) {
      const limit = `${connectionsPerAddress} connections from one address (limits.connectionsPerAddress)`;
      this.#turnAway(socket, limit);
    } else {
      this.#add(remoteAddress, 1);
      socket.once("close", () => this.#add(remoteAddress, -1));
    }
  }

  #add(address: string | undefined, step: 1 | -1): void {
    const count = (this.#byAddress.get(address) ?? 0) + step;
    this.#count += step;
    if (count === 0) this.#byAddress.delete(address);
    else this.#byAddress.set(address, count);
  }

  #turnAway(socket: Socket, limit: string): void {
    if (this.#excess.size >= EXCESS_MAX) {
      socket.destroy();
      return;
    }
    const key = keyOf(socket);
    this.#excess.set(key, new CairnError("OVERLOADED", `This port has its limit of ${limit}. Try later.`));
    const timer = setTimeout(() => socket.destroy(), EXCESS_MS).unref();
    socket.once("close", () => {
      clearTimeout(timer);
      this.#excess.delete(key);
    });
  }
}

function keyOf({ remoteAddress, remotePort }: Peer): string {
  return `${remoteAddress} ${remotePort}`;
}
