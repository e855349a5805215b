import type { ServerHttp2Stream } from "node:http2";
import { CairnError, tooLarge } from "@cairnkv/contract";
import { errorToStatus } from "@cairnkv/protocol";
import {
  type Metadata,
  ServerInterceptingCall,
  type ServerInterceptingCallInterface,
  type ServerInterceptor,
} from "@grpc/grpc-js";
import type { Caller } from "../access/caller.js";
import { badToken } from "../access/policy.js";
import type { Connections } from "../limits/connections.js";
import { Holding } from "../limits/quota.js";
import { SMALL_BYTES } from "../limits/settings.js";
import { reportFailure } from "../node/failures.js";
import type { Node } from "../node/node.js";
import { recordAdmission } from "./admission.js";
import { Inflow } from "./inflow.js";
import { CALL_PERMISSIONS } from "./permissions.js";

type Host = Pick<Node, "access" | "settings" | "logger">;
type Method = Parameters<ServerInterceptor>[0];

interface Held {
  readonly caller: Caller;
  readonly slot: Holding;
  readonly pending: Holding;
  readonly unsent: Holding;
  readonly inflow: Inflow;
  readonly requestTimer: NodeJS.Timeout;
}

/** grpc-js would read 16 messages ahead, whatever their size. */
const READ_AHEAD_BYTES = 4 * 1024 * 1024;
/** A stalled stream's handler ends it with the cause, which its reader gets this long to come back for. */
export const STALL_GRACE_MS = 10_000;
/** This long after its status, a call whose client has not ended its side is cut. */
const LINGER_MS = 1000;

/** Sees every call of every service before its request is read. It must be the only interceptor: `guards` run first. */
export function admitCalls(
  host: () => Host,
  connections?: Connections,
  guards: readonly ServerInterceptor[] = [],
): ServerInterceptor {
  return (method, bare) => {
    // A private member, and the one place where grpc-js shows a message that has not arrived whole.
    const { stream } = bare as unknown as { stream: ServerHttp2Stream };
    const call = guards.reduce((inner, guard) => guard(method, inner), bare);
    return new AdmittedCall(host(), method, call, stream, connections);
  };
}

/** Checks a call's token and permission, and then holds it to the limits on streams, bytes and time. */
class AdmittedCall extends ServerInterceptingCall {
  readonly #host: Host;
  readonly #method: Method;
  readonly #call: ServerInterceptingCallInterface;
  readonly #stream: ServerHttp2Stream;
  #held: Held | undefined;
  #stallTimer: NodeJS.Timeout | undefined;
  #sending = false;
  /** Messages that the handler has been given, and has not taken. */
  #untaken = 0;
  #readDeferred = false;
  #requestEnded = false;
  #ended = false;

  constructor(
    host: Host,
    method: Method,
    call: ServerInterceptingCallInterface,
    stream: ServerHttp2Stream,
    connections?: Connections,
  ) {
    super(call, {
      start: (next) =>
        next({
          onReceiveMetadata: (metadata, proceed) => void this.#admit(metadata, connections, proceed),
          onReceiveMessage: (message, proceed) => {
            this.#untaken++;
            if (!this.#ended) proceed(message);
          },
          onReceiveHalfClose: (proceed) => this.#onRequestEnd(proceed),
          onCancel: () => this.#end(),
        }),
    });
    this.#host = host;
    this.#method = method;
    this.#call = call;
    this.#stream = stream;
    // After a reset without an error code, Node would wait for ever to finish a write.
    stream.once("aborted", () => stream.destroy());
  }

  override startRead(): void {
    if (this.#ended || this.#held === undefined) return;
    const { inflow, pending } = this.#held;
    const aheadBytesMax = pending.quota.isHalfFull ? 0 : READ_AHEAD_BYTES;
    this.#readDeferred =
      this.#method.requestStream && this.#untaken > 0 && inflow.waitingBytes > aheadBytesMax;
    if (!this.#readDeferred) super.startRead();
  }

  override sendMessage(message: unknown, onSent: () => void): void {
    if (this.#ended || this.#held === undefined) return;
    const { unsent } = this.#held;
    let bytes = 0;
    this.#sending = true;
    const { stallTimeoutMs } = this.#host.settings.limits;
    const stallMs = stallTimeoutMs + (this.#method.responseStream ? STALL_GRACE_MS : 0);
    this.#stallTimer =
      this.#stallTimer?.refresh() ??
      setTimeout(() => this.#sending && this.#stream.destroy(), stallMs).unref();
    super.sendMessage(message, () => {
      this.#sending = false;
      unsent.add(-bytes);
      onSent();
    });
    bytes = this.#stream.writableLength;
    unsent.add(bytes);
  }

  async #admit(
    metadata: Metadata,
    connections: Connections | undefined,
    proceed: (metadata: Metadata) => void,
  ): Promise<void> {
    const { path } = this.#method;
    try {
      const refusal = connections?.refusal(this.getConnectionInfo());
      if (refusal !== undefined) throw refusal;
      const [authorization] = metadata.get("authorization");
      const admitted = this.#host.access.admit(path, CALL_PERMISSIONS.get(path), authorization?.toString());
      const caller = admitted instanceof Promise ? await admitted : admitted;
      if (this.#ended) return;
      const { pending, unsent, inflow } = this.#hold(caller);
      const taken = (): void => {
        this.#untaken--;
        inflow.taken();
        if (this.#readDeferred) this.startRead();
      };
      recordAdmission(metadata, { caller, pending, unsent, taken });
    } catch (error) {
      this.#refuse(reportFailure(this.#host.logger, path, error));
      return;
    }
    proceed(metadata);
  }

  #hold(caller: Caller): Held {
    const { streams, pendingBytes, unsentBytes } = caller.quotas;
    const slot = streams.take();
    const pending = new Holding(pendingBytes);
    const inflow = new Inflow(pending);
    const { requestTimeoutMs } = this.#host.settings.limits;
    const requestTimer = setTimeout(() => {
      const unfinished = inflow.isMidMessage || !(this.#method.requestStream || this.#requestEnded);
      // While the server itself holds the stream back, the client is not the slow one.
      if (!unfinished || (this.#method.requestStream && this.#stream.isPaused())) return;
      this.#refuse(new CairnError("TIMEOUT", `The request was not sent within ${requestTimeoutMs} ms.`));
    }, requestTimeoutMs).unref();
    const restartClock = (): void => {
      if (this.#method.requestStream && !this.#ended) requestTimer.refresh();
    };
    this.#stream.on("resume", restartClock).on("data", (chunk: Buffer) => {
      if (this.#ended) return;
      if (inflow.arrived(chunk)) restartClock();
      if (inflow.messageBytes <= SMALL_BYTES) return;
      if (CALL_PERMISSIONS.get(this.#method.path) === "open")
        this.#refuse(tooLarge("The health check", inflow.messageBytes, SMALL_BYTES));
      else if (pending.isCrowdedOut) this.#refuse(pendingBytes.refusal());
    });
    this.#held = { caller, slot, pending, unsent: new Holding(unsentBytes), inflow, requestTimer };
    return this.#held;
  }

  /** A call with one request runs now, and its token may have been revoked since it was opened. */
  #onRequestEnd(proceed: () => void): void {
    this.#requestEnded = true;
    if (this.#ended) return;
    try {
      const refusal = this.#held === undefined ? badToken() : this.#held.caller.refusal();
      if (!this.#method.requestStream && refusal !== undefined) throw refusal;
    } catch (error) {
      this.#refuse(reportFailure(this.#host.logger, this.#method.path, error));
      return;
    }
    proceed();
  }

  #refuse(error: CairnError): void {
    this.#host.logger.debug({ call: this.#method.path, code: error.code }, "gRPC call");
    this.#stream.pause();
    this.#call.sendStatus(errorToStatus(error));
    this.#end();
  }

  #end(): void {
    if (this.#ended) return;
    this.#ended = true;
    const held = this.#held;
    for (const holding of [held?.slot, held?.pending, held?.unsent]) holding?.release();
    clearTimeout(held?.requestTimer);
    clearTimeout(this.#stallTimer);
    if (this.#requestEnded || this.#stream.destroyed) return;
    // A closed stream still waits for its reader to take what was sent, and that may be never.
    const cut = (): void => void (this.#sending ? this.#stream.destroy() : this.#stream.close());
    const timer = setTimeout(cut, LINGER_MS).unref();
    this.#stream.once("close", () => clearTimeout(timer));
  }
}
