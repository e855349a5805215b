import { isIP, type Socket } from "node:net";
import { connect, type SecureContext, type TLSSocket } from "node:tls";
import { CairnError, quote } from "@cairnkv/contract";
import { CallCredentials, ChannelCredentials, type experimental } from "@grpc/grpc-js";
import { certificateFault, nodeFault } from "./faults.js";

export interface DialOptions {
  /** `host:port`. The server's certificate must name the host. */
  address: string;
  /** Asked at each connection, so that a renewed certificate is used. Absent for plain text. */
  tls?: { readonly context: SecureContext };
  /** Refuses a server whose certificate does not say that it is a node's. */
  nodesOnly?: boolean;
  /** Is shown each socket that the channel opens: the TCP one, and then any TLS one over it. */
  onSocket?(socket: Socket): void;
  /** Is given each connection once it is ready for HTTP/2. */
  link?: { attach(socket: Socket): void };
}

const HANDSHAKE_MS_MAX = 10_000;
const NOT_TLS: readonly unknown[] = ["ERR_SSL_WRONG_VERSION_NUMBER", "ERR_SSL_PACKET_LENGTH_TOO_LONG"];

/**
 * Credentials for one gRPC channel, with or without TLS. Those of grpc-js hide their sockets, reduce a
 * failed handshake to text, and send an IP address as the server's name, which TLS forbids. Its extension
 * point for others is this abstract class. That is outside its semantic versioning, so we depend on one
 * minor version.
 */
export class DialCredentials extends ChannelCredentials {
  /** Why the last handshake failed, if another would fail alike. Its message ends "Cannot use HOST: …". */
  refusal: CairnError | undefined;
  /** Whether a connection has been made without TLS, which a port that has it drops without a word. */
  mayNeedTls = false;
  readonly #options: DialOptions;

  constructor(options: DialOptions) {
    super();
    this.#options = options;
  }

  _isSecure(): boolean {
    return this.#options.tls !== undefined;
  }

  _equals(other: ChannelCredentials): boolean {
    return other === this;
  }

  _createSecureConnector(): experimental.SecureConnector {
    return {
      connect: async (socket) => {
        const secured = await this.#secure(socket);
        this.#options.link?.attach(secured.socket);
        return secured;
      },
      waitForReady: async () => {},
      getCallCredentials: () => CallCredentials.createEmpty(),
      destroy() {},
    };
  }

  async #secure(plain: Socket): Promise<experimental.SecureConnectResult> {
    const { address, tls, nodesOnly, onSocket } = this.#options;
    this.mayNeedTls = tls === undefined;
    this.refusal = undefined;
    onSocket?.(plain);
    if (tls === undefined) return { socket: plain, secure: false };
    if (plain.destroyed) throw new Error("the connection was closed");

    const host = address.replace(/:\d+$/, "").replace(/^\[(.*)\]$/, "$1");
    const socket = connect({
      socket: plain,
      host,
      servername: isIP(host) === 0 ? host : undefined,
      secureContext: tls.context,
      ALPNProtocols: ["h2"],
      // Spelt out, so that NODE_TLS_REJECT_UNAUTHORIZED cannot switch it off.
      rejectUnauthorized: true,
    });
    onSocket?.(socket);
    try {
      await handshake(socket);
    } catch (error) {
      this.refusal = refusalOf(socket, error, host);
      socket.destroy();
      throw this.refusal ?? error;
    }
    const fault = nodesOnly ? nodeFault(socket.getPeerCertificate()) : undefined;
    if (fault === undefined) return { socket, secure: true };
    socket.destroy();
    this.refusal = new CairnError("UNAUTHENTICATED", `its certificate ${fault}`);
    throw this.refusal;
  }
}

function handshake(socket: TLSSocket): Promise<void> {
  let timer: NodeJS.Timeout;
  return new Promise<void>((resolve, reject) => {
    timer = setTimeout(() => reject(new Error("the TLS handshake took too long")), HANDSHAKE_MS_MAX).unref();
    socket.once("secureConnect", resolve).on("error", reject);
    socket.once("close", () => reject(new Error("the connection closed during the TLS handshake")));
  }).finally(() => clearTimeout(timer));
}

function refusalOf(socket: TLSSocket, cause: unknown, host: string): CairnError | undefined {
  const { code, cert } = Object(cause);
  if (NOT_TLS.includes(code)) return new CairnError("UNAVAILABLE", "it does not use TLS", { cause });
  if (code === "ERR_SSL_TLSV1_ALERT_NO_APPLICATION_PROTOCOL") {
    return new CairnError("UNAVAILABLE", "it uses TLS, but is not a gRPC port", { cause });
  }
  if (!socket.authorizationError) return undefined;
  const fault =
    code === "ERR_TLS_CERT_ALTNAME_INVALID"
      ? `is for another name: ${quote(host)} is not in ${quote(cert?.subjectaltname ?? cert?.subject?.CN)}`
      : certificateFault(code);
  return new CairnError("UNAUTHENTICATED", `its certificate ${fault}`, { cause });
}
