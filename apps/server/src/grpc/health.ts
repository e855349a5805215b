import { cairn, health, kevo } from "@cairnkv/protocol";
import { type sendUnaryData, status } from "@grpc/grpc-js";
import { type Node, whyNotReady } from "../node/node.js";
import { callerOf } from "./admission.js";

const { SERVING, NOT_SERVING, SERVICE_UNKNOWN } = health.HealthCheckResponse_ServingStatus;
/** The empty name stands for the whole server. */
const SERVICES = ["", cairn.CairnServiceClient.serviceName, kevo.KevoServiceClient.serviceName];
/** The store has no event for a failed disk, so a watch looks this often. */
const POLL_MS = 500;

/** The standard health service. It says what `/readyz` says. */
export function healthService(node: Node): health.HealthServer {
  const statusOf = (service: string): health.HealthCheckResponse_ServingStatus => {
    if (!SERVICES.includes(service)) return SERVICE_UNKNOWN;
    return whyNotReady(node) === undefined ? SERVING : NOT_SERVING;
  };
  return {
    check({ request }, respond) {
      const serving = statusOf(request.service);
      if (serving === SERVICE_UNKNOWN) respond({ code: status.NOT_FOUND, details: "No such service." });
      else respond(null, { status: serving });
    },
    list(_call: unknown, respond: sendUnaryData<health.HealthListResponse>) {
      const statuses = Object.fromEntries(SERVICES.map((name) => [name, { status: statusOf(name) }]));
      respond(null, { statuses });
    },
    watch(call) {
      // A watch has no end, so watches must leave room for checks.
      const { watchers } = callerOf(call).quotas;
      if (watchers.isFull()) {
        call.emit("error", {
          code: status.RESOURCE_EXHAUSTED,
          details: "Too many watches of health are open.",
        });
        return;
      }
      const place = watchers.take();
      let sent: number | undefined;
      const report = (): void => {
        if (call.writableEnded) return;
        const serving = statusOf(call.request.service);
        if (serving !== sent && !call.writableNeedDrain) {
          sent = serving;
          call.write({ status: serving });
        }
        if (node.stopping.aborted) call.end();
      };
      const timer = setInterval(report, POLL_MS).unref();
      node.stopping.addEventListener("abort", report);
      call.once("close", () => {
        place.release();
        clearInterval(timer);
        node.stopping.removeEventListener("abort", report);
      });
      report();
    },
  };
}
