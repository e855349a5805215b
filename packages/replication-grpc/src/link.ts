import type { Socket } from "node:net";
import { DialCredentials, DialledLink, dialTarget } from "@cairnkv/protocol";
import { type Address, formatAddress } from "@cairnkv/protocol/internal";
import { notAReplicationService, ReplicationError } from "@cairnkv/replication";
import { Channel, connectivityState, type StatusObject } from "@grpc/grpc-js";
import type { PeerTls } from "./api.js";
import { CLIENT_OPTIONS, FIRST_WINDOW_BYTES } from "./channel-options.js";
import { failureFromStatus, isFromService } from "./failures.js";
import { answersInHttp1 } from "./http-probe.js";

const CONNECT_MS = 5000;

/** grpc-js's call on bytes. Its streams above this read 16 messages ahead, whatever their size. */
export type RawCall = ReturnType<Channel["createCall"]>;

interface OpenCall {
  fail(error: ReplicationError): void;
}

/** One socket to a peer, opened by the first call, and again by a call after it was lost. */
export class Link {
  readonly address: string;
  /** Each call is here from its start until it has failed or been read to its end. */
  readonly calls = new Set<OpenCall>();
  /** Whether the peer has ever answered a call. */
  answered = false;
  readonly flow: DialledLink = new DialledLink(FIRST_WINDOW_BYTES);
  readonly #target: Address;
  readonly #credentials: DialCredentials;
  readonly #sockets = new Set<Socket>();
  readonly #closed = new AbortController();
  #channel: Channel | undefined;
  #dialledAt = 0;
  /** Whether a socket has connected since the last probe. */
  #connected = false;
  #http1: Promise<boolean> | undefined;

  constructor(target: Address, tls: PeerTls | undefined) {
    this.#target = target;
    this.address = formatAddress(target);
    this.#credentials = new DialCredentials({
      address: this.address,
      tls,
      nodesOnly: tls?.mutual,
      onSocket: (socket) => this.#adopt(socket),
      link: this.flow,
    });
  }

  createCall(path: string): RawCall {
    this.#closed.signal.throwIfAborted();
    if (this.#channel === undefined || this.#mayBeStale(this.#channel)) {
      this.#hangUp();
      const target = dialTarget(this.address, { checksIdentity: true });
      this.#channel = new Channel(target, this.#credentials, CLIENT_OPTIONS);
      this.#dialledAt = performance.now();
    }
    return this.#channel.createCall(path, Number.POSITIVE_INFINITY, null, null, null);
  }

  /** What a failed call means. To grpc-js, an HTTP/1 server looks like a connection that broke. */
  async explain(ending: StatusObject): Promise<ReplicationError> {
    const { refusal, mayNeedTls } = this.#credentials;
    // Never UNAVAILABLE: something runs there, so a promotion must not take it for gone.
    if (refusal !== undefined && ending.details.includes(refusal.message)) {
      return new ReplicationError("UNAUTHENTICATED", `Cannot use ${this.address}: ${refusal.message}.`);
    }
    const failure = failureFromStatus(ending, this.address);
    if (this.answered || isFromService(ending) || failure.code !== "UNAVAILABLE") return failure;
    if (!mayNeedTls) return failure;
    if (this.#connected) this.#http1 = answersInHttp1(this.#target, this.#closed.signal);
    this.#connected = false;
    if (await this.#http1) return notAReplicationService(this.address);
    if (/\b(connect|getaddrinfo) E/.test(ending.details)) return failure;
    return new ReplicationError("UNAVAILABLE", `Cannot reach ${this.address}: it hung up, and may need TLS.`);
  }

  close(): void {
    if (this.#closed.signal.aborted) return;
    const error = new ReplicationError("CANCELLED", `The connection to ${this.address} was closed.`);
    this.#closed.abort(error);
    for (const call of this.calls) call.fail(error);
    this.#hangUp();
  }

  /**
   * A channel keeps to the address that its peer's name had when it was made, and that may have fallen silent.
   * So one that has lost its socket, or never got one, is replaced by a new one, which looks the name up again.
   */
  #mayBeStale(channel: Channel): boolean {
    if (this.calls.size > 0) return false;
    const state = channel.getConnectivityState(false);
    if (state === connectivityState.READY) return false;
    return state === connectivityState.IDLE || performance.now() - this.#dialledAt > CONNECT_MS;
  }

  #hangUp(): void {
    this.#channel?.close();
    // grpc-js closes gracefully, which takes for ever with a peer that has stopped.
    for (const socket of this.#sockets) socket.destroy();
  }

  #adopt(socket: Socket): void {
    this.#connected = true;
    this.#sockets.add(socket);
    socket.once("close", () => this.#sockets.delete(socket));
    if (this.#closed.signal.aborted) socket.destroy();
  }
}
