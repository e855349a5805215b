import type { Socket } from "node:net";
import type { Readable } from "node:stream";
import type { SecureContext } from "node:tls";
import { CairnError, quote } from "@cairnkv/contract";
import {
  cairn,
  DIAL_WINDOW_BYTES,
  DialCredentials,
  DialledLink,
  dialTarget,
  errorFromStatus,
  keepResolved,
  loadTls,
  TRANSPORT,
} from "@cairnkv/protocol";
import { Client, Metadata, type ServiceError, status } from "@grpc/grpc-js";
import type { ConnectOptions, Settings } from "../settings/options.js";
import type { StreamListener, Transport } from "./transport.js";

export function grpcTransport(settings: Settings, tls: ConnectOptions["tls"]): Transport {
  const secureContext =
    tls === undefined || tls === false ? undefined : loadTls(tls === true ? {} : tls).context;
  return {
    open(address, replaces, listener) {
      const channel = new Channel(address, settings, secureContext);
      const { client, metadata } = channel;
      if (replaces !== "") metadata.set(TRANSPORT.replacesHeader, replaces);
      const { path, responseDeserialize } = cairn.CairnServiceService.pipeline;
      const call = client.makeBidiStreamRequest(
        path,
        (bytes: Buffer) => bytes,
        responseDeserialize,
        metadata,
      );
      return {
        write: (message, onSent) => call.write(message, onSent),
        close: channel.carry(call, listener),
      };
    },
    openLane(address, session, listener) {
      const channel = new Channel(address, settings, secureContext);
      const { client, metadata } = channel;
      const { path, requestSerialize, responseDeserialize } = cairn.CairnServiceService.lane;
      const call = client.makeServerStreamRequest(
        path,
        requestSerialize,
        responseDeserialize,
        { session },
        metadata,
      );
      return { close: channel.carry(call, listener) };
    },
    expect: keepResolved,
  };
}

/** One TCP connection, used for one stream and never again. It does not keep the process alive. */
class Channel {
  readonly client: Client;
  readonly #credentials: DialCredentials;
  readonly metadata = new Metadata();
  readonly #link = new DialledLink();
  readonly #sockets: Socket[] = [];
  #closed = false;

  constructor(address: string, settings: Settings, secureContext: SecureContext | undefined) {
    this.#credentials = new DialCredentials({
      address,
      tls: secureContext && { context: secureContext },
      onSocket: (socket) => this.#adopt(socket),
      link: this.#link,
    });
    const target = dialTarget(address, { checksIdentity: secureContext !== undefined });
    this.client = new Client(target, this.#credentials, {
      "grpc.max_receive_message_length": settings.maxMessageBytes + TRANSPORT.answerSlackBytes,
      "grpc.max_send_message_length": -1,
      // Otherwise every channel to one address shares a socket, which would defeat the pool.
      "grpc.use_local_subchannel_pool": 1,
      // Only the pipeline knows what is safe to send again.
      "grpc.enable_retries": 0,
      "grpc.enable_http_proxy": 0,
      "grpc.enable_channelz": 0,
      "grpc.service_config_disable_resolution": 1,
      "grpc-node.flow_control_window": DIAL_WINDOW_BYTES,
    });
    this.metadata.set(TRANSPORT.messageBytesHeader, String(settings.maxMessageBytes));
    if (settings.token !== undefined) this.metadata.set("authorization", `Bearer ${settings.token}`);
  }

  /** Passes the call's messages and its end to the listener. Returns what closes the call and the channel. */
  carry(call: Readable & { cancel(): void }, listener: StreamListener): () => void {
    let ending: Ending | undefined;
    const finish = (): void => listener.onEnd(ending?.failure, ending?.refused);
    call.on("data", (message: cairn.Answers) => {
      this.#link.received();
      listener.onMessage(message);
    });
    // The status can overtake the last messages, which `end` comes after.
    call.on("end", finish).on("error", (error: ServiceError) => {
      ending = explain(error, this.#credentials);
      setImmediate(finish);
    });
    return () => {
      call.cancel();
      this.#closed = true;
      this.client.close();
      // grpc-js closes gracefully, which takes for ever with a peer that has stopped.
      for (const socket of this.#sockets.splice(0)) socket.destroy();
    };
  }

  /** grpc-js would keep the process alive for as long as a stream is open, and ours always is. */
  #adopt(socket: Socket): void {
    socket.unref();
    socket.ref = () => socket;
    if (this.#closed) socket.destroy();
    else this.#sockets.push(socket);
  }
}

interface Ending {
  failure: CairnError;
  refused: boolean;
}

function explain(cause: ServiceError, { refusal, mayNeedTls }: DialCredentials): Ending {
  if (refusal !== undefined) return { failure: refusal, refused: true };
  if (cause.code === status.UNIMPLEMENTED) {
    const failure = new CairnError("UNAVAILABLE", "it speaks gRPC, but is not a Cairn server", { cause });
    return { failure, refused: true };
  }
  const { code } = errorFromStatus(cause);
  const refused = code === "UNAUTHENTICATED" || code === "FORBIDDEN";
  const hint = mayNeedTls && cause.details.startsWith("No connection established") ? "; it may need TLS" : "";
  return {
    failure: new CairnError(refused ? code : "UNAVAILABLE", briefly(cause.details) + hint, { cause }),
    refused,
  };
}

/** The cause in one of grpc-js's long texts. It may come from the peer, so it is made safe to print. */
function briefly(details: string): string {
  const cause = details
    .replace(/^No connection established\. Last error: (Error: )?/, "")
    .replace(/\.? Resolution note:.*$/s, "")
    .replace(/ ?\(\d{4}-[\d\-T:.]+Z\)/, "")
    .replace(/\.$/, "");
  return /^[ -~]{1,300}$/.test(cause) ? cause : quote(cause);
}
