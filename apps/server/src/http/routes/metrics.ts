import type { NodeRegistry } from "../../metrics/registry.js";
import type { Node } from "../../node/node.js";
import { TEXT } from "../output/schemas.js";
import { type Route, route } from "../route.js";

export function metricsRoute(node: Node): Route {
  let loading: Promise<NodeRegistry> | undefined;
  return route({
    name: "getMetrics",
    method: "GET",
    path: "/metrics",
    permission: "inspect",
    summary: "Report this node's metrics in Prometheus's text format",
    answer: TEXT,
    answerType: "text/plain",
    async handle() {
      // A node that nobody scrapes starts without loading prom-client.
      loading ??= import("../../metrics/registry.js").then(({ NodeRegistry }) => new NodeRegistry(node));
      const registry = await loading;
      return { headers: { "content-type": registry.contentType }, body: await registry.scrape() };
    },
  });
}
