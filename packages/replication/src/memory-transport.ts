import { setImmediate } from "node:timers/promises";
import { cannotForward, notAReplicationService, quote, ReplicationError } from "./errors.js";
import type { Connection, Listener, ReplicationService, Transport } from "./transport.js";
import { abortable, onAbort, until } from "./waiting.js";

/** A message on its way. `message` is a copy, so changing it damages only this delivery. */
export type Delivery = { readonly address: string } & {
  [Call in keyof ReplicationService]-?:
    | {
        readonly call: Call;
        readonly direction: "request";
        message: Sent<Parameters<Required<ReplicationService>[Call]>[0]>;
      }
    | {
        readonly call: Call;
        readonly direction: "response";
        message: Sent<ReturnType<Required<ReplicationService>[Call]>>;
      };
}[keyof ReplicationService];

type Sent<T> = T extends AsyncIterable<infer Message> ? Message : Awaited<T>;

interface Endpoint {
  /** There is none behind a port of some other protocol. */
  readonly service: ReplicationService | undefined;
  readonly calls: Set<AbortController>;
}

const DROPPED = Symbol("dropped");

/** Connects the nodes of one process, and can fail in the ways that a network does, and in worse. */
export class MemoryTransport implements Transport {
  /**
   * Sees every message. It may change or replace `delivery.message`, delay it by returning a promise, fail
   * the call by throwing, or lose the message by returning `"drop"`. A unary call then never ends by itself.
   */
  intercept: ((delivery: Delivery) => unknown) | undefined;
  readonly #endpoints = new Map<string, Endpoint>();
  #ports = 0;

  /** An address is any text. One that ends in `:0` gets a number of its own. */
  async listen(address: string, service: ReplicationService): Promise<Listener> {
    return this.#bind(address.endsWith(":0") ? `${address.slice(0, -1)}${++this.#ports}` : address, service);
  }

  /** Puts something that is not a replication service at an address. */
  occupy(address: string): Listener {
    return this.#bind(address, undefined);
  }

  /** Breaks the open calls to an address. New ones go through. */
  disconnect(address: string): void {
    for (const call of this.#endpoints.get(address)?.calls ?? [])
      call.abort(unavailable(address, "was lost"));
  }

  dial(address: string): Connection {
    const closed = new AbortController();
    const open = (signal: AbortSignal): Call =>
      new Call(this, address, this.#endpoint(address), [signal, closed.signal]);
    return {
      heartbeat: async (request, signal) =>
        open(signal).unary("heartbeat", request, (service, sent, call) => service.heartbeat(sent, call)),
      readIndex: async (request, signal) =>
        open(signal).unary("readIndex", request, (service, sent, call) => service.readIndex(sent, call)),
      requestVote: async (request, signal) =>
        open(signal).unary("requestVote", request, (service, sent, call) => service.requestVote(sent, call)),
      announce: async (request, signal) =>
        open(signal).unary("announce", request, (service, sent, call) => service.announce(sent, call)),
      negativeAcknowledge: async (request, signal) =>
        open(signal).unary("negativeAcknowledge", request, (service, sent, call) => {
          return service.negativeAcknowledge(sent, call);
        }),
      forward: async (request, signal) =>
        open(signal).unary("forward", request, (service, sent, call) => {
          return service.forward?.(sent, call) ?? Promise.reject(cannotForward());
        }),
      acknowledge: async (acknowledgements, signal) => open(signal).acknowledge(acknowledgements),
      async *streamWal(request, signal) {
        yield* open(signal).stream("streamWal", request, (service, sent, call) =>
          service.streamWal(sent, call),
        );
      },
      async *fetchSnapshot(request, signal) {
        yield* open(signal).stream("fetchSnapshot", request, (service, sent, call) => {
          return service.fetchSnapshot(sent, call);
        });
      },
      close: () => closed.abort(),
    };
  }

  #endpoint(address: string): Endpoint & { service: ReplicationService } {
    const endpoint = this.#endpoints.get(address);
    if (!endpoint) throw unavailable(address, "was refused");
    if (!endpoint.service) throw notAReplicationService(address);
    return { service: endpoint.service, calls: endpoint.calls };
  }

  #bind(address: string, service: ReplicationService | undefined): Listener {
    if (this.#endpoints.has(address)) {
      throw new ReplicationError("UNAVAILABLE", `Cannot listen on ${quote(address)}: it is in use.`);
    }
    const endpoint = { service, calls: new Set<AbortController>() };
    this.#endpoints.set(address, endpoint);
    const close = async (): Promise<void> => {
      if (this.#endpoints.get(address) !== endpoint) return;
      this.disconnect(address);
      this.#endpoints.delete(address);
    };
    return { address, close };
  }
}

type Handler<Request, Result> = (
  service: ReplicationService,
  request: Request,
  signal: AbortSignal,
) => Result;

class Call {
  private readonly controller = new AbortController();
  private readonly signal = this.controller.signal;
  private readonly service: ReplicationService;

  constructor(
    private readonly transport: MemoryTransport,
    private readonly address: string,
    { service, calls }: Endpoint & { service: ReplicationService },
    cancellers: readonly AbortSignal[],
  ) {
    this.service = service;
    calls.add(this.controller);
    const cancel = (): void =>
      this.controller.abort(new ReplicationError("CANCELLED", "The call was cancelled."));
    const removals = cancellers.map((canceller) => onAbort(canceller, cancel));
    onAbort(this.signal, () => {
      calls.delete(this.controller);
      for (const remove of removals) remove();
    });
  }

  unary<In, Out>(call: Delivery["call"], request: In, handle: Handler<In, Promise<Out>>): Promise<Out> {
    return this.finish(async () => {
      const response = await handle(this.service, await this.carry(call, "request", request), this.signal);
      return this.carry(call, "response", response);
    });
  }

  acknowledge(acknowledgements: Parameters<ReplicationService["acknowledge"]>[0]): Promise<void> {
    const carried = this.carryAll("acknowledge", "request", acknowledgements);
    return this.finish(() => this.service.acknowledge(carried, this.signal));
  }

  /** Nothing is buffered: the service is asked for a message when the caller asks for one. */
  async *stream<In, Out>(call: Delivery["call"], request: In, handle: Handler<In, AsyncIterable<Out>>) {
    try {
      const responses = handle(this.service, await this.carry(call, "request", request), this.signal);
      yield* this.carryAll(call, "response", responses);
    } catch (error) {
      throw this.crossing(error);
    } finally {
      this.end();
    }
  }

  private async finish<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await until(work(), this.signal);
    } catch (error) {
      throw this.crossing(error);
    } finally {
      this.end();
    }
  }

  private async *carryAll<T>(
    call: Delivery["call"],
    direction: Delivery["direction"],
    messages: AsyncIterable<T>,
  ) {
    for await (const message of abortable(messages, this.signal)) {
      const delivered = await this.deliver(call, direction, message);
      if (delivered !== DROPPED) yield delivered;
    }
  }

  private async carry<T>(call: Delivery["call"], direction: Delivery["direction"], message: T): Promise<T> {
    const delivered = await this.deliver(call, direction, message);
    return delivered === DROPPED ? until(new Promise<never>(() => {}), this.signal) : delivered;
  }

  private async deliver<T>(call: Delivery["call"], direction: Delivery["direction"], message: T) {
    const delivery = { address: this.address, call, direction, message: copy(message) };
    // A turn of the event loop, as a socket would take, so that two nodes cannot starve the timers.
    await setImmediate();
    this.signal.throwIfAborted();
    // The callers pair each call with its message, which the types of this one function cannot show.
    const verdict = this.transport.intercept?.(delivery as Delivery);
    const fate = await until(Promise.resolve(verdict), this.signal);
    return fate === "drop" ? DROPPED : delivery.message;
  }

  private crossing(error: unknown): ReplicationError {
    if (error instanceof ReplicationError) return new ReplicationError(error.code, error.message);
    return new ReplicationError("UNAVAILABLE", error instanceof Error ? error.message : String(error));
  }

  private end(): void {
    this.controller.abort(ENDED);
  }
}

const ENDED = new ReplicationError("CANCELLED", "The call has ended.");

/** A structured clone of a view would copy all of the buffer behind it. */
function copy<T>(message: T): T {
  if (typeof message !== "object" || message === null) return message;
  if (!("data" in message && message.data instanceof Uint8Array)) return structuredClone(message);
  return { ...structuredClone({ ...message, data: undefined }), data: new Uint8Array(message.data) };
}

function unavailable(address: string, what: string): ReplicationError {
  return new ReplicationError("UNAVAILABLE", `The connection to ${quote(address)} ${what}.`);
}
