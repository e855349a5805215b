import { ReplicationError } from "@cairnkv/replication";
import { Metadata, type StatusObject, status } from "@grpc/grpc-js";
import { asFailure, cancelled, reasonOf } from "./failures.js";
import type { Link, RawCall } from "./link.js";
import type { Method } from "./methods.js";

interface Reader<Response> {
  resolve(result: IteratorResult<Response, undefined>): void;
  reject(error: ReplicationError): void;
}

const DONE = { done: true, value: undefined } as const;

/** One call of any kind. Its responses are read by iterating, and it holds at most one that is unread. */
export class OutgoingCall<Request, Response> implements AsyncIterableIterator<Response> {
  readonly #link: Link;
  readonly #method: Method<Request, Response>;
  readonly #signal: AbortSignal;
  readonly #readers: Reader<Response>[] = [];
  /** Set while grpc-js still runs the call. */
  #call: RawCall | undefined;
  #unread: Buffer | undefined;
  #complete = false;
  #failure: ReplicationError | undefined;

  /** Never throws: a call that cannot start fails its first read. */
  constructor(link: Link, method: Method<Request, Response>, signal: AbortSignal) {
    this.#link = link;
    this.#method = method;
    this.#signal = signal;
    try {
      if (signal.aborted) throw cancelled();
      this.#call = link.createCall(method.path);
      link.calls.add(this);
      signal.addEventListener("abort", this.#onAbort);
      this.#call.start(new Metadata(), {
        onReceiveMetadata: () => {
          link.answered = true;
        },
        onReceiveMessage: (bytes: Buffer) => {
          if (this.#failure) return;
          link.flow.received(bytes.length);
          this.#unread = bytes;
          this.#deliver();
        },
        onReceiveStatus: (ending) => this.#onStatus(ending),
      });
      // Until its first read, grpc-js takes in all that the peer sends.
      this.#call?.startRead();
    } catch (error) {
      this.fail(asFailure(error));
    }
  }

  /** Resolves once the socket has the request, which may be never if the call fails. */
  send(request: Request): Promise<void> {
    return new Promise((resolve) => {
      try {
        this.#call?.sendMessageWithContext(
          { callback: () => resolve() },
          this.#method.request.encode(request),
        );
      } catch (error) {
        this.fail(asFailure(error));
      }
    });
  }

  endRequests(): void {
    this.#call?.halfClose();
  }

  /** Ends the call, and rejects every pending and later read. */
  fail(error: ReplicationError): void {
    this.#failure ??= error;
    this.#unread = undefined;
    const call = this.#call;
    this.#call = undefined;
    call?.cancelWithStatus(status.CANCELLED, "Cancelled");
    this.#deliver();
  }

  next(): Promise<IteratorResult<Response, undefined>> {
    return new Promise((resolve, reject) => {
      this.#readers.push({ resolve, reject });
      this.#deliver();
    });
  }

  async return(): Promise<IteratorResult<Response, undefined>> {
    this.fail(cancelled());
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  /** For a call with one response. It waits for the status, so that the stream ends without a reset. */
  async single(): Promise<Response> {
    const first = await this.next();
    if (!first.done && (await this.next()).done) return first.value;
    const error = this.#malformed("there must be exactly one");
    this.fail(error);
    throw error;
  }

  readonly #onAbort = (): void => this.fail(cancelled());

  #onStatus(ending: StatusObject): void {
    if (this.#failure) return;
    this.#call = undefined;
    if (ending.code === status.OK) {
      this.#complete = true;
      this.#deliver();
    } else {
      void this.#link.explain(ending).then((error) => this.fail(error));
    }
  }

  #deliver(): void {
    const bytes = this.#unread;
    if (bytes) {
      if (this.#readers.length === 0) return;
      this.#unread = undefined;
      try {
        const value = this.#method.response.decode(bytes);
        this.#readers.shift()?.resolve({ done: false, value });
      } catch (error) {
        this.fail(error instanceof ReplicationError ? error : this.#malformed(reasonOf(error)));
      }
      this.#call?.startRead();
    }
    const failure = this.#failure;
    if (!failure && !this.#complete) return;
    this.#link.calls.delete(this);
    this.#signal.removeEventListener("abort", this.#onAbort);
    for (const reader of this.#readers.splice(0)) {
      if (failure) reader.reject(failure);
      else reader.resolve(DONE);
    }
  }

  #malformed(reason: string): ReplicationError {
    const message = `The answer of ${this.#link.address} to ${this.#method.path} is malformed: ${reason}.`;
    return new ReplicationError("UNAVAILABLE", message);
  }
}
