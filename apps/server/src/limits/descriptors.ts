/** Connections must never take the descriptors that the store needs. The limit is the process's, and so is the count. */
import type { Server, Socket } from "node:net";
import { descriptorBudget } from "@cairnkv/store/internal";
import type { Logger } from "pino";

/** Node's own, the listening ports, and connections to peers. */
const OTHER_DESCRIPTORS = 32;
/** Clients leave this many to the replication port, or a quarter if that is less. */
const PEER_CONNECTIONS_MAX = 64;
const CONNECTIONS_MIN = 16;
const WARNING_REST_MS = 60_000;

let connections = 0;

export function spareDescriptors(port: Server, forPeers: boolean, logger: Logger): void {
  const { limit, store } = descriptorBudget();
  const spare = Math.max(CONNECTIONS_MIN, limit - store - OTHER_DESCRIPTORS);
  const connectionsMax = forPeers ? spare : spare - Math.min(Math.floor(spare / 4), PEER_CONNECTIONS_MAX);
  let warnedAt = Number.NEGATIVE_INFINITY;
  port.on("connection", (socket: Socket) => {
    if (connections < connectionsMax) {
      connections++;
      socket.once("close", () => connections--);
      return;
    }
    socket.destroy();
    if (performance.now() - warnedAt < WARNING_REST_MS) return;
    warnedAt = performance.now();
    const advice = `This process may open ${limit} files, and the store needs the rest. Raise "ulimit -n".`;
    logger.warn(`Connections past ${connectionsMax} are being cut. ${advice}`);
  });
}
