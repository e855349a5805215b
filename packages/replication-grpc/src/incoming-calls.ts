import { ReplicationError } from "@cairnkv/replication";
import type {
  Server,
  ServerReadableStream,
  ServerUnaryCall,
  ServerWritableStream,
  sendUnaryData,
  UntypedHandleCall,
} from "@grpc/grpc-js";
import type { GrpcTransportOptions } from "./api.js";
import { asFailure, cancelled, failureToStatus, reasonOf } from "./failures.js";
import type { Method, StreamMethod } from "./methods.js";
import { pump } from "./pump.js";

interface Cancellable {
  readonly cancelled: boolean;
  once(event: "cancelled", listener: () => void): unknown;
}

/** Shared, since every call ends with an abort and a new reason would cost each a stack trace. */
const ENDED = cancelled();

/** Turns a service's functions into gRPC handlers. Each gets a signal that aborts when its call ends. */
export class IncomingCalls {
  readonly #server: Server;
  readonly #onError: GrpcTransportOptions["onError"];
  readonly #running = new Set<AbortController>();
  #closed = false;

  constructor(server: Server, onError: GrpcTransportOptions["onError"]) {
    this.#server = server;
    this.#onError = onError;
  }

  unary<Request, Response>(
    method: Method<Request, Response>,
    answer: (request: Request, signal: AbortSignal) => Promise<Response>,
  ): void {
    const handle = (call: ServerUnaryCall<Buffer, Buffer>, respond: sendUnaryData<Buffer>): void => {
      const fail = (failure: ReplicationError): void => respond(failureToStatus(failure));
      void this.#run(method.path, call, fail, async (signal) => {
        respond(null, method.response.encode(await answer(decode(method, call.request), signal)));
      });
    };
    this.#register(method.path, "unary", handle);
  }

  streamIn<Request, Response>(
    method: Method<Request, Response>,
    consume: (requests: AsyncIterable<Request>, signal: AbortSignal) => Promise<Response>,
  ): void {
    const handle = (call: ServerReadableStream<Buffer, Buffer>, respond: sendUnaryData<Buffer>): void => {
      const fail = (failure: ReplicationError): void => respond(failureToStatus(failure));
      void this.#run(method.path, call, fail, async (signal) => {
        respond(null, method.response.encode(await consume(requestsOf(method, call), signal)));
      });
    };
    this.#register(method.path, "clientStream", handle);
  }

  streamOut<Request, Response>(
    method: StreamMethod<Request, Response>,
    produce: (request: Request, signal: AbortSignal) => AsyncIterable<Response>,
  ): void {
    const handle = (call: ServerWritableStream<Buffer, Buffer>): void => {
      let begun = false;
      const send = (response: Response): Promise<void> => {
        const bytes = method.response.encode(response);
        begun = true;
        return new Promise((resolve) => call.write(bytes, () => resolve()));
      };
      const fail = (failure: ReplicationError): void => {
        if (!begun) return void call.emit("error", failureToStatus(failure));
        // A client drops the messages that it has not read when an error status arrives.
        call.write(method.response.encodeFailure(failure));
        call.end();
      };
      void this.#run(method.path, call, fail, async (signal) => {
        await pump(produce(decode(method, call.request), signal), send, signal);
        // A stream that was cut short must not look complete.
        if (!signal.aborted) call.end();
      });
    };
    this.#register(method.path, "serverStream", handle);
  }

  /** For good: a call that grpc-js delivers later never reaches the service. */
  abortAll(): void {
    this.#closed = true;
    for (const controller of this.#running) controller.abort(ENDED);
  }

  /** Handlers get bytes, since grpc-js would answer a message that cannot be decoded with no cause. */
  #register(path: string, type: string, handle: UntypedHandleCall): void {
    const same = (bytes: Buffer): Buffer => bytes;
    this.#server.register(path, handle, same, same, type);
  }

  async #run(
    path: string,
    call: Cancellable,
    fail: (failure: ReplicationError) => void,
    work: (signal: AbortSignal) => Promise<void>,
  ): Promise<void> {
    if (this.#closed || call.cancelled) return;
    const controller = new AbortController();
    const end = (): void => {
      this.#running.delete(controller);
      controller.abort(ENDED);
    };
    this.#running.add(controller);
    call.once("cancelled", end);
    try {
      await work(controller.signal);
    } catch (error) {
      if (controller.signal.aborted) return;
      const failure = asFailure(error);
      if (failure !== error) this.#onError?.(error, path);
      fail(failure);
    } finally {
      end();
    }
  }
}

function decode<Request>({ path, request }: Method<Request, unknown>, bytes: Buffer): Request {
  try {
    return request.decode(bytes);
  } catch (cause) {
    throw new ReplicationError(
      "INVALID_ARGUMENT",
      `The request to ${path} is malformed: ${reasonOf(cause)}.`,
    );
  }
}

async function* requestsOf<Request>(
  method: Method<Request, unknown>,
  call: ServerReadableStream<Buffer, Buffer>,
): AsyncGenerator<Request> {
  try {
    for await (const bytes of call) yield decode(method, bytes);
  } catch (error) {
    throw call.cancelled ? cancelled() : error;
  }
}
