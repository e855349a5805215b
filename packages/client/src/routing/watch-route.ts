import type { Pipeline } from "../pipeline/pipeline.js";
import type { WatchRoute } from "../remote/watch.js";
import type { Nodes } from "./nodes.js";

/** A quiet replica may be one that is cut off, so after this many patiences the watch tries its own node again. */
const QUIET_PATIENCES = 3;

/** Alternates between a watch's own node and the replicas. They share one log, so it resumes on any. */
export function watchRoute(nodes: Nodes, own: Pipeline): WatchRoute {
  return (last) => {
    if (nodes.replicas.length === 0) return undefined;
    const openMs = nodes.patienceMs;
    const replica = last?.pipeline === own && !own.connected ? nodes.pickAny("eventual") : undefined;
    if (replica !== undefined)
      return { pipeline: replica.pipeline, openMs, quietMs: QUIET_PATIENCES * openMs };
    // A node that is connected but slow to open it is waited for as long as any call.
    return {
      pipeline: own,
      openMs: own.connected ? nodes.timeoutMs : openMs,
      quietMs: Number.POSITIVE_INFINITY,
    };
  };
}
