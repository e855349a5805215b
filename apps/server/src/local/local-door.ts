/** The door for other processes of this machine, which `@cairnkv/db` and the command reach through the directory. */
import type { Door } from "@cairnkv/db/internal";
import { sessionHost } from "../grpc/cairn.js";
import { slowRequests } from "../metrics/grpc-operations.js";
import { type Node, nodeInfo } from "../node/node.js";

/** Only the user who runs the server can connect. With tokens on, a guest needs one like any caller. */
export function serveGuests(door: Door, node: Node): void {
  const { store, logger, meters, access, slowLog } = node;
  const { engine } = store;
  door.open({
    engine,
    host: sessionHost({ engine, logger, meters: meters.apis.cairn, nodeInfo: () => nodeInfo(node) }),
    async admit({ wants, token }) {
      const authorization = token === undefined ? undefined : `Bearer ${token}`;
      const caller = await (wants === "backup"
        ? access.admit("A backup", "admin", authorization)
        : access.admit("A session", "read", authorization));
      const onAnswer = slowLog && slowRequests(slowLog, { token: caller.grant.name, peer: "local" });
      return { engine: caller.engine, ended: caller.ended, onAnswer };
    },
  });
}
