import { type Node, whyNotReady } from "../../node/node.js";
import { httpErrorFrom } from "../output/http-error.js";
import { choice, object } from "../output/schemas.js";
import { json } from "../output/send.js";
import { type Route, route } from "../route.js";

export function statusRoutes(node: Node): Route[] {
  return [
    route({
      name: "getHealth",
      method: "GET",
      path: "/healthz",
      permission: "open",
      summary: "Say whether the node can go on without a restart: 200, or 503 with the cause",
      answer: object({ status: choice("ok") }),
      handle() {
        const { failure } = node.store.engine;
        if (failure !== undefined) throw httpErrorFrom(failure, 503);
        return json({ status: "ok" });
      },
    }),
    route({
      name: "getReadiness",
      method: "GET",
      path: "/readyz",
      permission: "open",
      summary: "Say whether the node can commit, or as a replica has caught up: 200, or 503 with the cause",
      answer: object({ status: choice("ok") }),
      handle() {
        const obstacle = whyNotReady(node);
        if (obstacle !== undefined) throw httpErrorFrom(obstacle, 503);
        return json({ status: "ok" });
      },
    }),
  ];
}
