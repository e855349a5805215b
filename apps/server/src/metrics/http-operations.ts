import { CairnError } from "@cairnkv/contract";
import type { FastifyError, FastifyInstance, FastifyRequest } from "fastify";
import { HttpError } from "../http/output/http-error.js";
import { formatAddress } from "../network/address.js";
import type { ApiMeters, Meter, Operation } from "./meters.js";
import type { SlowCall, SlowLog } from "./slow-log.js";

declare module "fastify" {
  interface FastifyRequest {
    /** What the slow log will say of it. Unset if there is no such log, or the route counts as no operation. */
    forSlowLog?: Partial<Pick<SlowCall, "subject" | "code">>;
  }
}

/** By OpenAPI operation id. The other routes count as none, so a probe or a dashboard adds no traffic. */
const OPERATIONS = new Map<string | undefined, Operation>([
  ["getKey", "get"],
  ["getRaw", "get"],
  ["getHistory", "history"],
  ["getVersions", "history"],
  ["listKeys", "scan"],
  ["countKeys", "scan"],
  ["listIndexKeys", "scan"],
  ["countIndexKeys", "scan"],
  ["deleteKeys", "delete_range"],
  ["incrementKey", "increment"],
  ["putKey", "put"],
  ["putRaw", "put"],
  ["deleteKey", "delete"],
  ["batch", "batch"],
]);

/** Call it before any hook that may refuse a request. */
export function meterHttp(app: FastifyInstance, meters: ApiMeters): void {
  const meterOf = ({ routeOptions }: FastifyRequest): Meter | undefined => {
    const operation = OPERATIONS.get(routeOptions.schema?.operationId);
    return operation && meters.of(operation);
  };
  app.addHook("onRequest", (request, reply, done) => {
    const timing = meterOf(request)?.start(performance.now());
    // Unlike fastify's onResponse, this also comes when the client has left.
    if (timing !== undefined) reply.raw.on("close", () => timing.end());
    done();
  });
  app.addHook("onError", (request, _reply, error, done) => {
    const code = codeOf(error);
    // A missing key is an answer, as it is through the other APIs.
    if (code !== "NOT_FOUND") meterOf(request)?.failed(code);
    done();
  });
}

/** Call it before any hook that may refuse a request. */
export function logSlowHttp(app: FastifyInstance, log: SlowLog): void {
  app.addHook("onRequest", (request, reply, done) => {
    const operation = OPERATIONS.get(request.routeOptions.schema?.operationId);
    if (operation === undefined) return done();
    const startedAt = performance.now();
    // A closed socket no longer knows them.
    const { remoteAddress: host, remotePort: port = 0 } = request.socket;
    request.forSlowLog = {};
    const describe = (): SlowCall => ({
      api: "http",
      operation,
      subject: request.forSlowLog?.subject,
      token: request.admission?.caller.grant.name,
      peer: host && formatAddress({ host, port }),
      code: request.forSlowLog?.code,
    });
    reply.raw.on("close", () => log.ended(startedAt, describe));
    done();
  });
  app.addHook("onError", ({ forSlowLog }, _reply, error, done) => {
    if (forSlowLog !== undefined) forSlowLog.code = codeOf(error);
    done();
  });
}

function codeOf(error: Error): string {
  if (error instanceof HttpError || error instanceof CairnError) return error.code;
  const { statusCode = 500 } = error as FastifyError;
  if (statusCode === 413) return "TOO_LARGE";
  return statusCode < 500 ? "INVALID_ARGUMENT" : "OUTCOME_UNKNOWN";
}
