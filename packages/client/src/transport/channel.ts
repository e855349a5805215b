import type { Socket } from "node:net";
import type { SecureContext } from "node:tls";
import { DialCredentials, dialTarget, TRANSPORT } from "@cairnkv/protocol";
import { Client, Metadata } from "@grpc/grpc-js";
import type { Settings } from "../settings/options.js";

export interface Target {
  address: string;
  settings: Settings;
  secureContext: SecureContext | undefined;
}

/** One TCP connection, used for one stream and never again. It does not keep the process alive. */
export class Channel {
  readonly client: Client;
  readonly credentials: DialCredentials;
  readonly metadata = new Metadata();
  readonly #sockets: Socket[] = [];
  #closed = false;

  constructor({ address, settings, secureContext }: Target) {
    this.credentials = new DialCredentials({
      address,
      tls: secureContext && { context: secureContext },
      onSocket: (socket) => this.#adopt(socket),
    });
    const target = dialTarget(address, { checksIdentity: secureContext !== undefined });
    this.client = new Client(target, this.credentials, {
      "grpc.max_receive_message_length": settings.maxMessageBytes + TRANSPORT.answerSlackBytes,
      "grpc.max_send_message_length": -1,
      "grpc.keepalive_time_ms": 10_000,
      "grpc.keepalive_timeout_ms": 5000,
      "grpc.keepalive_permit_without_calls": 1,
      // Otherwise every channel to one address shares a socket, which would defeat the pool.
      "grpc.use_local_subchannel_pool": 1,
      // Only the pipeline knows what is safe to send again.
      "grpc.enable_retries": 0,
      "grpc.enable_http_proxy": 0,
      "grpc.enable_channelz": 0,
      "grpc.service_config_disable_resolution": 1,
      "grpc-node.flow_control_window": 4 * 1024 * 1024,
    });
    this.metadata.set(TRANSPORT.messageBytesHeader, String(settings.maxMessageBytes));
    if (settings.token !== undefined) this.metadata.set("authorization", `Bearer ${settings.token}`);
  }

  close(): void {
    this.#closed = true;
    this.client.close();
    // grpc-js closes gracefully, which takes for ever with a peer that has stopped.
    for (const socket of this.#sockets.splice(0)) socket.destroy();
  }

  /** grpc-js would keep the process alive for as long as a stream is open, and ours always is. */
  #adopt(socket: Socket): void {
    socket.unref();
    socket.ref = () => socket;
    if (this.#closed) socket.destroy();
    else this.#sockets.push(socket);
  }
}
