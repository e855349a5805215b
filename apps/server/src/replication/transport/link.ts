import type { Socket } from "node:net";
import { notAReplicationService, ReplicationError } from "@cairnkv/replication";
import { Channel, ChannelCredentials, type StatusObject } from "@grpc/grpc-js";
import { type Address, formatAddress } from "../../network/address.js";
import { CLIENT_OPTIONS } from "./channel-options.js";
import { failureFromStatus, isFromService } from "./failures.js";
import { answersInHttp1 } from "./http-probe.js";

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
  readonly #target: Address;
  readonly #sockets = new Set<Socket>();
  readonly #closed = new AbortController();
  #channel: Channel | undefined;
  /** Whether a socket has connected since the last probe. */
  #connected = false;
  #http1: Promise<boolean> | undefined;

  constructor(target: Address) {
    this.#target = target;
    this.address = formatAddress(target);
  }

  createCall(path: string): RawCall {
    this.#closed.signal.throwIfAborted();
    this.#channel ??= new Channel(`dns:${this.address}`, this.#credentials(), CLIENT_OPTIONS);
    return this.#channel.createCall(path, Number.POSITIVE_INFINITY, null, null, null);
  }

  /** What a failed call means. To grpc-js, an HTTP/1 server looks like a connection that broke. */
  async explain(ending: StatusObject): Promise<ReplicationError> {
    const failure = failureFromStatus(ending, this.address);
    if (this.answered || isFromService(ending) || failure.code !== "UNAVAILABLE") return failure;
    if (this.#connected) this.#http1 = answersInHttp1(this.#target, this.#closed.signal);
    this.#connected = false;
    return (await this.#http1) ? notAReplicationService(this.address) : failure;
  }

  close(): void {
    if (this.#closed.signal.aborted) return;
    const error = new ReplicationError("CANCELLED", `The connection to ${this.address} was closed.`);
    this.#closed.abort(error);
    for (const call of this.calls) call.fail(error);
    this.#channel?.close();
    // grpc-js closes gracefully, which takes for ever with a peer that has stopped.
    for (const socket of this.#sockets) socket.destroy();
  }

  /** The credentials' connector is the one place where grpc-js shows its socket. */
  #credentials(): ChannelCredentials {
    const credentials = ChannelCredentials.createInsecure();
    const create = credentials._createSecureConnector.bind(credentials);
    credentials._createSecureConnector = (...args) => {
      const connector = create(...args);
      const connect = connector.connect.bind(connector);
      connector.connect = (socket) => {
        this.#adopt(socket);
        return connect(socket);
      };
      return connector;
    };
    return credentials;
  }

  #adopt(socket: Socket): void {
    this.#connected = true;
    this.#sockets.add(socket);
    socket.once("close", () => this.#sockets.delete(socket));
    if (this.#closed.signal.aborted) socket.destroy();
  }
}
