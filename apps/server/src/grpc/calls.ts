import { CairnError } from "@cairnkv/contract";
import { errorToStatus } from "@cairnkv/protocol";
import type {
  handleServerStreamingCall,
  handleUnaryCall,
  ServerUnaryCall,
  ServerWritableStream,
  ServiceDefinition,
  StatusObject,
} from "@grpc/grpc-js";
import { kevoOperation, kevoSubject } from "../metrics/grpc-operations.js";
import { Outlet } from "../network/outlet.js";
import { reportFailure } from "../node/failures.js";
import type { Node } from "../node/node.js";
import { callerOf } from "./admission.js";

/**
 * Hands a message that cannot be decoded to its handler, as an error. grpc-js would answer INTERNAL with
 * no cause, which Kevo's SDKs take as a reason to send it again.
 */
export function withDecodingErrors(service: ServiceDefinition): ServiceDefinition {
  const methods = Object.entries(service).map(([name, method]) => {
    const requestDeserialize = (bytes: Buffer): unknown => {
      try {
        return method.requestDeserialize(bytes);
      } catch (cause) {
        const reason = cause instanceof Error ? cause.message : "unreadable";
        return new CairnError(
          "INVALID_ARGUMENT",
          `The request to ${method.path} is not valid protobuf: ${reason}.`,
        );
      }
    };
    return [name, { ...method, requestDeserialize }];
  });
  return Object.fromEntries(methods);
}

/** Turns async functions into gRPC handlers whose every failure is a status, and knows which are running. */
export class Calls {
  readonly #node: Node;
  readonly #running = new Set<Promise<void>>();

  constructor(node: Node) {
    this.#node = node;
  }

  unary<Request, Response>(
    answer: (request: Request, call: ServerUnaryCall<Request, Response>) => Promise<Response>,
  ): handleUnaryCall<Request, Response> {
    return (call, respond) =>
      this.#run(call, async () => respond(null, await answer(call.request, call)), respond);
  }

  /** `produce` must end promptly once `signal` fires. */
  streaming<Request, Response>(
    produce: (
      request: Request,
      signal: AbortSignal,
      call: ServerWritableStream<Request, Response>,
    ) => AsyncIterable<Response>,
  ): handleServerStreamingCall<Request, Response> {
    return (call) => {
      const stream = async (): Promise<void> => {
        const outlet = new Outlet<Response>(call, this.#node, callerOf(call));
        try {
          for await (const response of produce(call.request, outlet.signal, call))
            await outlet.send(response);
          call.end();
        } catch (error) {
          throw outlet.explain(error);
        } finally {
          outlet.release();
        }
      };
      this.#run(call, stream, (status) => call.destroyed || call.emit("error", status));
    };
  }

  /** Resolves when the calls that are running now have been answered. */
  async finished(): Promise<void> {
    await Promise.all(this.#running);
  }

  #run(
    call: Pick<ServerUnaryCall<unknown, unknown>, "request" | "metadata" | "getPath" | "getPeer">,
    work: () => Promise<void>,
    fail: (status: StatusObject) => void,
  ): void {
    const { logger, stopping, slowLog } = this.#node;
    const attempt = async (): Promise<void> => {
      const startedMs = performance.now();
      const operation = kevoOperation(call.getPath());
      const timing = operation && this.#node.meters.apis.kevo.of(operation).start(startedMs);
      // A call that has been cancelled no longer knows it.
      const peer = slowLog && call.getPeer();
      let code = "OK";
      try {
        stopping.throwIfAborted();
        if (call.request instanceof CairnError) throw call.request;
        await work();
      } catch (error) {
        const settled = (await this.#node.member?.namePrimary(error, stopping)) ?? error;
        const failure = reportFailure(logger, call.getPath(), settled);
        code = failure.code;
        fail(errorToStatus(failure));
      }
      const errorCode = code === "OK" ? undefined : code;
      timing?.end(errorCode);
      // Kevo's begin is meant to wait, for the writer's turn.
      if (operation !== undefined && operation !== "begin") {
        slowLog?.ended(startedMs, () => ({
          api: "kevo",
          operation,
          subject: kevoSubject(call.request),
          token: callerOf(call).grant.name,
          peer,
          code: errorCode,
        }));
      }
      const durationMs = Math.round(performance.now() - startedMs);
      logger.debug({ call: call.getPath(), code, durationMs }, "gRPC call");
    };
    const running: Promise<void> = attempt().then(() => void this.#running.delete(running));
    this.#running.add(running);
  }
}
